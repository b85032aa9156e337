package limits

import (
	"context"
	"math"
	"slices"

	"topological-risk-parity/trp/internal/arith"
)

// newton maximises the dual. Given the rows' prices, the best size of a column is
// min(cap, prior * 2^-(A' price)). Base 2, because the last bit of math.Exp
// depends on the processor's features.
type newton struct {
	*normal
	logCap, exponent, size []float64 // by column
	slope, curvature       []float64
	price, excess, flow    []float64 // by row; flow is the sum of the terms' sizes
	step, damping          []float64
	fixed                  []bool
}

const (
	solved     = 1e-13 // the residual, relative to a row's flow, at which to stop
	acceptable = 3e-12 // the absolute residual that will do once rounding stops progress
	lastResort = 1e-9  // and when the steps run out
)

// closest returns the sizes nearest the prior that meet the rows. If wary, it gives
// up on signs that none do, or that the rows force a size to zero.
func (s *system) closest(ctx context.Context, wary bool) ([]float64, bool) {
	columns, rows := len(s.cap), len(s.target)
	vector := func(n int) []float64 { return make([]float64, n) }
	n := &newton{
		normal: newNormal(s, 1e-14), logCap: vector(columns), exponent: slices.Clone(s.logPrior), size: vector(columns),
		slope: vector(columns), curvature: vector(columns), price: vector(rows), excess: vector(rows),
		flow: vector(rows), step: vector(rows), damping: vector(rows), fixed: make([]bool, rows),
	}
	for j, limit := range s.cap {
		n.logCap[j] = arith.Log2(limit)
		n.size[j] = n.sizeAt(j, n.exponent[j])
	}
	steps, caution, previous := 1000, 0.1, math.Inf(1)
	if wary {
		steps = 60
	}
	for ; ctx.Err() == nil; steps-- {
		relative, absolute := n.residuals()
		stalled := absolute <= acceptable && relative > previous/2 && relative < 1e-9
		if relative <= solved || stalled || steps == 0 && !wary && absolute <= lastResort {
			return n.size, !wary || !n.squeezed()
		}
		if steps == 0 || wary && n.provenInfeasible() {
			break
		}
		previous = relative
		n.chooseStep(caution)
		if n.advance() >= 0.9 {
			caution = max(caution/8, 1e-12)
		} else {
			caution = min(caution*4, 1)
		}
	}
	return nil, false
}

func (n *newton) sizeAt(j int, exponent float64) float64 {
	if exponent >= n.logCap[j] {
		return n.cap[j]
	}
	return arith.Exp2(exponent)
}

// residuals finds how far each row is over its target, and returns the worst miss.
func (n *newton) residuals() (relative, absolute float64) {
	clear(n.excess)
	clear(n.flow)
	for j, size := range n.size {
		for _, e := range n.column(j) {
			n.excess[e.row] += e.value * size
			n.flow[e.row] += math.Abs(e.value) * size
		}
	}
	for r, target := range n.target {
		n.excess[r] -= target
		miss := math.Abs(n.excess[r])
		slack, onlyRounding := n.atMost[r] && n.price[r] == 0 && n.excess[r] <= 0, n.flow[r]+miss < 1e-14
		if n.fixed[r] = slack || onlyRounding; !n.fixed[r] {
			relative, absolute = max(relative, miss/(n.flow[r]+1e-4)), max(absolute, miss)
		}
	}
	return relative, absolute
}

// squeezed reports a size that may be on its way to zero, rather than merely small.
func (n *newton) squeezed() bool {
	for j, size := range n.size {
		if size < 1e-9 && n.exponent[j] < n.logPrior[j]-10 {
			return true
		}
	}
	return false
}

// provenInfeasible reports prices under which no sizes within their caps can pay for the targets.
func (n *newton) provenInfeasible() bool {
	bill := arith.Dot(n.price, n.target)
	for j, limit := range n.cap {
		bill += max(n.exponent[j]-n.logPrior[j], 0) * limit
	}
	return bill < -1e-9*(1+largest(n.price))
}

// chooseStep minimises the damped quadratic model, keeping the price of each
// atMost row at or above 0. Damping a row by its own miss bounds the step where
// the Hessian is singular, and fades as the solution nears.
func (n *newton) chooseStep(caution float64) {
	for j, size := range n.size {
		if n.curvature[j] = size * math.Ln2; n.exponent[j] > n.logCap[j] {
			n.curvature[j] = 0
		}
	}
	n.assemble(n.curvature)
	for r := range n.damping {
		n.damping[r] = caution*math.Abs(n.excess[r]) + 1e-13*n.flow[r] + 1e-300
	}
	clear(n.step)
	// The model's slope shrinks by the same fraction in every free row as the step moves towards its optimum.
	remaining, move := 1.0, make([]float64, len(n.step))
	for remaining > 0 {
		for r, excess := range n.excess {
			move[r] = remaining * excess
		}
		n.factorise(n.damping, n.fixed)
		n.solve(move)
		fraction := 1.0
		room := func(r int) float64 { return (n.price[r] + n.step[r]) / -move[r] }
		for r, atMost := range n.atMost {
			if atMost && move[r] < 0 {
				fraction = min(fraction, room(r))
			}
		}
		for r, atMost := range n.atMost {
			if atMost && move[r] < 0 && room(r) <= fraction {
				n.step[r], n.fixed[r] = -n.price[r], true
			} else {
				n.step[r] += fraction * move[r]
			}
		}
		remaining *= 1 - fraction
	}
}

// advance moves along the step until the dual stops rising quickly, and returns how far.
// It searches on the derivative, which keeps its digits when the dual itself does not.
func (n *newton) advance() float64 {
	n.applyTransposed(n.slope, n.step)
	start, trial := arith.Dot(n.step, n.excess), n.curvature
	derivative := func(t float64) float64 {
		sum := start
		for j, slope := range n.slope {
			trial[j] = n.sizeAt(j, n.exponent[j]-t*slope)
			sum += slope * (trial[j] - n.size[j])
		}
		return sum
	}
	longest := 1e4 / max(largest(n.slope), 1e-300)
	for r, atMost := range n.atMost {
		if atMost && n.step[r] < 0 {
			longest = min(longest, n.price[r]/-n.step[r])
		}
	}
	low, high, t := 0.0, math.Inf(1), min(1, longest)
	for tries := 0; ; tries++ {
		d := derivative(t)
		// Past the top, the dual has surely risen only if the overshoot is slight.
		if d <= 0.5*start && d >= -0.1*start && (d >= 0 || t*largest(n.slope) < 1 || low > t/2) || d > 0 && t == longest || tries == 50 {
			break
		}
		if d > 0 {
			low = t
		} else {
			high = t
		}
		t = min((low+high)/2, 4*t, longest)
	}
	arith.AddScaled(n.exponent, -t, n.slope)
	copy(n.size, trial)
	for r, step := range n.step {
		if n.atMost[r] && step < 0 && t >= n.price[r]/-step {
			n.price[r] = 0
		} else {
			n.price[r] += t * step
		}
	}
	return t
}
