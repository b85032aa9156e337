package limits

import (
	"context"
	"math"
	"slices"

	"topological-risk-parity/trp/internal/arith"
)

// program maximises the gross by Mehrotra's interior-point method. Unlike the
// simplex method it ends inside the set of optimal books, so a size is at a bound
// there only if it is in all of them.
type program struct {
	*normal
	gain []float64 // 1 for a size, 0 for a slack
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

// maximise solves the program with the gross held within ceiling.
// No one threshold tells every redundant row from every nearly redundant one, so it may try several.
func maximise(ctx context.Context, s *system, ceiling float64) (best *program) {
	for _, dependent := range []float64{1e-14, 1e-12, 1e-16, 1e-10} {
		p := newProgram(s, ceiling, dependent)
		if p.iterate(ctx); best == nil || p.miss < best.miss {
			best = p
		}
		if best.miss <= optimal {
			break
		}
	}
	return best
}

// optimal is the miss within which a program's point shows its face.
const optimal = 1e-10

func newProgram(s *system, ceiling, dependent float64) *program {
	slack := *s
	slack.target = append(slices.Clone(s.target[:len(s.target)-1]), ceiling)
	slack.logPrior, slack.cap = slices.Clip(s.logPrior), slices.Clip(s.cap)
	slack.start, slack.entries = slices.Clip(s.start), slices.Clip(s.entries)
	for row, atMost := range s.atMost {
		if atMost || row == len(s.target)-1 {
			slack.addColumn(0, looseCap*slack.target[row], entry{row, 1})
		}
	}
	columns, rows := len(slack.cap), len(s.target)
	p := &program{
		normal: newNormal(&slack, dependent), point: newPoint(columns, rows), gain: make([]float64, columns),
		primalMiss: make([]float64, rows), dualMiss: make([]float64, columns), spread: make([]float64, columns),
	}
	typical := 1 / float64(columns)
	for j, limit := range slack.cap {
		if j < len(s.cap) {
			p.gain[j] = 1
		}
		p.x[j] = min(limit/2, typical)
		p.room[j] = limit - p.x[j]
		p.zeroPrice[j], p.capPrice[j] = typical/p.x[j], typical/p.room[j]
	}
	return p
}

func (p *program) gross() float64 { return arith.Dot(p.x, p.gain) }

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
	for r, target := range p.target {
		p.primalMiss[r] = target - p.primalMiss[r]
	}
	p.applyTransposed(p.dualMiss, p.price)
	for j, gain := range p.gain {
		p.dualMiss[j] = gain - p.dualMiss[j] + p.zeroPrice[j] - p.capPrice[j]
	}
}

func (p *program) gapAfter(step *point, primal, dual float64) (gap float64) {
	for j := range p.x {
		gap += (p.x[j]+primal*step.x[j])*(p.zeroPrice[j]+dual*step.zeroPrice[j]) +
			(p.room[j]+primal*step.room[j])*(p.capPrice[j]+dual*step.capPrice[j])
	}
	return gap
}

// direction writes the Newton step towards products of distance and price equal
// to centre, corrected by an earlier guess. It returns how far each side can go.
func (p *program) direction(step, guess *point, centre float64) (primal, dual float64) {
	for j := range p.x {
		step.zeroPrice[j] = (centre-guess.x[j]*guess.zeroPrice[j])/p.x[j] - p.zeroPrice[j]
		step.capPrice[j] = (centre-guess.room[j]*guess.capPrice[j])/p.room[j] - p.capPrice[j]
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
			step.x[j] -= spread * step.room[j]
		}
	}
	primal, dual = 1, 1
	within := func(length, value, change float64) float64 {
		if value+length*change < 0 {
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
