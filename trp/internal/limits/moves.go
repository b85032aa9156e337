package limits

import (
	"context"
	"errors"
	"math"
	"slices"

	"topological-risk-parity/trp/internal/memory"
	"topological-risk-parity/trp/internal/solver"
)

// moves is a trade in the solver's form. Each weight starts as near its holding as its range allows, and a
// variable moves it along a segment on which it keeps its sign. Every limit is linear in the variables,
// their sum is the turnover, and a weight's segments fill in order, since each costs more than the last.
type moves struct {
	*solver.Problem
	start    []float64
	segments []segment
	unit     float64
	// costs are those of a unit violation of each row. They are nil if some rows are orthogonalised factors,
	// which stand for the factors only while every limit holds.
	costs []float64
}

type segment struct {
	position int
	from, to float64
}

// farthestWeight and tradeReach bound any weight, and any sum of weights or trades, worth making, in the unit of a trade.
const farthestWeight, tradeReach = 3, 8

// factorRows adds the rows of a trade's factors.
type factorRows func(m *moves, l *layout, factors []Factor, open []int)

// orthogonalRows are the better conditioned.
func orthogonalRows(m *moves, l *layout, factors []Factor, open []int) {
	l.addFactors(m.Problem, factors, open, m.unit, tradeReach)
	if len(factors) > 0 {
		m.costs = nil
	}
}

// givenRows are the factors as they were given, so that they can be violated.
func givenRows(m *moves, l *layout, factors []Factor, open []int) {
	for _, f := range factors {
		if f.Band == Free {
			continue
		}
		if size := l.addPlainFactor(m.Problem, f, open, m.unit, tradeReach); size > 0 {
			m.costs = append(m.costs, size/f.Unit)
		}
	}
}

// startWithin returns the weights within some ranges that are nearest the holdings.
func (t *Trade) startWithin(ranges []Band) []float64 {
	start := make([]float64, len(ranges))
	for i, r := range ranges {
		start[i] = r.Clamp(t.Holding[i]) + 0 // the sum turns -0 into 0
	}
	return start
}

func (t *Trade) newMoves(arena *memory.Arena, ranges []Band, start []float64, addFactors factorRows) *moves {
	m := &moves{Problem: &solver.Problem{Objective: solver.Quadratic, Arena: arena}, start: start, unit: max(t.Gross, Sum(t.Holding))}
	open := slices.DeleteFunc(solver.Indices(len(ranges)), func(i int) bool { return ranges[i] == Band{} })
	l := layout{arena: arena}
	l.addGroups(m.Problem, t.Partitions, open, m.unit, tradeReach)
	m.costs = slices.Repeat([]float64{1}, len(m.Bands))
	addFactors(m, &l, t.Factors, open)
	m.AddRow(between(-1, t.Gross/m.unit))
	m.AddRow(between(-1, min(max(t.Turnover-distance(start, t.Holding), 0)/m.unit, tradeReach)))
	if m.costs != nil {
		m.costs = append(m.costs, 1, 1)
	}
	m.Scale = 1 / float64(len(open))

	most := 2 * len(open) // a segment each way, and one more where a range crosses 0
	for _, r := range ranges {
		if r.Low < 0 && r.High > 0 {
			most++
		}
	}
	vector := func() []float64 { return arena.Floats(most)[:0] }
	places, directions, growths := make([]int, 0, most), vector(), vector()
	m.segments, m.Reference, m.Upper = make([]segment, 0, most), vector(), vector()
	for j, i := range open {
		add := func(from, to float64) {
			if length := math.Abs(to-from) / m.unit; length > negligibleRange {
				direction, side := math.Copysign(1, to-from), math.Copysign(1, from+to)
				places, directions, growths = append(places, j), append(directions, direction), append(growths, direction*side)
				m.Reference = append(m.Reference, direction*(t.Target[i]-from)/m.unit/m.Scale)
				m.Upper, m.segments = append(m.Upper, length), append(m.segments, segment{i, from, to})
			}
		}
		for _, end := range [...]float64{max(ranges[i].Low, -farthestWeight*m.unit), min(ranges[i].High, farthestWeight*m.unit)} {
			if start[i] != 0 && end != 0 && (start[i] < 0) != (end < 0) {
				add(start[i], 0)
				add(0, end)
			} else {
				add(start[i], end)
			}
		}
	}
	m.Matrix = l.matrix(open, places, directions, growths)
	m.Dense = append(m.Dense, growths, slices.Repeat([]float64{1}, len(places)))
	m.Subtract(append(l.sums(len(m.Bands)-2, open, start, m.unit), Sum(start)/m.unit))
	return m
}

// weights makes the moves. A weight that is not moved, or is moved a whole segment, is exact.
func (m *moves) weights(x []float64) []float64 {
	weights := slices.Clone(m.start)
	for j, length := range x {
		s := m.segments[j]
		w := &weights[s.position]
		switch {
		case length <= min(negligibleWeight, m.Upper[j]/2):
		case length >= m.Upper[j]-negligibleWeight && math.Abs(*w-s.from) <= negligibleWeight*m.unit:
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

// errNeedsGivenRows reports that some limit must be violated, which orthogonalised rows cannot measure.
var errNeedsGivenRows = errors.New("the limits cannot all hold")

// solve finds the closest moves, after the least violation and the least turnover. If those two
// had to be found, it also returns some moves that have both, to check the closest against.
func (m *moves) solve(ctx context.Context) (closest, witness []float64, err error) {
	if n := solver.NewNewton(m.Problem); n.Try(ctx) == solver.Solved {
		return n.X, nil, nil
	}
	return m.solveInOrder(ctx)
}

func (m *moves) solveInOrder(ctx context.Context) (closest, witness []float64, err error) {
	face, turnover, leastTurnover := solver.NewFace(m.Problem), len(m.Bands)-1, solver.Cost{Sum: 1}
	face.Band(turnover).High = tradeReach
	v, status := face.Minimise(ctx, leastTurnover)
	if status == solver.Infeasible {
		if m.costs == nil {
			return nil, nil, errNeedsGivenRows
		}
		if v, status = face.Minimise(ctx, solver.Cost{Violation: m.costs}); status != solver.Solved {
			return nil, nil, failure(ctx, "the least violation", status)
		}
		face.Restrict(v)
		v, status = face.Minimise(ctx, leastTurnover)
	}
	if status != solver.Solved {
		return nil, nil, failure(ctx, "the least turnover", status)
	}
	most := lastBand(m.Problem).High
	if v.Cost >= most {
		face.Restrict(v)
		most = v.Cost + negligibleViolation // the face implies it, but for rounding that nearly dependent rows magnify
	}
	face.Band(turnover).High = most - face.Fixed()
	face.Include(v)
	if closest, status = face.Closest(ctx); status != solver.Solved {
		return nil, nil, failure(ctx, "the trade", status)
	}
	return closest, v.X, nil
}
