package limits

import (
	"context"
	"math"

	"topological-risk-parity/trp/internal/arith"
)

// program is a linear program, solved by Mehrotra's interior-point method. Unlike the
// simplex method it ends inside the set of optimal points, so a column is at a bound
// there only if it is in all of them.
type program struct {
	*normal
	own   int     // the columns of the system
	added []entry // the rest, which are slacks and misses
	gains []float64
	point
	primalMiss, dualMiss, spread []float64
	miss                         float64 // how far the point is from optimal
}

// point is the sizes x and their room under the caps, the prices of those two
// bounds, and the rows' prices.
type point struct{ x, room, zeroPrice, capPrice, price []float64 }

func newPoint(columns, rows int) point {
	vector := func(n int) []float64 { return make([]float64, n) }
	return point{vector(columns), vector(columns), vector(columns), vector(columns), vector(rows)}
}

func (p *point) set(from *point) {
	copy(p.x, from.x)
	copy(p.room, from.room)
	copy(p.zeroPrice, from.zeroPrice)
	copy(p.capPrice, from.capPrice)
	copy(p.price, from.price)
}

func (p *program) gain() float64 { return arith.Dot(p.x, p.gains) }

// At the optimum a bound's distance or its price vanishes, but not both.
func (p *program) atZero(j int) bool {
	return p.x[j] < p.room[j] && p.x[j] < p.zeroPrice[j]*p.scaleOf(j)
}
func (p *program) atCap(j int) bool { return p.room[j] < p.capPrice[j]*p.scaleOf(j) }

func (p *program) scaleOf(j int) float64 { return min(p.cap[j], 1/float64(len(p.x))) }

func (p *program) iterate(ctx context.Context) {
	columns, rows := len(p.x), len(p.price)
	guess, step, best := newPoint(columns, rows), newPoint(columns, rows), newPoint(columns, rows)
	idle := newPoint(columns, rows)
	noDamping, noneFixed := make([]float64, rows), make([]bool, rows)
	least, sinceBest := math.Inf(1), 0
	for iteration := 0; iteration < 200 && least > 1e-14 && (sinceBest < 4 || least > 1e-9); iteration++ {
		if ctx.Err() != nil {
			break
		}
		gap := p.gapAfter(&idle, 0, 0)
		p.measureMisses()
		// The gap is driven far below rounding, to tell apart bounds whose prices are tiny.
		if miss := max(gap*1e9, largest(p.primalMiss), largest(p.dualMiss)/100); miss < least {
			least, sinceBest = miss, 0
			best.set(&p.point)
		} else if sinceBest++; math.IsNaN(miss) {
			break
		}
		for j := range p.spread {
			p.spread[j] = 1 / (p.zeroPrice[j]/p.x[j] + p.capPrice[j]/p.room[j])
		}
		p.assemble(p.spread)
		p.factorise(noDamping, noneFixed)

		primal, dual := p.direction(&guess, &idle, 0)
		shrink := p.gapAfter(&guess, primal, dual) / gap
		// Only the part of the guess that could be taken corrects the step: the whole of a blocked one diverges.
		for j := range guess.x {
			guess.x[j] *= primal * dual
			guess.room[j] *= primal * dual
		}
		primal, dual = p.direction(&step, &guess, min(shrink*shrink*shrink, 0.9)*gap/float64(2*columns))
		const margin = 0.995
		arith.AddScaled(p.x, margin*primal, step.x)
		arith.AddScaled(p.room, margin*primal, step.room)
		arith.AddScaled(p.zeroPrice, margin*dual, step.zeroPrice)
		arith.AddScaled(p.capPrice, margin*dual, step.capPrice)
		arith.AddScaled(p.price, margin*dual, step.price)
	}
	p.set(&best)
	p.measureMisses()
	p.miss = max(p.gapAfter(&idle, 0, 0), largest(p.primalMiss), largest(p.dualMiss)/100)
}

func (p *program) measureMisses() {
	p.apply(p.primalMiss, p.x)
	for r, band := range p.bands {
		p.primalMiss[r] = band.High - p.primalMiss[r]
	}
	p.applyTransposed(p.dualMiss, p.price)
	for j, gain := range p.gains {
		p.dualMiss[j] = gain - p.dualMiss[j] + p.zeroPrice[j] - p.capPrice[j]
	}
}

func (p *program) gapAfter(step *point, primal, dual float64) (gap float64) {
	for j := range p.x {
		gap += float64((p.x[j]+float64(primal*step.x[j]))*(p.zeroPrice[j]+float64(dual*step.zeroPrice[j]))) +
			float64((p.room[j]+float64(primal*step.room[j]))*(p.capPrice[j]+float64(dual*step.capPrice[j])))
	}
	return gap
}

// direction writes the Newton step towards products of distance and price equal
// to centre, corrected by an earlier guess. It returns how far each side can go.
func (p *program) direction(step, guess *point, centre float64) (primal, dual float64) {
	for j := range p.x {
		step.zeroPrice[j] = (centre-float64(guess.x[j]*guess.zeroPrice[j]))/p.x[j] - p.zeroPrice[j]
		step.capPrice[j] = (centre-float64(guess.room[j]*guess.capPrice[j]))/p.room[j] - p.capPrice[j]
		step.x[j] = p.spread[j] * (p.dualMiss[j] + step.zeroPrice[j] - step.capPrice[j])
	}
	clear(step.price)
	correction := make([]float64, len(p.price))
	for range 3 { // later passes repair the rounding of the first
		p.apply(correction, step.x)
		arith.AddScaled(correction, -1, p.primalMiss)
		p.solve(correction)
		arith.AddScaled(step.price, 1, correction)
		p.applyTransposed(step.room, correction)
		for j, spread := range p.spread {
			step.x[j] -= float64(spread * step.room[j])
		}
	}
	primal, dual = 1, 1
	within := func(length, value, change float64) float64 {
		if value+float64(length*change) < 0 {
			return value / -change
		}
		return length
	}
	for j, dx := range step.x {
		step.room[j] = -dx
		step.zeroPrice[j] -= p.zeroPrice[j] * dx / p.x[j]
		step.capPrice[j] += p.capPrice[j] * dx / p.room[j]
		primal = within(within(primal, p.x[j], dx), p.room[j], -dx)
		dual = within(within(dual, p.zeroPrice[j], step.zeroPrice[j]), p.capPrice[j], step.capPrice[j])
	}
	return primal, dual
}
