// Package limits finds the position sizes that meet a book's limits and are
// closest, in relative entropy, to given ones.
//
// Newton steps on the dual solve the usual case. When the limits forbid the gross
// or force some size to zero, the dual has no optimum. A linear program then finds
// the largest gross and which sizes it pins, and Newton solves for the others.
package limits

import (
	"context"
	"errors"
	"math"
	"slices"
)

// Problem has one entry per position in each slice.
type Problem struct {
	Gross      float64
	Prior      []float64 // above 0
	Signs      []float64 // 1 or -1
	Caps       []float64 // may be 0 or +Inf
	Partitions []Partition
	Loadings   [][]float64 // each must have no net exposure
	MinSize    float64     // each size is 0 or at least this
}

// Partition puts the positions in groups. With Limits, each group's sizes sum to
// at most its limit. Without, each group's signed sizes sum to 0.
type Partition struct {
	Groups int
	Group  []int32
	Limits []float64
}

// Group is one group of one partition.
type Group struct{ Partition, Group int }

// Solution is the closest sizes at the largest gross, up to Problem.Gross.
type Solution struct {
	Sizes []float64
	// OneSided lists the neutral groups that were emptied for want of longs or shorts.
	OneSided []Group
	// Whole is the sizes before MinSize closed any, and Closed says whether it did.
	Whole  []float64
	Closed bool
}

// MaxDense is the most constraints besides the largest partition's. Each step is cubic in their number.
const MaxDense = 2000

// TooManyConstraints is the error for more than MaxDense.
type TooManyConstraints int

func (TooManyConstraints) Error() string { return "too many constraints" }

var errNoConvergence = errors.New("internal error: the solver for the limits did not converge")

// Bytes is an upper estimate of the memory that Solve needs.
func (p *Problem) Bytes() int64 {
	var groups, largest int64
	for _, partition := range p.Partitions {
		groups, largest = groups+int64(partition.Groups), max(largest, int64(partition.Groups))
	}
	dense := min(groups-largest+int64(len(p.Loadings))+1, MaxDense)
	return 32*dense*(dense+largest) + int64(len(p.Prior))*int64(300+80*(len(p.Partitions)+len(p.Loadings)))
}

// solveOnce leaves MinSize aside.
func solveOnce(ctx context.Context, p *Problem) (Solution, error) {
	open, oneSided := p.openPositions()
	solution := Solution{Sizes: make([]float64, len(p.Prior)), OneSided: oneSided}
	if len(open) == 0 {
		return solution, nil
	}
	unit := p.grossBound(open)
	s := newSystem(p, open, unit)
	if dense := len(s.target) - s.block; dense > MaxDense {
		return solution, TooManyConstraints(dense)
	}
	sizes, ok := s.closest(ctx, true)
	if !ok && ctx.Err() == nil {
		sizes, ok = s.closestAtLargestGross(ctx)
	}
	if err := ctx.Err(); err != nil {
		return solution, err
	}
	if !ok {
		return solution, errNoConvergence
	}
	for j, i := range open {
		if solution.Sizes[i] = min(sizes[j]*unit, p.Caps[i]); sizes[j] >= p.Caps[i]/unit {
			solution.Sizes[i] = p.Caps[i]
		}
	}
	return solution, nil
}

// openPositions lists those that no single limit forces to zero.
func (p *Problem) openPositions() (open []int, oneSided []Group) {
	for i, limit := range p.Caps {
		if limit > 0 {
			open = append(open, i)
		}
	}
	const long, short = 1, 2
	for before := -1; before != len(open); {
		before = len(open)
		for _, loadings := range p.Loadings {
			pulls := func(way float64) bool {
				return slices.ContainsFunc(open, func(i int) bool { return way*p.Signs[i]*loadings[i] > 0 })
			}
			if !pulls(1) || !pulls(-1) {
				open = slices.DeleteFunc(open, func(i int) bool { return loadings[i] != 0 })
			}
		}
		for k, partition := range p.Partitions {
			if partition.Limits != nil {
				open = slices.DeleteFunc(open, func(i int) bool { return partition.Limits[partition.Group[i]] == 0 })
				continue
			}
			sides := make([]uint8, partition.Groups)
			for _, i := range open {
				if p.Signs[i] > 0 {
					sides[partition.Group[i]] |= long
				} else {
					sides[partition.Group[i]] |= short
				}
			}
			for group, side := range sides {
				if side == long || side == short {
					oneSided = append(oneSided, Group{k, group})
				}
			}
			open = slices.DeleteFunc(open, func(i int) bool { return sides[partition.Group[i]] != long|short })
		}
	}
	return open, oneSided
}

// grossBound is the least gross that the leverage, the caps with one partition,
// or the caps alone allow. It is often the answer, and is the solver's unit.
func (p *Problem) grossBound(open []int) float64 {
	var capped float64
	for _, i := range open {
		capped += p.Caps[i]
	}
	bound := min(p.Gross, capped)
	for _, partition := range p.Partitions {
		long, short := make([]float64, partition.Groups), make([]float64, partition.Groups)
		for _, i := range open {
			if p.Signs[i] > 0 {
				long[partition.Group[i]] += p.Caps[i]
			} else {
				short[partition.Group[i]] += p.Caps[i]
			}
		}
		var total float64
		for group := range long {
			if partition.Limits == nil {
				total += 2 * math.Min(long[group], short[group])
			} else {
				total += math.Min(long[group]+short[group], partition.Limits[group])
			}
		}
		bound = min(bound, total)
	}
	return bound
}
