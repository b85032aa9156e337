package solver

import (
	"context"
	"math"
	"slices"

	"topological-risk-parity/trp/internal/arith"
)

// Face is a face of a problem's polytope: what is left with some variables and rows fixed at a bound.
// It serves lexicographic minimisation. By complementary slackness, the minimisers of a linear cost are
// the points that keep at its bound each variable and row whose reduced cost is not 0.
type Face struct {
	problem *Problem  // over the free variables
	free    []int     // their numbers in the whole problem
	fixed   []float64 // every variable of the whole problem, with 0 for the free ones
	only    []float64 // the face's point, if it is known to have just one
}

// NewFace returns the whole polytope. It does not modify the problem.
func NewFace(p *Problem) *Face {
	own := *p
	own.Bands = slices.Clone(p.Bands)
	return &Face{problem: &own, free: Indices(len(p.Upper)), fixed: make([]float64, len(p.Upper))}
}

// Band gives access to a row's band, from which the fixed variables' part has been subtracted.
func (f *Face) Band(row int) *Band { return &f.problem.Bands[row] }

// Fixed is the sum of the fixed variables.
func (f *Face) Fixed() (sum float64) {
	for _, x := range f.fixed {
		sum += x
	}
	return sum
}

// Cost is a linear objective.
type Cost struct {
	// Sum is the cost of a unit of any variable.
	Sum float64
	// Violation, unless it is nil, lets each row leave its band at this cost for a unit.
	Violation []float64
}

// Vertex is a minimiser of a cost over a face.
type Vertex struct {
	X    []float64 // every variable of the whole problem
	Cost float64
	lp   *simplex
}

// Minimise solves a linear program over the face. The vertex is nil unless the status is Solved.
func (f *Face) Minimise(ctx context.Context, c Cost) (*Vertex, Status) {
	lp := newSimplex(f.problem, c)
	if status := lp.solve(ctx); status != Solved {
		return nil, status
	}
	for _, j := range lp.basic {
		if lp.x[j] < lp.lower[j]+primalTolerance {
			lp.x[j] = lp.lower[j]
		} else if lp.x[j] > lp.upper[j]-primalTolerance {
			lp.x[j] = lp.upper[j]
		}
	}
	return &Vertex{f.whole(lp.x[:len(f.free)]), arith.Dot(lp.x, lp.cost) + float64(c.Sum*f.Fixed()), lp}, Solved
}

// Include widens each band that a vertex violates, so that the face is not empty. An equality moves instead.
func (f *Face) Include(v *Vertex) {
	for r, value := range f.problem.Values(Gather(v.X, f.free)) {
		switch b := f.Band(r); {
		case b.Violation(value) < roundoff:
		case b.Low == b.High:
			*b = Band{value, value}
		default:
			*b = Band{min(b.Low, value), max(b.High, value)}
		}
	}
}

// Restrict narrows the face to the points that cost as little as the vertex that Minimise last returned.
func (f *Face) Restrict(v *Vertex) {
	lp, own := v.lp, len(f.free)
	zero := lp.zeroCost()
	for _, j := range lp.basic {
		lp.reduced[j] = 0
	}
	var free []int
	movable := 0
	atBound, bands := make([]float64, own), make([]Band, len(lp.basic))
	for j, x := range lp.x {
		extent := Band{x, x}
		if math.Abs(lp.reduced[j]) <= zero {
			extent = Band{lp.lower[j], lp.upper[j]}
			if lp.side[j] != 0 {
				movable++
			}
		}
		switch {
		case j >= own:
			b := &bands[lp.logicalRow[j-own]]
			*b = Band{b.Low - extent.High, b.High - extent.Low}
		case extent.Low < extent.High:
			free = append(free, j)
		default:
			atBound[j], f.fixed[f.free[j]] = x, x
		}
	}
	f.problem.Bands = bands
	f.problem.Subtract(f.problem.Values(atBound))
	f.problem, f.free = f.problem.Select(free), Gather(f.free, free)
	f.Include(v)
	if movable == 0 {
		f.only = v.X
	}
}

// Closest minimises the problem's own objective over a face that is known not to be empty.
func (f *Face) Closest(ctx context.Context) ([]float64, Status) {
	if f.only != nil {
		return f.only, Solved
	}
	n := NewNewton(f.problem)
	status := n.Solve(ctx)
	if status != Solved {
		return nil, status
	}
	return f.whole(n.Settle(ctx)), Solved
}

func (f *Face) whole(x []float64) []float64 {
	all := slices.Clone(f.fixed)
	for j, v := range x {
		all[f.free[j]] = v
	}
	return all
}
