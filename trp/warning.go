package trp

import "fmt"

// Warning reports suspect input, or a book that is not quite what was asked for.
type Warning struct {
	// Kind is a short name that stays the same from release to release.
	Kind    string
	Message string
	// Text is Message without its start, which gives the count, the rebalance and the row.
	Text string
	// Row is the row of the returns concerned, or -1.
	Row int
	// A rolling run gives a warning once, as it first arose. That was at Rebalance, and
	// it arose at Count of all the Rebalances. Otherwise they are -1, 0 and 0.
	Rebalance, Count, Rebalances int
	Subject

	// topic tells apart warnings of one kind that a rolling run counts separately, such as those of two exposures.
	topic string
}

type warnings []Warning

// add takes its options and assets as inputError does. It returns the warning, to be completed at once.
func (w *warnings) add(kind, options, format string, args ...any) *Warning {
	text := fmt.Sprintf(format, args...)
	*w = append(*w, Warning{Kind: kind, Message: text, Text: text, Row: -1, Rebalance: -1, Subject: subjectOf(options, args)})
	return &(*w)[len(*w)-1]
}

func (w *Warning) inRow(row int) {
	w.Row, w.Message = row, place(-1, -1, row)+w.Text
}

// repeated returns the warning as a rolling run reports it.
func (w Warning) repeated(first, count, rebalances int) Warning {
	w.Rebalance, w.Count, w.Rebalances = first, count, rebalances
	w.Message = fmt.Sprintf("at %d of %d rebalances, first in row %d of signals: %s", count, rebalances, first, w.Message)
	return w
}
