package limits

import (
	"context"
	"math"
	"slices"
)

// moves is a trade as a system. Each weight starts as near its holding as its range allows, and a
// column moves it along a stretch on which it keeps its sign. Every limit is linear in the columns,
// their sum is the turnover, and a weight's stretches fill in order, since each costs more than the last.
type moves struct {
	*system
	base      []float64
	stretches []stretch
	unit      float64
	costs     []float64 // of a unit miss of each row
	plain     bool
}

type stretch struct {
	position int
	from, to float64
}

const (
	// tradeReach bounds any sum of weights or trades worth making, in the unit of a trade.
	tradeReach = 8
	// dust is a move too small to make.
	dust = 1e-14
)

// pose lays out the moves. If plain, each row is a limit as it was given, so that its miss means what it says.
func (t *Trade) pose(ranges []Band, plain bool) *moves {
	m := &moves{system: new(system), base: make([]float64, len(ranges)), unit: max(t.Gross, Sum(t.Holding))}
	open := make([]int, 0, len(ranges))
	for i, r := range ranges {
		if m.base[i] = r.Clamp(t.Holding[i]) + 0; r != (Band{}) {
			open = append(open, i)
		}
	}
	var l layout
	l.addGroups(m.system, t.Partitions, open, m.unit, tradeReach)
	if !plain {
		l.addFactors(m.system, t.Factors, open, m.unit, tradeReach)
	}
	m.costs, m.plain = slices.Repeat([]float64{1}, len(m.bands)), plain || len(t.Factors) == 0
	for _, f := range t.Factors {
		if !plain || f.Band == Free {
			continue
		}
		if size := l.addPlainFactor(m.system, f, open, m.unit, tradeReach); size > 0 {
			m.costs = append(m.costs, size/f.Unit)
		}
	}
	m.addRow(Band{-1, t.Gross / m.unit})
	m.addRow(Band{-1, min(max(t.Turnover-distance(m.base, t.Holding), 0)/m.unit, tradeReach)})
	m.costs, m.spring = append(m.costs, 1, 1), 1/float64(len(open))

	room := func() []float64 { return make([]float64, 0, 2*len(open)) }
	places, ways, growths, rests, lengths := make([]int, 0, 2*len(open)), room(), room(), room(), room()
	m.stretches = make([]stretch, 0, 2*len(open))
	for j, i := range open {
		add := func(from, to float64) {
			if length := math.Abs(to-from) / m.unit; length > dust {
				way, side := math.Copysign(1, to-from), math.Copysign(1, from+to)
				places, ways, growths = append(places, j), append(ways, way), append(growths, way*side)
				rests, lengths = append(rests, way*(t.Target[i]-from)/m.unit/m.spring), append(lengths, length)
				m.stretches = append(m.stretches, stretch{i, from, to})
			}
		}
		base := m.base[i]
		for _, end := range []float64{max(ranges[i].Low, -3*m.unit), min(ranges[i].High, 3*m.unit)} {
			if base != 0 && end != 0 && (base < 0) != (end < 0) {
				add(base, 0)
				add(0, end)
			} else {
				add(base, end)
			}
		}
	}
	m.columns = l.lay(open, places, ways, growths)
	m.shared = append(m.shared, growths, slices.Repeat([]float64{1}, len(places)))
	m.rest, m.floor, m.cap = rests, make([]float64, len(places)), lengths
	m.settle(append(l.sums(len(m.bands)-2, open, m.base, m.unit), Sum(m.base)/m.unit))
	return m
}

// weights makes the moves. A weight that is not moved, or is moved a whole stretch, is exact.
func (m *moves) weights(x []float64) []float64 {
	weights := slices.Clone(m.base)
	for j, length := range x {
		s := m.stretches[j]
		w := &weights[s.position]
		switch {
		case length <= dust:
		case length >= m.cap[j]-dust && math.Abs(*w-s.from) <= dust*m.unit:
			*w = s.to
		default:
			*w += math.Copysign(min(float64(length*m.unit), math.Abs(s.to-s.from)), s.to-s.from)
			if (*w > s.to) == (s.to > s.from) {
				*w = s.to
			}
		}
	}
	return weights
}

// solve finds the closest moves. If the rows cannot all hold, it first finds the least miss of
// the limits and then the least turnover, and returns as well some moves that have both.
// Only plain rows may be missed.
func (m *moves) solve(ctx context.Context) (x, allowed []float64, ok bool) {
	if x, ok := m.closest(ctx, true); ok {
		return x, nil, true
	}
	most := m.total().High
	f := wholeOf(m.withBands())
	f.total().High = tradeReach
	lp := optimise(ctx, f.system, leastMiss(m.costs))
	if -lp.gain() > negligible && !m.plain {
		return nil, nil, false
	}
	allowed, missKnown := f.whole(lp.x[:lp.own]), lp.miss < 1e-7
	if -lp.gain() > negligible && lp.miss <= optimal {
		f = f.narrow(lp, lp.touchedBands())
	} else {
		f.admit(allowed)
	}
	f.admit(among(allowed, f.free))

	room := most - Sum(f.pinned)
	if most < tradeReach && len(f.cap) > 0 {
		lp = optimise(ctx, f.system, leastTotal)
		allowed = f.whole(lp.x[:lp.own])
		if least := -lp.gain(); least > room && lp.miss <= optimal {
			f = f.narrow(lp, lp.touchedBands())
		} else {
			f.total().High = max(room, least)
		}
	}
	if x, ok = f.solve(ctx); !ok || Sum(x) > max(most, Sum(allowed))+negligible {
		// Near ties have blurred the face: allow each row what the program's own point needs, and a little room.
		loose := m.withBands()
		loose.admit(allowed)
		for r, band := range loose.bands {
			loose.bands[r] = Band{band.Low - negligible, band.High + negligible}
		}
		x, ok = loose.closest(ctx, false)
	}
	return x, allowed, ok && missKnown && (Sum(x) <= most+2*negligible || lp.miss < 1e-7)
}
