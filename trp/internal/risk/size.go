package risk

import (
	"context"
	"math"

	"topological-risk-parity/trp/internal/memory"
)

// Sizer solves the risk budgeting problem. The zero value is ready to use.
//
// Problem. Given budgets b, signs, a positive diagonal D and A = (1-s)C, it finds the one z with
// those signs for which z(i) ((D + A) z)(i) = b(i). That is the minimum of the strictly convex
//
//	½ z'A z + Σ h(i, z(i)),    h(i, z) = ½ D(i) z² - b(i) log|z|.
//
// Dual. Let the multipliers p stand for A z, the marginal risk that comes from the common part
// of the model. Given p(i), z(i) is the root of D z² + p z = b that has its sign, which is
// safe for a budget of any size. So the dual has no bounds:
//
//	minimise over p    ½ p'A⁺p + Σ h*(i, -p(i)),    where h* is the convex conjugate of h.
//
// Method. Newton's, with a line search. With W = -dz/dp, a diagonal, the step solves
// (I + A W) step = A z - p, which each kind of model does in its own way.
//
// Stopping rule. The residual A z - p is computed afresh, and turned into the relative change that
// it would make to each size. The solver stops when the largest is at most goal, or is at
// most Tolerance and has stopped falling.
//
// References. For the problem, F. Spinu, "An Algorithm for Computing Risk Parity Weights", 2013. For
// duality and Newton's method, S. Boyd and L. Vandenberghe, "Convex Optimization", chapters 5 and 9.
type Sizer struct {
	budget, sign, diagonal      []float64
	multiplier, step, residual  []float64
	z, sensitivity, denominator []float64 // sensitivity is W, and |z| / denominator
}

// newtonSystem is a model's share of Newton's method. It keeps what it needs to evaluate p'A⁺p without an inverse.
type newtonSystem interface {
	// solve writes the step, to a relative accuracy. It returns the dual's slope along
	// the step, and the curvature of the dual's quadratic term.
	solve(ctx context.Context, step, multiplier, z, sensitivity []float64, accuracy float64) (slope, curvature float64, err error)
	// advance records that this multiple of the step was taken.
	advance(length float64)
}

// Tolerance is the relative error of a size beyond which there is no book.
const Tolerance = 1e-10

const (
	goal          = Tolerance / 1000 // about the best that float64 sums allow
	sumRounding   = 1e-14            // the error of a multiplier, over the gross: some tens of roundings
	stalled       = 0.25             // a Newton step that leaves this much of the residual has reached the rounding
	checkBelow    = 1e-6             // after a relative step this small, the next would be about goal
	fullStepBelow = 1e-3             // under this relative step the quadratic model is good, and needs no line search

	// An iterative model solves for the step more accurately as the steps shrink, within these bounds.
	loosestStep, tightestStep = 0.1, 1e-4
	// The line search accepts a slope from this part of the first, downhill, to this part of it, uphill.
	mostDownhill, mostUphill = 0.3, 0.1

	maxIterations, maxLineSearches = 300, 60
)

// Status says how a solve ended.
type Status int

// The statuses.
const (
	Solved         Status = iota
	IterationLimit        // the sizes miss Tolerance, and are not returned
	Interrupted           // by the context, or by a fault in a thread
)

// Solution is valid until its Sizer's next call.
type Solution struct {
	Status     Status
	Z, Budgets []float64
	Err        error // what interrupted it
}

// Size turns a signal x, which is not all zeros, into positions with the same signs.
func (s *Sizer) Size(ctx context.Context, m Model, x []float64, rule Rule, shrinkage float64) Solution {
	s.setBudgets(m, x, rule, shrinkage)
	for _, v := range []*[]float64{&s.multiplier, &s.step, &s.residual, &s.z, &s.sensitivity, &s.denominator} {
		*v = memory.Filled(*v, len(x), 0)
	}
	s.setPositions(0)
	system := m.newtonSystem(1 - shrinkage)
	stepSize, leastError := 1.0, math.Inf(1)
	for range maxIterations {
		accuracy := min(max(math.Sqrt(stepSize)/4, tightestStep), loosestStep)
		slope, curvature, err := system.solve(ctx, s.step, s.multiplier, s.z, s.sensitivity, accuracy)
		if err != nil {
			return Solution{Status: Interrupted, Err: err}
		}
		stepSize = s.relativeSize(s.step)
		system.advance(s.lineSearch(slope, curvature, stepSize))
		if stepSize > checkBelow {
			continue
		}
		if err := m.Multiply(ctx, s.residual, 1-shrinkage, s.z); err != nil {
			return Solution{Status: Interrupted, Err: err}
		}
		for i, p := range s.multiplier {
			s.residual[i] -= p
		}
		sizeError := s.relativeSize(s.residual)
		if sizeError <= goal || sizeError <= Tolerance && sizeError > stalled*leastError {
			return Solution{Status: Solved, Z: s.z, Budgets: s.budget}
		}
		leastError = min(leastError, sizeError)
	}
	return Solution{Status: IterationLimit}
}

// setPositions solves each quadratic for the multipliers some way along the step.
// It returns what the change in the positions adds to the dual's slope.
func (s *Sizer) setPositions(length float64) (change float64) {
	for i, budget := range s.budget {
		if budget == 0 {
			continue
		}
		a := float64(s.sign[i] * (s.multiplier[i] + float64(length*s.step[i])))
		root := math.Sqrt(float64(a*a) + float64(4*s.diagonal[i]*budget))
		size := (root - a) / (2 * s.diagonal[i])
		if a > 0 { // the same, without the cancellation
			size = 2 * budget / (root + a)
		}
		z := float64(s.sign[i] * size)
		change += float64(s.step[i] * (s.z[i] - z))
		s.z[i], s.denominator[i], s.sensitivity[i] = z, root, size/(root+math.SmallestNonzeroFloat64)
	}
	return change
}

// lineSearch moves the multipliers along the step to near the dual's minimum, and returns how far.
// It reads the slope, which keeps its digits when the objective does not.
func (s *Sizer) lineSearch(slope, curvature, stepSize float64) (length float64) {
	low, high, fromPositions := 0.0, math.Inf(1), 0.0
	for tries, next := 0, 1.0; ; tries++ {
		length = next
		fromPositions += s.setPositions(length)
		now := slope + float64(length*curvature) + fromPositions
		mayOvershoot := now < -mostUphill*slope && (stepSize < 1 || low > length/2)
		nearMinimum := now >= mostDownhill*slope && (now <= 0 || mayOvershoot)
		if nearMinimum || stepSize < fullStepBelow || !(slope < 0) || tries == maxLineSearches {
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
		s.multiplier[i] += float64(length * step)
	}
	return length
}

// relativeSize is the most that a change in the multipliers would move a size, as a fraction of it.
// A multiplier that is lost in the rounding of its own sum can be known no better than that.
func (s *Sizer) relativeSize(change []float64) (most float64) {
	var gross float64
	for _, z := range s.z {
		gross += math.Abs(z)
	}
	rounding := float64(gross * (sumRounding / Tolerance))
	for i, v := range change {
		part := math.Abs(v) / (s.denominator[i] + rounding)
		if s.budget[i] == 0 || part <= most {
			continue
		}
		if math.IsNaN(part) {
			return part
		}
		most = part
	}
	return most
}
