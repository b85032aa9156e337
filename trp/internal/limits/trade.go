package limits

import (
	"cmp"
	"context"
	"math"
	"slices"

	"topological-risk-parity/trp/internal/memory"
)

// Trade is a move from some holdings towards a target. It has one entry per position in each slice.
type Trade struct {
	Joint
	Gross           float64 // the most
	Turnover        float64 // the most for the sum of the trades' sizes; may be +Inf
	Target, Holding []float64
	// Range is where each weight may end. It holds no weights of both signs but for its holding's sake.
	Range []Band
	// Residual marks the positions to close whole if their share of the turnover allows.
	Residual []bool
}

// Traded is the book after a trade.
type Traded struct {
	Weights []float64
	// Turnover is over the most only if the ranges and the other limits need that.
	Turnover float64
	// Violation is the sum by which the joint limits and the gross are violated, which is the least that the ranges allow.
	Violation float64
}

// sumRounding is the relative rounding of a sum of trades. A turnover that is over its limit by no more fits.
const sumRounding = 1e-13

// Solve finds the book closest to the target in squared distance. It does not modify the trade.
func (t *Trade) Solve(ctx context.Context) (Traded, error) {
	if t.inRange(t.Target) && distance(t.Target, t.Holding) <= t.Turnover*(1+sumRounding) {
		return t.measure(slices.Clone(t.Target)), nil
	}
	swept := t.sweep()
	if swept == nil {
		return t.solveWithin(ctx, t.Range)
	}
	tidy, err := t.solveWithin(ctx, swept)
	slack := Slack(tidy.Weights, t.Gross)
	if err == nil && tidy.Violation == 0 && tidy.Turnover <= t.Turnover+slack {
		return tidy, nil
	}
	plain, plainErr := t.solveWithin(ctx, t.Range)
	if err == nil && plainErr == nil && tidy.Violation <= plain.Violation+slack && tidy.Turnover <= max(t.Turnover, plain.Turnover)+slack {
		return tidy, nil
	}
	return plain, plainErr
}

func (t *Trade) inRange(weights []float64) bool {
	for i, w := range weights {
		if t.Range[i].Violation(w) != 0 {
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

// measure gives a violation only if some limit is broken. Then all count, since a violation may be spread thinly over many.
func (t *Trade) measure(weights []float64) Traded {
	violation := max(Sum(weights)-t.Gross, 0)
	broken := !(violation <= Slack(weights, t.Gross))
	for _, r := range t.Read(weights, t.Gross) {
		violation, broken = violation+r.Band.Violation(r.Value)/cmp.Or(r.unit, 1), broken || r.Broken()
	}
	if !broken {
		violation = 0
	}
	return Traded{weights, distance(weights, t.Holding), violation}
}

// sweep returns the ranges with the smallest residual positions closed, or nil if none fits.
// Squared distance alone never closes a small position, so a book would grow without end.
func (t *Trade) sweep() (ranges []Band) {
	var residuals []int
	var size float64
	for i, left := range t.Residual {
		if left {
			residuals, size = append(residuals, i), size+math.Abs(t.Holding[i])
		}
	}
	slices.SortStableFunc(residuals, func(a, b int) int { return cmp.Compare(math.Abs(t.Holding[a]), math.Abs(t.Holding[b])) })
	share := float64(t.Turnover * (size / distance(t.Target, t.Holding)) * (1 + sumRounding))
	for _, i := range residuals {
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
	start := t.startWithin(ranges)
	if distance(start, t.Holding) >= t.Turnover {
		if least := t.measure(start); least.Violation == 0 {
			return least, nil
		}
	}
	arena := memory.AcquireArena()
	defer arena.Release()
	m := t.newMoves(arena, ranges, start, orthogonalRows)
	if err := checkSize(m.Problem); err != nil {
		return Traded{}, err
	}
	if len(m.segments) == 0 {
		return t.measure(start), nil
	}
	x, witness, err := m.solve(ctx)
	if err == errNeedsGivenRows {
		m = t.newMoves(arena, ranges, start, givenRows)
		x, witness, err = m.solveInOrder(ctx)
	}
	if err != nil {
		return Traded{}, err
	}
	book := t.measure(m.weights(x))
	return book, t.verify(book, m, witness)
}

// verify checks a book against the limits as they were given, so that a failure of the solver can never pass.
// It may break one only as far as the witness does, which has the least violation and the least turnover.
func (t *Trade) verify(book Traded, m *moves, witness []float64) error {
	slack := Slack(book.Weights, max(t.Gross, m.unit))
	mostViolation, mostTurnover := 0.0, t.Turnover+slack
	if witness != nil {
		least, margin := t.measure(m.weights(witness)), float64(10*slack) // both are sums over many rows
		mostViolation, mostTurnover = least.Violation+margin, max(mostTurnover, least.Turnover+margin)
	}
	switch {
	case !t.inRange(book.Weights):
		return broken("a position's range", math.NaN())
	case !(book.Violation <= mostViolation):
		return broken("the joint limits", book.Violation)
	case !(book.Turnover <= mostTurnover):
		return broken("its turnover", book.Turnover-t.Turnover)
	}
	return nil
}
