package limits

import (
	"context"
	"math"
	"slices"

	"topological-risk-parity/trp/internal/arith"
)

// newton maximises the dual. Given the rows' prices, a column's exponent is rest - A' price, and its
// best size is 2^exponent, or spring * exponent, within its bounds. Base 2, because the last bit
// of math.Exp depends on the processor's features.
type newton struct {
	*normal
	lowest, highest     []float64 // the exponents at which a column meets its bounds
	exponent, size      []float64
	slope, curvature    []float64
	price, excess, flow []float64 // by row; flow is the sum of the terms' sizes
	side                []float64 // the sign that a row's price keeps: 1 at the top of its band, -1 at the bottom, 0 if they are one
	step, damping       []float64
	fixed               []bool
	some                []int
}

const (
	solved     = 1e-13 // the residual, relative to a row's flow, at which to stop
	acceptable = 3e-12 // the absolute residual that will do once rounding stops progress
	lastResort = 1e-9  // and when the steps run out
)

// closest returns the columns that meet the rows at least cost. If wary, it gives
// up on signs that none do, or that the rows force a size to zero.
func (s *system) closest(ctx context.Context, wary bool) ([]float64, bool) {
	n := newNewton(s)
	if !n.run(ctx, wary) || wary && n.squeezed() {
		return nil, false
	}
	return n.size, true
}

func newNewton(s *system) *newton {
	n := &newton{normal: newNormal(s, 1e-14), exponent: slices.Clone(s.rest), fixed: make([]bool, len(s.bands))}
	for _, v := range []*[]float64{&n.lowest, &n.highest, &n.size, &n.slope, &n.curvature} {
		*v = make([]float64, len(s.cap))
	}
	for _, v := range []*[]float64{&n.price, &n.excess, &n.flow, &n.side, &n.step, &n.damping} {
		*v = make([]float64, len(s.bands))
	}
	for j, limit := range s.cap {
		if s.spring > 0 {
			n.highest[j] = limit / s.spring
		} else {
			n.lowest[j], n.highest[j] = arith.Log2(s.floor[j]), arith.Log2(s.floor[j]+limit)
		}
		n.size[j] = n.sizeAt(j, n.exponent[j])
	}
	return n
}

func (n *newton) run(ctx context.Context, wary bool) bool {
	steps, caution, previous := 1000, 0.1, math.Inf(1)
	if wary {
		steps = 60
	}
	for ; ctx.Err() == nil; steps-- {
		relative, absolute := n.residuals()
		stalled := absolute <= acceptable && relative > previous/2 && relative < 1e-9
		if relative <= solved || stalled || steps == 0 && !wary && absolute <= lastResort {
			return true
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
	return false
}

func (n *newton) sizeAt(j int, exponent float64) float64 {
	switch {
	case exponent >= n.highest[j]:
		return n.cap[j]
	case exponent <= n.lowest[j]:
		return 0
	case n.spring > 0:
		return float64(n.spring * exponent)
	}
	return max(arith.Exp2(exponent)-n.floor[j], 0)
}

// residuals finds how far each row is over the end of its band that matters, and returns the worst miss.
func (n *newton) residuals() (relative, absolute float64) {
	n.some = nonZero(n.some, n.size)
	n.applyWithFlow(n.excess, n.flow, n.size, n.some)
	for r, band := range n.bands {
		slack := band.Low < band.High && n.price[r] == 0 && band.Miss(n.excess[r]) == 0
		switch n.side[r] = 1; {
		case band.Low == band.High:
			n.side[r] = 0
		case n.price[r] < 0 || n.price[r] == 0 && n.excess[r] < band.Low:
			n.side[r] = -1
		}
		n.excess[r] -= n.target(r)
		miss := math.Abs(n.excess[r])
		onlyRounding := n.flow[r]+miss < 1e-14
		if n.fixed[r] = slack || onlyRounding; !n.fixed[r] {
			relative, absolute = max(relative, miss/(n.flow[r]+1e-4)), max(absolute, miss)
		}
	}
	return relative, absolute
}

func (n *newton) target(r int) float64 {
	if n.side[r] < 0 {
		return n.bands[r].Low
	}
	return n.bands[r].High
}

// squeezed reports a size that may be on its way to zero, rather than merely small.
func (n *newton) squeezed() bool {
	for j, size := range n.size {
		if n.spring == 0 && n.floor[j] == 0 && size < 1e-9 && n.exponent[j] < n.rest[j]-10 {
			return true
		}
	}
	return false
}

// provenInfeasible reports prices under which no sizes within their caps can pay for the targets.
func (n *newton) provenInfeasible() bool {
	var bill float64
	for r, price := range n.price {
		bill += float64(price * n.target(r))
	}
	for j, limit := range n.cap {
		bill += float64(max(n.exponent[j]-n.rest[j], 0) * limit)
	}
	return bill < -1e-9*(1+largest(n.price))
}

// chooseStep minimises the damped quadratic model, keeping the price of each
// row on its side of 0. Damping a row by its own miss bounds the step where
// the Hessian is singular, and fades as the solution nears.
func (n *newton) chooseStep(caution float64) {
	for j, size := range n.size {
		switch {
		case n.exponent[j] > n.highest[j] || n.exponent[j] < n.lowest[j]:
			n.curvature[j] = 0
		case n.spring > 0:
			n.curvature[j] = n.spring
		default:
			n.curvature[j] = (size + n.floor[j]) * math.Ln2
		}
	}
	n.assemble(n.curvature)
	for r := range n.damping {
		n.damping[r] = float64(caution*math.Abs(n.excess[r])) + float64(1e-13*n.flow[r]) + 1e-300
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
		for r, side := range n.side {
			if side*move[r] < 0 {
				fraction = min(fraction, room(r))
			}
		}
		for r, side := range n.side {
			if side*move[r] < 0 && room(r) <= fraction {
				n.step[r], n.fixed[r] = -n.price[r], true
			} else {
				n.step[r] += float64(fraction * move[r])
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
	copy(trial, n.size)
	changing, steepest := nonZero(n.some, n.slope), largest(n.slope)
	derivative := func(t float64) float64 {
		sum, slopes, exponents, sizes := start, n.slope, n.exponent, n.size
		for _, j := range changing {
			trial[j] = n.sizeAt(j, exponents[j]-float64(t*slopes[j]))
			sum += float64(slopes[j] * (trial[j] - sizes[j]))
		}
		return sum
	}
	longest := 1e4 / max(steepest, 1e-300)
	for r, side := range n.side {
		if side*n.step[r] < 0 {
			longest = min(longest, n.price[r]/-n.step[r])
		}
	}
	low, high, t := 0.0, math.Inf(1), min(1, longest)
	for tries := 0; ; tries++ {
		d := derivative(t)
		// Past the top, the dual has surely risen only if the overshoot is slight.
		if d <= 0.5*start && d >= -0.1*start && (d >= 0 || t*steepest < 1 || low > t/2) || d > 0 && t == longest || tries == 50 {
			break
		}
		if d > 0 {
			low = t
		} else {
			high = t
			if n.spring > 0 { // a size that is still at its bound stays there for any shorter step
				changing = slices.DeleteFunc(changing, func(j int) bool { return trial[j] == n.size[j] })
			}
		}
		t = min((low+high)/2, 4*t, longest)
	}
	arith.AddScaled(n.exponent, -t, n.slope)
	copy(n.size, trial)
	for r, step := range n.step {
		if n.side[r]*step < 0 && t >= n.price[r]/-step {
			n.price[r] = 0
		} else {
			n.price[r] += float64(t * step)
		}
	}
	return t
}
