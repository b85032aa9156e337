package trp

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// The kinds of InputError.
const (
	KindOption     = "option"     // an option or an argument breaks its rule
	KindValue      = "value"      // a value in the data does
	KindMissing    = "missing"    // an asset lacks a value that it needs
	KindLabels     = "labels"     // the assets' labels are at fault
	KindDates      = "dates"      // the rebalances, or the dates of an input, are
	KindLayout     = "layout"     // a table or an array has the wrong shape or type
	KindFormat     = "format"     // a stored tree is damaged
	KindInfeasible = "infeasible" // no book meets the limits
	KindRuin       = "ruin"       // an account has lost everything
)

// InputError reports bad data or a bad option, with its value and the rule.
type InputError struct {
	// Message leaves out the row, the rebalance and the strategy, which Error puts before it.
	Message string
	// Row is the row of the returns at fault, or -1.
	Row int
	// Rebalance is the row of a rolling run's signals at fault, or -1.
	Rebalance int
	// Strategy is the set of options at fault among several, or -1.
	Strategy int
	// Kind is one of the constants that start with Kind.
	Kind string
	Subject
}

func (e *InputError) Error() string { return place(e.Strategy, e.Rebalance, e.Row) + e.Message }

// InputErrorf returns an InputError of KindLayout that points at no row.
func InputErrorf(format string, args ...any) *InputError {
	return inputError(KindLayout, "", format, args...)
}

// inputError concerns the options, which spaces separate, and the assets that its arguments mention.
func inputError(kind, options, format string, args ...any) *InputError {
	return &InputError{
		Message: fmt.Sprintf(format, args...), Row: -1, Rebalance: -1, Strategy: -1, Kind: kind, Subject: subjectOf(options, args),
	}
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
	return &InfeasibleError{inputError(KindInfeasible, strings.Join(options, " "), format, args...), options}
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

// RunError says where in a rolling run an error arose that is not an InputError. Either number may be -1.
type RunError struct {
	Strategy, Rebalance int
	Err                 error
}

func (e *RunError) Error() string { return place(e.Strategy, e.Rebalance, -1) + e.Err.Error() }
func (e *RunError) Unwrap() error { return e.Err }

// locate records the strategy and the rebalance of an error. Either may be -1.
func locate(err error, strategy, rebalance int) error {
	if err == nil || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	input, isInput := errors.AsType[*InputError](err)
	if !isInput {
		return &RunError{strategy, rebalance, err}
	}
	input.Strategy, input.Rebalance = strategy, rebalance
	return err
}

// place is the start of a message that says where it arose.
func place(strategy, rebalance, row int) (text string) {
	for i, number := range [...]int{strategy, rebalance, row} {
		if number >= 0 {
			text += fmt.Sprintf("%s %d: ", [...]string{"strategy", "rebalance", "row"}[i], number)
		}
	}
	return text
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
