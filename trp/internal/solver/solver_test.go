package solver

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"topological-risk-parity/trp/internal/testkit"
)

// denseProblem has variables up to 1, and only dense rows.
func denseProblem(rows [][]float64, bands ...Band) *Problem {
	n := len(rows[0])
	return &Problem{
		Matrix: Matrix{Start: make([]int32, n+1), Dense: rows}, Bands: bands,
		Upper: slices.Repeat([]float64{1}, n), Reference: make([]float64, n), Offset: make([]float64, n), Scale: 1,
	}
}

// dependentProblem is feasible. It has disjoint groups, a sum of two of them, and pairs of dense rows that differ by gap.
func dependentProblem(seed uint64, gap float64) *Problem {
	rng := rand.New(rand.NewPCG(seed, 0))
	n, groups := 10+rng.IntN(80), 2+rng.IntN(6)
	p := &Problem{Disjoint: groups, Matrix: Matrix{Start: []int32{0}}, Offset: make([]float64, n), Scale: 1 / float64(n), Negligible: 1e-12}
	inside := make([]float64, n)
	for j := range n {
		entry := Entry{rng.IntN(groups), float64(2*rng.IntN(2) - 1)}
		p.Entries = append(p.Entries, entry)
		if entry.Row < 2 {
			p.Entries = append(p.Entries, Entry{groups, entry.Value})
		}
		p.Start = append(p.Start, int32(len(p.Entries)))
		p.Upper, p.Reference = append(p.Upper, 2*p.Scale), append(p.Reference, math.Log2(p.Scale)+rng.NormFloat64())
		inside[j] = p.Upper[j] * rng.Float64()
	}
	for range 1 + rng.IntN(3) {
		row, twin := make([]float64, n), make([]float64, n)
		for j := range row {
			row[j] = rng.Float64() - 0.5
			twin[j] = row[j] + gap*rng.NormFloat64()
		}
		p.Dense = append(p.Dense, row, twin)
	}
	p.Bands = make([]Band, groups+1+len(p.Dense))
	for r, value := range p.Values(inside) {
		width := []float64{0, 0, 0.01}[rng.IntN(3)]
		p.Bands[r] = Band{value - width, value + width}
	}
	return p
}

func violation(p *Problem, x []float64) (worst float64) {
	for r, value := range p.Values(x) {
		worst = max(worst, p.Bands[r].Violation(value))
	}
	for j, v := range x {
		worst = max(worst, Band{0, p.Upper[j]}.Violation(v))
	}
	return worst
}

// dualBound is a cost that no point of the polytope is under, whatever the multipliers.
func dualBound(p *Problem, cost float64, y []float64) (bound float64) {
	combined := make([]float64, len(p.Upper))
	p.multiplyTransposed(combined, y)
	for j, upper := range p.Upper {
		bound += min(cost-combined[j], 0) * upper
	}
	for r, band := range p.Bands {
		bound += min(y[r]*band.Low, y[r]*band.High)
	}
	return bound
}

var gaps = []float64{0, 1e-15, 1e-13, 1e-12, 1e-11, 1e-10, 1e-9, 1e-8, 1e-7, 1e-6, 1}

func TestSimplexMeetsItsDualBoundOnDependentRows(t *testing.T) {
	for _, gap := range gaps {
		for seed := range uint64(100) {
			p, cost := dependentProblem(seed, gap), float64(seed%2)*2-1
			v, status := NewFace(p).Minimise(t.Context(), Cost{Sum: cost})
			if status != Solved {
				t.Errorf("gap %g, seed %d: %v", gap, seed, status)
				continue
			}
			over := v.Cost - dualBound(p, cost, v.lp.y)
			if by := violation(p, v.X); by > 2e-10 || over > 1e-10+1e-13*MaxAbs(v.lp.y) {
				t.Errorf("gap %g, seed %d: a violation of %g, and %g over the dual bound", gap, seed, by, over)
			}
		}
	}
}

func TestNewtonSolvesDependentRowsAndTheirOptimalFaces(t *testing.T) {
	for _, gap := range gaps {
		for seed := range uint64(60) {
			p := dependentProblem(seed, gap)
			p.Objective = Objective(seed % 2)
			face := NewFace(p)
			if v, status := face.Minimise(t.Context(), Cost{Sum: -1}); status == Solved && seed%4 < 2 {
				face.Restrict(v)
			}
			if x, status := face.Closest(t.Context()); status != Solved {
				t.Errorf("gap %g, seed %d: %v", gap, seed, status)
			} else if by := violation(p, x); by > 2e-10 {
				t.Errorf("gap %g, seed %d: a violation of %g", gap, seed, by)
			}
		}
	}
}

func TestRowsThatDifferByOneInABillionAreToldApart(t *testing.T) {
	const gap = 1.0 / (1 << 30)
	p := denseProblem([][]float64{{1, 1, 1}, {1, 1, 1 - gap}}, Band{1, 1}, Band{1 - gap/2, 1 - gap/2})
	p.Objective = Quadratic
	x, status := NewFace(p).Closest(t.Context())
	if status != Solved {
		t.Fatal(status)
	}
	testkit.Near(t, "x", x, []float64{0.25, 0.25, 0.5}, 1e-3)
}

func TestAVariableThatTheRowsForceToZeroIsExactlyZero(t *testing.T) {
	p := denseProblem([][]float64{{1, 1, 0}, {1, 1, 1}}, Band{1, 1}, Band{1, 1})
	p.Reference[0], p.Negligible = math.Log2(3), 1e-12
	x, status := NewFace(p).Closest(t.Context())
	if status != Solved || x[2] != 0 {
		t.Fatalf("got %v, %v", x, status)
	}
	testkit.Near(t, "x", x, []float64{0.75, 0.25, 0}, 1e-13)
}

func TestObjectivesAreMinimisedInOrder(t *testing.T) {
	// The first row is out of reach by 1. The second then needs x1 + x2 = 1, and the reference decides between them.
	p := denseProblem([][]float64{{1, 0, 0, 0}, {1, 1, 1, 0.5}}, Band{2, 3}, Band{2, 3})
	p.Objective, p.Reference = Quadratic, []float64{0, 0.5, 0, 9}
	face := NewFace(p)
	if _, status := face.Minimise(t.Context(), Cost{Sum: 1}); status != Infeasible {
		t.Fatalf("the program is %v", status)
	}
	if status := NewNewton(p).Try(t.Context()); status != Infeasible {
		t.Fatalf("Newton's method ends as %v", status)
	}
	var costs []float64
	for _, cost := range []Cost{{Violation: []float64{3, 1}}, {Sum: 1}} {
		v, status := face.Minimise(t.Context(), cost)
		if status != Solved {
			t.Fatal(status)
		}
		face.Restrict(v)
		costs = append(costs, v.Cost)
	}
	x, _ := face.Closest(t.Context())
	testkit.Near(t, "costs", costs, []float64{3, 2}, 1e-13)
	testkit.Near(t, "x", x, []float64{1, 0.75, 0.25, 0}, 1e-12)
}

func TestASingularBasisIsRepaired(t *testing.T) {
	p := denseProblem([][]float64{{1, 1, 0}, {1, 1, 1}}, Band{0.5, 0.5}, Band{0.75, 0.75})
	s := newSimplex(p, Cost{Sum: 1})
	for position, j := range s.basic {
		s.moveToBound(j, 1)
		s.basic[position], s.side[position], s.edgeWeight[position] = position, 0, 1
	}
	if status := s.solve(t.Context()); status != Solved || violation(p, s.x[:3]) > 1e-13 {
		t.Errorf("got %v, %v", s.x, status)
	}
}

func TestBothSolversStopWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	face := NewFace(dependentProblem(0, 1))
	_, linear := face.Minimise(ctx, Cost{Sum: 1})
	if _, newton := face.Closest(ctx); linear != Cancelled || newton != Cancelled {
		t.Errorf("got %v and %v", linear, newton)
	}
}

func TestATinyVariableThatARowNeedsIsKept(t *testing.T) {
	p := denseProblem([][]float64{{0, 1}, {1, 1}}, Band{1e-7, 1e-7}, Band{1, 1})
	p.Negligible = 1e-6
	x, _ := NewFace(p).Closest(t.Context())
	testkit.Near(t, "x", x, []float64{1 - 1e-7, 1e-7}, 1e-13)
}
