package trp

import (
	"fmt"
	"strconv"
	"strings"
)

// InputError reports bad data or a bad option, with its value and the rule.
type InputError struct {
	Message string
	// Row is the row of the returns at fault, or -1.
	Row int
	// Rebalance is the row of a rolling run's signals at fault, or -1.
	Rebalance int
}

func (e *InputError) Error() string {
	if e.Rebalance >= 0 {
		return fmt.Sprintf("rebalance %d: %s", e.Rebalance, e.Message)
	}
	return e.Message
}

// InputErrorf returns an InputError that points at no row.
func InputErrorf(format string, args ...any) *InputError {
	return &InputError{fmt.Sprintf(format, args...), -1, -1}
}

func (e *InputError) inRow(row int) *InputError {
	e.Row = row
	return e
}

// InfeasibleError reports limits that no book meets. It wraps an InputError.
type InfeasibleError struct {
	*InputError
	// Options is a smallest set of the options that cannot hold together.
	Options []string
}

func (e *InfeasibleError) Unwrap() error { return e.InputError }

func infeasible(options []string, format string, args ...any) error {
	return &InfeasibleError{InputErrorf(format, args...), options}
}

// MemoryError reports work that was refused because it would not fit.
type MemoryError struct {
	Needed, Free int64
	Limit        string
}

func (e *MemoryError) Error() string {
	return fmt.Sprintf("this call needs about %d MB, but %s leaves %d MB: use fewer assets, rows or threads",
		e.Needed/1e6, e.Limit, e.Free/1e6)
}

// Warning reports doubtful input, or a book that is not quite what was asked for.
type Warning struct {
	// Kind is the same for warnings that differ only in their particulars.
	Kind    string
	Message string
}

type warnings []Warning

func (w *warnings) add(kind, format string, args ...any) {
	*w = append(*w, Warning{kind, fmt.Sprintf(format, args...)})
}

// quote makes a user's text safe and short enough for a one-line message.
func quote(text string) string {
	const longest = 60
	if runes := []rune(text); len(runes) > longest {
		text = string(runes[:longest]) + "..."
	}
	return strconv.Quote(text)
}

// listed spells out the first few of n things.
func listed(n int, name func(i int) string) string {
	const most = 8
	var names []string
	for i := range min(n, most) {
		names = append(names, name(i))
	}
	if n > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), n-most)
	}
	return strings.Join(names, ", ")
}
