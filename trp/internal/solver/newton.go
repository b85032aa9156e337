package solver

import (
	"context"
	"math"
	"slices"

	"topological-risk-parity/trp/internal/arith"
)

// Newton minimises a problem's objective f by a damped, projected Newton method on its dual.
//
// Give each row a Lagrange multiplier y, which is positive only at the top of the row's band and negative
// only at the bottom. With b(y) for that end of the band, the dual is to maximise the concave function
//
//	g(y) = min over 0 <= x <= upper of  f(x) + y'(A x - b(y)).
//
// The minimum separates. With z = Reference - A'y, each x is 2^z - Offset for Entropy and Scale*z for
// Quadratic, clipped to its bounds. The gradient of g is the residual A x - b(y). Its generalised Hessian
// is -A D A', where D is dx/dz, which is 0 for a clipped variable.
//
// Every iterate meets all the optimality conditions but the rows themselves. So the method stops when each
// residual is within relativeTolerance, or within absoluteTolerance and no longer halving its best.
//
// See Bertsekas, "Projected Newton methods for optimization problems with simple constraints" (1982), and
// Qi and Sun, "A nonsmooth version of Newton's method" (1993). The damping is Levenberg and Marquardt's.
type Newton struct {
	*Problem
	// X is the current point, which is the minimiser once a run has returned Solved.
	X []float64

	// By variable.
	z, zAtZero, zAtUpper []float64
	slope                []float64 // how fast z falls along the step
	curvature, trial     []float64
	powers               []float64
	support              []int

	// By row.
	y, residual []float64
	magnitude   []float64 // the sum of the absolute values of the row's terms
	side        []float64 // the sign that y keeps: 1 at the top of the band, -1 at the bottom, 0 for an equality
	step, move  []float64
	damping     []float64
	inactive    []bool // y stays as it is in this step

	equations equations
	precision
}

const (
	// relativeTolerance bounds a residual over its row's magnitude. It is the rounding of a sum of a thousand terms.
	relativeTolerance = 1e-13
	// leastMagnitude is added to a row's magnitude, so that a row whose terms all tend to 0 can converge.
	leastMagnitude = 1e-4
	// roundoff is what rounding leaves of sums of order 1. A row with no more than this in it is met.
	roundoff = 1e-14
	// absoluteTolerance is accepted once rounding stops progress, provided that the relative residual is
	// under stalledTolerance. Hundreds of such residuals add up to less than a caller's 1e-9.
	absoluteTolerance, stalledTolerance = 3e-12, 1e-9
	// certificateMargin is how far a Farkas certificate must be from 0, relative to y, not to be rounding.
	certificateMargin = 1e-9

	// A row's damping is also its residual times a factor, which adapts within these bounds.
	firstDampingFactor, leastDampingFactor = 0.1, 1e-12
	// tiny keeps a divisor from being 0.
	tiny = 1e-300

	// A well-conditioned problem takes about 10 iterations, and one with variables that tend to 0 about 40.
	quickIterations, mostIterations = 60, 1000
	mostLineSearches                = 50
)

// precision is the settings that go with a factorisation.
type precision struct {
	// leastDamping, times a row's magnitude, keeps the rounding in dependent rows from making long steps.
	leastDamping float64
	// longestMove bounds the change of any z in one step. Rows that differ by d may need multipliers of 1/d.
	longestMove float64
	// regularisation times y²/2 is taken from the dual, so that it has a maximum even if rounding has
	// left the rows slightly inconsistent. Each row is then off by regularisation times its y.
	regularisation float64
	// smoothing, times the largest residual, is the distance from its bound within which a clipped variable keeps
	// some curvature. Otherwise the steps can cycle among kinks of the dual that the model does not see.
	smoothing float64
}

// Each damping is about the square of the smallest difference between rows that the factorisation resolves.
var (
	choleskyPrecision = precision{leastDamping: 1e-13, longestMove: 1e4}
	givensPrecision   = precision{leastDamping: 1e-20, longestMove: 1e11, regularisation: 1e-21, smoothing: 1}
)

// NewNewton starts from multipliers of 0.
func NewNewton(p *Problem) *Newton {
	own := *p
	n := &Newton{Problem: &own, inactive: make([]bool, len(p.Bands))}
	n.equations, n.precision = newCholesky(&own), choleskyPrecision
	p.allocate(len(p.Upper), &n.powers, &n.X, &n.z, &n.zAtZero, &n.zAtUpper, &n.slope, &n.curvature, &n.trial)
	p.allocate(len(p.Bands), &n.y, &n.residual, &n.magnitude, &n.side, &n.step, &n.move, &n.damping)
	var atZero, atUpper logarithm
	for j, upper := range p.Upper {
		if p.Objective == Quadratic {
			n.zAtUpper[j] = upper / p.Scale
		} else {
			n.zAtZero[j], n.zAtUpper[j] = atZero.of(p.Offset[j]), atUpper.of(p.Offset[j]+upper)
		}
	}
	n.start()
	return n
}

// start sets the multipliers to 0.
func (n *Newton) start() {
	clear(n.y)
	copy(n.z, n.Reference)
	n.support = Indices(len(n.X))
	n.evaluate(0, 0, n.support)
	copy(n.X, n.trial)
}

// logarithm remembers its last result, since most variables have the same bounds.
type logarithm struct {
	known    bool
	x, value float64
}

func (l *logarithm) of(x float64) float64 {
	if !l.known || x != l.x {
		*l = logarithm{true, x, arith.Log2(x)}
	}
	return l.value
}

// Try runs on a problem that may be infeasible, and gives up early if it is not easy.
func (n *Newton) Try(ctx context.Context) Status {
	return n.run(ctx, quickIterations, n.provenInfeasible)
}

// Solve runs on a problem that is known to be feasible. If it is slow to converge, the likely
// cause is rows that are nearly dependent, so it starts again with the factorisation that resolves them.
func (n *Newton) Solve(ctx context.Context) Status {
	never := func() bool { return false }
	if status := n.run(ctx, quickIterations, never); status != IterationLimit {
		return status
	}
	n.equations, n.precision = newGivens(n.Problem), givensPrecision
	n.start() // the multipliers may have run far along a direction that was not resolved
	return n.run(ctx, mostIterations, never)
}

// Keep fixes all but some variables at 0, and numbers those afresh. The next run starts from the present multipliers.
func (n *Newton) Keep(variables []int) {
	*n.Problem = *n.Select(variables)
	for _, v := range []*[]float64{&n.X, &n.z, &n.zAtZero, &n.zAtUpper, &n.slope, &n.curvature, &n.trial} {
		for at, j := range variables {
			(*v)[at] = (*v)[j]
		}
		*v = (*v)[:len(variables)]
	}
}

func (n *Newton) run(ctx context.Context, iterations int, infeasible func() bool) Status {
	dampingFactor, best := firstDampingFactor, math.Inf(1)
	for ; ctx.Err() == nil; iterations-- {
		relative, absolute := n.measureResiduals()
		stalled := relative > best/2 && relative < stalledTolerance
		switch {
		case relative <= relativeTolerance || stalled && absolute <= absoluteTolerance:
			return Solved
		case infeasible():
			return Infeasible
		case iterations == 0:
			return IterationLimit
		}
		best = min(best, relative)
		n.measureCurvature(n.smoothing * absolute)
		n.chooseStep(dampingFactor)
		length := n.searchLine()
		n.advance(length)
		if length >= 0.9 {
			dampingFactor = max(dampingFactor/8, leastDampingFactor)
		} else {
			dampingFactor = min(dampingFactor*4, 1)
		}
	}
	return Cancelled
}

// evaluate sets some variables of trial to those that minimise the Lagrangian at t along the step.
// It returns the change that they make in the dual's derivative, added to sum.
func (n *Newton) evaluate(t, sum float64, variables []int) float64 {
	z := n.z
	slope, x, trial, upper := n.slope[:len(z)], n.X[:len(z)], n.trial[:len(z)], n.Upper[:len(z)]
	zAtZero, zAtUpper, powers := n.zAtZero[:len(z)], n.zAtUpper[:len(z)], n.powers[:len(variables)]
	if n.Objective == Quadratic {
		for _, j := range variables {
			trial[j] = min(max(float64(n.Scale*(z[j]-float64(t*slope[j]))), 0), upper[j])
			sum += float64(slope[j] * (trial[j] - x[j]))
		}
		return sum
	}
	for k, j := range variables {
		powers[k] = z[j] - float64(t*slope[j])
	}
	arith.Exp2s(powers)
	for k, j := range variables {
		switch exponent := z[j] - float64(t*slope[j]); {
		case exponent >= zAtUpper[j]:
			trial[j] = upper[j]
		case exponent <= zAtZero[j] || powers[k] < n.Offset[j]:
			trial[j] = 0
		default:
			trial[j] = powers[k] - n.Offset[j]
		}
		sum += float64(slope[j] * (trial[j] - x[j]))
	}
	return sum
}

// measureResiduals sets each row's side and residual, and returns the largest residuals of the active rows.
func (n *Newton) measureResiduals() (relative, absolute float64) {
	n.support = nonZero(n.support, n.X)
	n.multiply(n.residual, n.magnitude, n.X, n.support)
	for r, band := range n.Bands {
		value := n.residual[r]
		switch {
		case band.Low == band.High:
			n.side[r] = 0
		case n.y[r] < 0 || n.y[r] == 0 && value < band.Low:
			n.side[r] = -1
		default:
			n.side[r] = 1
		}
		n.residual[r] = value - n.bound(r) - float64(n.regularisation*n.y[r])
		size := math.Abs(n.residual[r])
		slack := band.Low < band.High && n.y[r] == 0 && band.Violation(value) == 0
		n.inactive[r] = slack || n.magnitude[r]+size < roundoff
		if !n.inactive[r] {
			relative, absolute = max(relative, size/(n.magnitude[r]+leastMagnitude)), max(absolute, size)
		}
	}
	return relative, absolute
}

// bound is b(y): the end of a row's band that its multiplier belongs to.
func (n *Newton) bound(r int) float64 {
	if n.side[r] < 0 {
		return n.Bands[r].Low
	}
	return n.Bands[r].High
}

// provenInfeasible reports that y is a Farkas certificate: y'A x is over y'b(y) for every x within its bounds.
func (n *Newton) provenInfeasible() bool {
	var gap float64
	for r, y := range n.y {
		gap += float64(y * n.bound(r))
	}
	for j, upper := range n.Upper {
		gap += float64(max(n.z[j]-n.Reference[j], 0) * upper)
	}
	return gap < -certificateMargin*(1+MaxAbs(n.y))
}

// measureCurvature sets D. For a clipped variable it fades to 0 over a width, in the variable's own units.
func (n *Newton) measureCurvature(width float64) {
	for j, x := range n.X {
		curvature := n.Scale
		if n.Objective == Entropy {
			curvature = (x + n.Offset[j]) * math.Ln2
		}
		switch z := n.z[j]; {
		case !(z > n.zAtUpper[j] || z < n.zAtZero[j]):
		case width == 0:
			curvature = 0
		default:
			nearness := width / (width + float64(curvature*max(z-n.zAtUpper[j], n.zAtZero[j]-z)))
			curvature *= nearness * nearness
		}
		n.curvature[j] = curvature
	}
}

// chooseStep maximises the damped quadratic model of the dual, keeping each multiplier on its side of 0.
// Damping a row by its own residual bounds the step where the Hessian is singular, and fades near the solution.
func (n *Newton) chooseStep(dampingFactor float64) {
	n.equations.assemble(n.curvature)
	for r := range n.damping {
		n.damping[r] = float64(dampingFactor*math.Abs(n.residual[r])) + float64(n.leastDamping*n.magnitude[r]) + max(n.regularisation, tiny)
	}
	clear(n.step)
	// Each pass moves towards the model's optimum until a multiplier reaches 0, and fixes that one.
	// On the way the model's gradient shrinks by the same fraction in every row that is still free.
	for remaining := 1.0; remaining > 0; {
		for r, residual := range n.residual {
			n.move[r] = remaining * residual
		}
		n.equations.factorise(n.damping, n.inactive)
		n.equations.solve(n.move)
		fraction := 1.0
		toZero := func(r int) float64 { return (n.y[r] + n.step[r]) / -n.move[r] }
		for r, side := range n.side {
			if side*n.move[r] < 0 {
				fraction = min(fraction, toZero(r))
			}
		}
		for r, side := range n.side {
			if side*n.move[r] < 0 && toZero(r) <= fraction {
				n.step[r], n.inactive[r] = -n.y[r], true
			} else {
				n.step[r] += float64(fraction * n.move[r])
			}
		}
		remaining *= 1 - fraction
	}
}

// searchLine returns a length of step at which the dual has stopped rising quickly, and leaves x there in trial.
// It bisects on the derivative, which keeps its digits when the dual itself does not.
func (n *Newton) searchLine() float64 {
	n.multiplyTransposed(n.slope, n.step)
	copy(n.trial, n.X)
	initial, steepest := arith.Dot(n.step, n.residual), MaxAbs(n.slope)
	decay := n.regularisation * arith.Dot(n.step, n.step)
	changing := nonZero(n.support, n.slope)
	longest := n.longestMove / max(steepest, tiny)
	for r, side := range n.side {
		if side*n.step[r] < 0 {
			longest = min(longest, n.y[r]/-n.step[r])
		}
	}
	low, high, t := 0.0, math.Inf(1), min(1, longest)
	for range mostLineSearches {
		d := n.evaluate(t, initial-float64(t*decay), changing)
		flat := d <= 0.5*initial && d >= -0.1*initial
		// Past the maximum, the dual has surely risen only if the overshoot is slight.
		risen := d >= 0 || t*steepest < 1 || low > t/2
		if flat && risen || d > 0 && t == longest {
			return t
		}
		if d > 0 {
			low = t
		} else {
			high = t
			if n.Objective == Quadratic { // a variable that is still at its bound stays there for any shorter step
				changing = slices.DeleteFunc(changing, func(j int) bool { return n.trial[j] == n.X[j] })
			}
		}
		t = min((low+high)/2, 4*t, longest)
	}
	n.evaluate(t, initial, changing)
	return t
}

// advance takes the step. It updates z and never recomputes it from y, so the rounding
// of large multipliers perturbs the reference point a little, and the rows not at all.
func (n *Newton) advance(t float64) {
	arith.AddScaled(n.z, -t, n.slope)
	n.X, n.trial = n.trial, n.X
	for r, step := range n.step {
		if n.side[r]*step < 0 && t >= n.y[r]/-step {
			n.y[r] = 0
		} else {
			n.y[r] += float64(t * step)
		}
	}
}
