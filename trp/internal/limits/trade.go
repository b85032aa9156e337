package limits

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// Trade is a move from some holdings towards a target. It has one entry per position in each slice.
type Trade struct {
	Joint
	Gross           float64 // the most
	Turnover        float64 // the most for the sum of the trades' sizes; may be +Inf
	Target, Holding []float64
	// Range is where each weight may end. It holds no weights of both signs but for its holding's sake.
	Range []Band
	// Leftover marks the positions to close whole if their share of the turnover allows.
	Leftover []bool
}

// Traded is the book after a trade.
type Traded struct {
	Weights []float64
	// Turnover is over the most only if the ranges and the other limits need that.
	Turnover float64
	// Miss is the sum by which the joint limits and the gross are missed, which is the least that the ranges allow.
	Miss float64
}

// Solve finds the book closest to the target in squared distance. It does not modify the trade.
func (t *Trade) Solve(ctx context.Context) (Traded, error) {
	if t.inRange(t.Target) && distance(t.Target, t.Holding) <= t.Turnover*(1+1e-13) {
		return t.measure(slices.Clone(t.Target)), nil
	}
	swept := t.sweep()
	if swept == nil {
		return t.solveWithin(ctx, t.Range)
	}
	tidy, err := t.solveWithin(ctx, swept)
	slack := Slack(tidy.Weights, t.Gross)
	if err == nil && tidy.Miss == 0 && tidy.Turnover <= t.Turnover+slack {
		return tidy, nil
	}
	plain, plainErr := t.solveWithin(ctx, t.Range)
	if err == nil && plainErr == nil && tidy.Miss <= plain.Miss+slack && tidy.Turnover <= max(t.Turnover, plain.Turnover)+slack {
		return tidy, nil
	}
	return plain, plainErr
}

func (t *Trade) inRange(weights []float64) bool {
	for i, w := range weights {
		if t.Range[i].Miss(w) != 0 {
			return false
		}
	}
	return true
}

func distance(a, b []float64) (sum float64) {
	for i := range a {
		sum += math.Abs(a[i] - b[i])
	}
	return sum
}

// measure gives a miss only if some limit is broken. Then all count, since a miss may be spread thinly over many.
func (t *Trade) measure(weights []float64) Traded {
	miss := max(Sum(weights)-t.Gross, 0)
	broken := !(miss <= Slack(weights, t.Gross))
	for _, r := range t.Read(weights, t.Gross) {
		miss, broken = miss+r.Band.Miss(r.Value)/cmp.Or(r.unit, 1), broken || r.Broken()
	}
	if !broken {
		miss = 0
	}
	return Traded{weights, distance(weights, t.Holding), miss}
}

// sweep returns the ranges with the smallest leftovers closed, or nil if none fits.
// Squared distance alone never closes a small position, so a book would grow without end.
func (t *Trade) sweep() (ranges []Band) {
	var leftovers []int
	var size float64
	for i, left := range t.Leftover {
		if left {
			leftovers, size = append(leftovers, i), size+math.Abs(t.Holding[i])
		}
	}
	slices.SortStableFunc(leftovers, func(a, b int) int { return cmp.Compare(math.Abs(t.Holding[a]), math.Abs(t.Holding[b])) })
	share := float64(t.Turnover * (size / distance(t.Target, t.Holding)) * (1 + 1e-13))
	for _, i := range leftovers {
		if share -= math.Abs(t.Holding[i]); !(share >= 0) {
			break
		}
		if ranges == nil {
			ranges = slices.Clone(t.Range)
		}
		ranges[i] = Band{}
	}
	return ranges
}

func (t *Trade) solveWithin(ctx context.Context, ranges []Band) (Traded, error) {
	m := t.pose(ranges, false)
	if err := m.checkSize(); err != nil {
		return Traded{}, err
	}
	if len(m.cap) == 0 || distance(m.base, t.Holding) >= t.Turnover {
		if least := t.measure(m.base); len(m.cap) == 0 || least.Miss == 0 {
			return least, nil
		}
	}
	x, allowed, ok := m.solve(ctx)
	if !ok && !m.plain {
		m = t.pose(ranges, true)
		x, allowed, ok = m.solve(ctx)
	}
	if err := ctx.Err(); err != nil {
		return Traded{}, err
	}
	if !ok {
		return Traded{}, errNoConvergence
	}

	// As for a target, the book is checked against the limits as they were given.
	book := t.measure(m.weights(x))
	slack, best := Slack(book.Weights, max(t.Gross, m.unit)), Traded{}
	if allowed != nil {
		best = t.measure(m.weights(allowed))
	}
	switch {
	case !t.inRange(book.Weights):
		return book, broken("a position's range", math.NaN())
	case book.Miss != 0 && (allowed == nil || !(book.Miss <= best.Miss+float64(10*slack))):
		return book, broken("the joint limits", book.Miss)
	case !(book.Turnover <= t.Turnover+slack) && (allowed == nil || !(book.Turnover <= best.Turnover+float64(10*slack))):
		return book, broken("its turnover", book.Turnover-t.Turnover)
	}
	return book, nil
}
