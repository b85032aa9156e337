package limits

import (
	"context"
	"slices"
)

// goal is what a program maximises.
type goal struct {
	total float64 // the gain for each unit of a column
	// If elastic, a row may leave its band, at a cost for each unit of 1, or else of its entry in costs.
	elastic bool
	costs   []float64
}

var mostTotal, leastTotal = goal{total: 1}, goal{total: -1}

func leastMiss(costs []float64) goal { return goal{elastic: true, costs: costs} }

// optimal is the miss within which a program's point shows its face.
const optimal = 1e-10

// optimise solves a linear program over a system's rows and columns.
// No one threshold tells every redundant row from every nearly redundant one, so it may try several.
func optimise(ctx context.Context, s *system, g goal) (best *program) {
	for _, dependent := range []float64{1e-14, 1e-12, 1e-16, 1e-10} {
		p := newProgram(s, g, dependent)
		if p.iterate(ctx); best == nil || p.miss < best.miss {
			best = p
		}
		if best.miss <= optimal {
			break
		}
	}
	return best
}

// widestMiss is beyond any miss of a row whose band has been made finite.
const widestMiss = 64

// newProgram makes each row equal the top of its band, with a column for its slack
// and, if it is elastic, for its miss on either side.
func newProgram(s *system, g goal, dependent float64) *program {
	var caps []float64
	p := &program{own: len(s.cap), gains: slices.Repeat([]float64{g.total}, len(s.cap))}
	add := func(row int, value, limit, gain float64) {
		p.added, caps, p.gains = append(p.added, entry{row, value}), append(caps, limit), append(p.gains, gain)
	}
	for row, band := range s.bands {
		if band.Low < band.High {
			add(row, 1, band.High-band.Low, 0)
		}
		if cost := 1.0; g.elastic {
			if g.costs != nil {
				cost = g.costs[row]
			}
			add(row, 1, widestMiss, -cost)
			add(row, -1, widestMiss, -cost)
		}
	}
	wider := *s
	wider.columns = s.with(len(s.bands), p.added, caps)
	columns, rows := len(wider.cap), len(s.bands)
	p.normal, p.point = newNormal(&wider, dependent), newPoint(columns, rows)
	p.primalMiss, p.dualMiss, p.spread = make([]float64, rows), make([]float64, columns), make([]float64, columns)
	typical := 1 / float64(columns)
	for j, limit := range wider.cap {
		p.x[j] = min(float64(limit/2), typical)
		p.room[j] = limit - p.x[j]
		p.zeroPrice[j], p.capPrice[j] = typical/p.x[j], typical/p.room[j]
	}
	return p
}

// touchedBands gives each row's values over all the optimal points: an end of its band that
// they all touch, and beyond it if some miss. That keeps the goal at its best.
func (p *program) touchedBands() []Band {
	bands := slices.Clone(p.bands)
	for j := p.own; j < len(p.x); j++ {
		e := p.added[j-p.own]
		band, slack := &bands[e.row], p.gains[j] == 0
		switch {
		case slack && p.atZero(j):
			band.Low = band.High
		case slack && p.atCap(j):
			band.High = band.Low
		case slack || p.atZero(j):
		case e.value > 0:
			band.Low -= widestMiss
		default:
			band.High += widestMiss
		}
	}
	return bands
}
