// Package risk sizes positions so that each carries its budget of the book's variance.
//
// In units of volatility, with correlations (1-s)M + sI, position z has the price
// p = (1-s)Mz, and carries z(sz + p). Given its price, a position's size is the root of
// a quadratic, which is safe for any budget. So Newton's method runs on the prices,
// where the problem is convex and has no bounds.
package risk

import (
	"context"
	"errors"
	"math"
	"slices"

	"topological-risk-parity/trp/internal/memory"
)

// Model is the correlations M of some positions.
type Model interface {
	// reset starts a solve at prices of 0, in which M counts as common*M.
	reset(common float64)
	// alone reports a position that is uncorrelated with the rest, and that the model leaves to the solver.
	alone(i int) bool
	// price writes the prices that the positions z give.
	price(ctx context.Context, p, z []float64) error
	// direct writes Newton's step for the prices, where each position falls by give for a unit
	// of price. It returns the objective's slope along it, and the model's part of the curvature.
	direct(ctx context.Context, step, p, z, give []float64, accuracy float64) (slope, curvature float64, err error)
	// advance tells the model what part of the step was taken.
	advance(length float64)
}

// Tolerance is the relative error of a size beyond which there is no book.
const Tolerance = 1e-10

// ErrUnsolved reports sizes that miss the tolerance.
var ErrUnsolved = errors.New("internal error: risk sizing did not reach its tolerance")

// Sizer holds the buffers for sizing. The zero value is ready to use.
type Sizer struct {
	budget, sign, own      []float64 // own is the part of a position's variance that the prices leave out
	price, step, truePrice []float64
	z, give, root          []float64
}

// Size turns x, whose squares are in proportion to the budgets, into positions with the same
// signs, in units of volatility. Both it and the budgets are valid until the next call.
func (s *Sizer) Size(ctx context.Context, m Model, x []float64, shrinkage float64) (z, budgets []float64, err error) {
	s.start(m, x, shrinkage)
	const mostSteps, aim = 300, Tolerance / 1000
	moved, best := 1.0, math.Inf(1)
	for range mostSteps {
		slope, curvature, err := m.direct(ctx, s.step, s.price, s.z, s.give, min(max(math.Sqrt(moved)/4, 1e-4), 0.1))
		if err != nil {
			return nil, nil, err
		}
		moved = s.relativeSize(s.step)
		m.advance(s.search(slope, curvature, moved))
		if moved > 1e-6 {
			continue
		}
		if err := m.price(ctx, s.truePrice, s.z); err != nil {
			return nil, nil, err
		}
		for i, p := range s.price {
			s.truePrice[i] -= p
		}
		miss := s.relativeSize(s.truePrice)
		if miss <= aim || miss <= Tolerance && miss > best/4 {
			return s.z, s.budget, nil
		}
		best = min(best, miss)
	}
	return nil, nil, ErrUnsolved
}

func (s *Sizer) start(m Model, x []float64, shrinkage float64) {
	for _, v := range []*[]float64{&s.budget, &s.sign, &s.own, &s.price, &s.step, &s.truePrice, &s.z, &s.give, &s.root} {
		*v = memory.Filled(*v, len(x), 0)
	}
	m.reset(1 - shrinkage)
	largest, total := max(slices.Max(x), -slices.Min(x)), 0.0
	for i, v := range x {
		s.budget[i], s.sign[i], s.own[i] = float64((v/largest)*(v/largest)), math.Copysign(1, v), shrinkage
		if total += s.budget[i]; m.alone(i) {
			s.own[i] = 1
		}
	}
	for i := range x {
		s.budget[i] /= total
	}
	s.try(0)
}

// try sets the positions for the prices some way along the step, and returns how fast the step reduces their cost.
func (s *Sizer) try(length float64) (change float64) {
	for i, budget := range s.budget {
		if budget == 0 {
			continue
		}
		a := float64(s.sign[i] * (s.price[i] + float64(length*s.step[i])))
		root := math.Sqrt(float64(a*a) + float64(4*s.own[i]*budget))
		size := (root - a) / (2 * s.own[i])
		if a > 0 { // the same, without the cancellation
			size = 2 * budget / (root + a)
		}
		z := float64(s.sign[i] * size)
		change += float64(s.step[i] * (s.z[i] - z))
		s.z[i], s.root[i], s.give[i] = z, root, size/(root+math.SmallestNonzeroFloat64)
	}
	return change
}

// search moves the prices along the step to near the objective's lowest point, and returns how far.
// It reads the slope, which keeps its digits when the objective does not.
func (s *Sizer) search(slope, curvature, moved float64) (length float64) {
	low, high, gained := 0.0, math.Inf(1), 0.0
	for tries, next := 0, 1.0; ; tries++ {
		length = next
		gained += s.try(length)
		now := slope + float64(length*curvature) + gained
		if moved < 1e-3 || !(slope < 0) || tries == 60 || now >= 0.3*slope && (now <= 0 || now < -0.1*slope && (moved < 1 || low > length/2)) {
			break
		}
		if now < 0 {
			low = length
		} else {
			high = length
		}
		next = min((low+high)/2, 2*length)
	}
	for i, step := range s.step {
		s.price[i] += float64(length * step)
	}
	return length
}

// relativeSize is the most that a change in the prices would move a size, as a fraction of it.
// A price that is lost in the rounding of its own sum can be known no better than that.
func (s *Sizer) relativeSize(change []float64) (most float64) {
	var gross float64
	for _, z := range s.z {
		gross += math.Abs(z)
	}
	blur := float64(gross * (1e-14 / Tolerance))
	for i, v := range change {
		if part := math.Abs(v) / (s.root[i] + blur); s.budget[i] > 0 && !(part <= most) {
			if most = part; math.IsNaN(part) {
				break
			}
		}
	}
	return most
}
