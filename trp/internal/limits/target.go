// Package limits finds the book that meets a set of limits and is closest to a given one. It turns
// each of two portfolio problems into rows and bounded variables for package solver, and checks the result.
//
// The target ([Problem]) has sizes x with fixed signs. Among those within the caps and the joint limits, it
// has the largest sum up to the gross, and then the least relative entropy, sum(x log(x/prior) - x).
//
// The trade ([Trade]) has weights w within their ranges. In this order, it has the least violation of
// the joint limits, the least turnover above its limit, and the least squared distance from the target.
//
// Usually every limit can hold at once, and one run of Newton's method is enough. Otherwise
// linear programs settle the earlier objectives, and Newton's method the last.
package limits

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"topological-risk-parity/trp/internal/arith"
	"topological-risk-parity/trp/internal/memory"
	"topological-risk-parity/trp/internal/solver"
)

// Problem has one entry per position in each slice. Every position is in a group of each partition.
type Problem struct {
	Joint
	Gross   float64
	Prior   []float64 // above 0
	Signs   []float64 // 1 or -1
	Caps    []float64 // may be 0 or +Inf
	MinSize float64   // each size is 0 or at least this

	kept []bool // the positions that are held to MinSize or more; may be nil
}

// Solution is the closest sizes at the largest gross, up to Problem.Gross.
type Solution struct {
	Sizes []float64
	// OneSided lists the neutral groups that were emptied for want of longs or shorts.
	OneSided []Limit
}

// ErrInfeasible reports that no sizes within the gross meet the limits.
var ErrInfeasible = errors.New("no book meets the limits")

// failure is the error for a step that should have ended as solver.Solved.
func failure(ctx context.Context, step string, status solver.Status) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	return fmt.Errorf("internal error: the solve for %s ended with the status %q", step, status)
}

const (
	// negligibleWeight is the weight, or the trade, that is made exactly 0 at a gross of 1. It is ten times the solvers' tolerance.
	negligibleWeight = 1e-12
	// negligibleRange is the length of a variable's range that is only the rounding of its ends.
	negligibleRange = 1e-14
)

// scaled is a problem in the solver's form, in a unit that makes the gross to reach 1.
// A variable is a position's size above its floor.
type scaled struct {
	*solver.Problem
	caps, floors []float64 // of every position
	open         []int     // the position of each variable
	unit         float64
	oneSided     []Limit
}

func (p *Problem) scale(arena *memory.Arena) (*scaled, error) {
	open, oneSided := p.openPositions()
	if !p.canStart(open) {
		return nil, ErrInfeasible
	}
	q := &scaled{&solver.Problem{Arena: arena}, p.Caps, make([]float64, len(p.Prior)), open, p.grossBound(open), oneSided}
	for i, kept := range p.kept {
		if kept {
			q.floors[i] = p.MinSize
		}
	}
	l := layout{arena: arena}
	l.addGroups(q.Problem, p.Partitions, open, q.unit, 1)
	l.addFactors(q.Problem, p.Factors, open, q.unit, 1)
	q.AddRow(between(1, 1))
	ones := slices.Repeat([]float64{1}, len(open))
	q.Matrix = l.matrix(open, solver.Indices(len(open)), arena.Gather(p.Signs, open), ones)
	q.Dense = append(q.Dense, ones)

	q.Reference, q.Offset, q.Upper = arena.Gather(p.Prior, open), arena.Gather(q.floors, open), arena.Gather(p.Caps, open)
	q.Negligible = negligibleWeight / min(max(q.unit, 0.01), 1)
	logGross := arith.Log2(p.Gross)
	for j := range open {
		q.Reference[j] = arith.Log2(q.Reference[j]) - logGross
		q.Offset[j] /= q.unit
		q.Upper[j] = min(q.Upper[j]/q.unit, looseCap) - q.Offset[j]
	}
	if p.kept != nil {
		q.Subtract(q.Values(q.Offset))
		movable := slices.DeleteFunc(solver.Indices(len(open)), func(j int) bool { return q.Offset[j] > 0 && q.Upper[j] <= negligibleRange })
		q.Problem, q.open = q.Select(movable), solver.Gather(open, movable)
	}
	return q, checkSize(q.Problem)
}

// solution turns the variables into sizes. One that is at its cap equals it to the last bit.
func (q *scaled) solution(x []float64) Solution {
	sizes := slices.Clone(q.floors)
	for j, i := range q.open {
		if x[j] >= q.caps[i]/q.unit-q.Offset[j] {
			sizes[i] = q.caps[i]
		} else {
			sizes[i] = min(sizes[i]+float64(x[j]*q.unit), q.caps[i])
		}
	}
	return Solution{sizes, q.oneSided}
}

// solveOnce leaves MinSize aside, but for the kept positions.
func (p *Problem) solveOnce(ctx context.Context) (Solution, error) {
	arena := memory.AcquireArena()
	defer arena.Release()
	q, err := p.scale(arena)
	if err != nil {
		return Solution{}, err
	}
	if q.unit == 0 {
		return q.solution(make([]float64, len(q.open))), nil
	}
	if n := solver.NewNewton(q.Problem); n.Try(ctx) == solver.Solved {
		return q.solution(n.Settle(ctx)), nil
	}
	face, err := q.largestGross(ctx)
	if err != nil {
		return Solution{}, err
	}
	x, status := face.Closest(ctx)
	if status != solver.Solved {
		return Solution{}, failure(ctx, "the target", status)
	}
	return q.solution(x), nil
}

// anyGross returns the books of any gross up to the unit.
func (q *scaled) anyGross() *solver.Face {
	face := solver.NewFace(q.Problem)
	face.Band(len(q.Bands) - 1).Low = -1
	return face
}

// leastViolation returns a book that meets the limits, or ErrInfeasible.
func (q *scaled) leastViolation(ctx context.Context) (*solver.Vertex, error) {
	v, status := q.anyGross().Minimise(ctx, solver.Cost{Violation: slices.Repeat([]float64{1}, len(q.Bands))})
	switch {
	case status != solver.Solved:
		return nil, failure(ctx, "the least violation", status)
	case v.Cost > negligibleViolation*min(1, max(0.01, 1/q.unit)): // a large unit must not hide a violation
		return nil, ErrInfeasible
	}
	return v, nil
}

// largestGross returns the books that meet the limits with the largest gross.
func (q *scaled) largestGross(ctx context.Context) (*solver.Face, error) {
	face, mostGross := q.anyGross(), solver.Cost{Sum: -1}
	v, status := face.Minimise(ctx, mostGross)
	if status == solver.Infeasible {
		nearest, err := q.leastViolation(ctx)
		if err != nil {
			return nil, err
		}
		face.Include(nearest)
		v, status = face.Minimise(ctx, mostGross)
	}
	if status != solver.Solved {
		return nil, failure(ctx, "the largest gross", status)
	}
	face.Restrict(v)
	return face, nil
}

// Feasible reports whether any sizes within the gross meet the limits, MinSize aside.
func (p *Problem) Feasible(ctx context.Context) bool {
	if p.Demand() == 0 {
		return true
	}
	q, err := p.scale(nil)
	if err == nil {
		_, err = q.leastViolation(ctx)
	}
	return err == nil
}
