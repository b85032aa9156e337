// Package limits finds the book that meets a set of limits and is closest to a given one:
// in relative entropy for a target (Solve), and in squared distance for a trade (Trade).
//
// Both are rows of sums over bounded columns, and Newton steps on the dual solve the usual
// case. When the limits conflict or force some column to a bound, a linear program finds the
// best that they allow and which columns that pins, and Newton solves for the others.
package limits

import (
	"context"
	"errors"
	"math"
	"slices"

	"topological-risk-parity/trp/internal/arith"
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

var (
	// ErrInfeasible reports that no sizes within the gross meet the limits.
	ErrInfeasible    = errors.New("no book meets the limits")
	errNoConvergence = errors.New("internal error: the solver for the limits did not converge")
)

// posed is a problem as a system, in a unit that makes the gross to reach 1.
type posed struct {
	*system
	problem  *Problem
	open     []int // the position of each column
	unit     float64
	oneSided []Limit
	fixed    []float64 // each position's size when its column is 0
}

func (p *Problem) floor(i int) float64 {
	if p.kept != nil && p.kept[i] {
		return p.MinSize
	}
	return 0
}

func (p *Problem) pose() (*posed, error) {
	q := &posed{system: new(system), problem: p, fixed: make([]float64, len(p.Prior))}
	open, oneSided := p.openPositions()
	q.oneSided, q.unit = oneSided, p.grossBound(open)
	for _, i := range open {
		q.fixed[i] = p.floor(i)
	}
	if !p.canStart(open) {
		return nil, ErrInfeasible
	}
	var l layout
	l.addGroups(q.system, p.Partitions, open, q.unit, 1)
	l.addFactors(q.system, p.Factors, open, q.unit, 1)
	q.addRow(Band{1, 1})
	ones := slices.Repeat([]float64{1}, len(open))
	q.columns, q.open = l.lay(open, everyPlace(len(open)), among(p.Signs, open), ones), open
	q.shared = append(q.shared, ones)

	q.rest, q.floor, q.cap = among(p.Prior, open), among(q.fixed, open), among(p.Caps, open)
	logGross, movable := arith.Log2(p.Gross), make([]int, 0, len(open))
	for j := range open {
		q.rest[j], q.floor[j] = arith.Log2(q.rest[j])-logGross, q.floor[j]/q.unit
		if q.cap[j] = min(q.cap[j]/q.unit, looseCap) - q.floor[j]; q.floor[j] == 0 || q.cap[j] > 1e-14 {
			movable = append(movable, j)
		}
	}
	if p.kept != nil {
		q.settle(q.apply(make([]float64, len(q.bands)), q.floor))
		q.keep(movable)
	}
	return q, q.checkSize()
}

// keep leaves only some of the columns.
func (q *posed) keep(some []int) { q.columns, q.open = q.subset(some), among(q.open, some) }

// canStart reports whether every kept position is open, and every sum without an open position may be 0.
func (p *Problem) canStart(open []int) bool {
	if p.kept == nil && p.Demand() == 0 {
		return true
	}
	isOpen := make([]bool, len(p.Prior))
	for _, i := range open {
		isOpen[i] = true
	}
	for i, kept := range p.kept {
		if kept && (!isOpen[i] || p.Caps[i] < p.MinSize) {
			return false
		}
	}
	for _, partition := range p.Partitions {
		held := make([]bool, len(partition.Bands))
		for _, i := range open {
			held[partition.Group[i]] = true
		}
		for group, band := range partition.Bands {
			if !held[group] && band.Miss(0) > 0 {
				return false
			}
		}
	}
	return !slices.ContainsFunc(p.Factors, func(f Factor) bool { return f.Band.Miss(0) > 0 && largest(among(f.Loadings, open)) == 0 })
}

// solution turns the columns' values into sizes.
func (q *posed) solution(x []float64) Solution {
	sizes, caps := slices.Clone(q.fixed), q.problem.Caps
	for j, i := range q.open {
		if sizes[i] = min(sizes[i]+float64(x[j]*q.unit), caps[i]); x[j] >= caps[i]/q.unit-q.floor[j] {
			sizes[i] = caps[i]
		}
	}
	return Solution{sizes, q.oneSided}
}

// solveOnce leaves MinSize aside, but for the kept positions.
func (p *Problem) solveOnce(ctx context.Context) (Solution, error) {
	q, err := p.pose()
	if err != nil {
		return Solution{}, err
	}
	if q.unit == 0 {
		return q.solution(nil), nil
	}
	x, ok := q.closest(ctx, true)
	feasible := true
	switch {
	case ok || ctx.Err() != nil:
	case p.kept == nil && p.Demand() == 0:
		x, ok = q.closestAtLargestGross(ctx)
	default:
		x, feasible, ok = q.closestWithinBands(ctx)
	}
	switch {
	case ctx.Err() != nil:
		return Solution{}, ctx.Err()
	case !ok:
		return Solution{}, errNoConvergence
	case !feasible:
		return Solution{}, ErrInfeasible
	}
	return q.solution(x), nil
}

// Feasible reports whether any sizes within the gross meet the limits, MinSize aside.
func (p *Problem) Feasible(ctx context.Context) bool {
	if p.Demand() == 0 {
		return true
	}
	q, err := p.pose()
	if err != nil {
		return false
	}
	q.total().Low = -1
	return -optimise(ctx, q.system, leastMiss(nil)).gain()*q.unit <= negligible*min(q.unit, max(q.unit/100, 1))
}

// openPositions lists those that no single limit forces to zero.
func (p *Problem) openPositions() (open []int, oneSided []Limit) {
	open = make([]int, 0, len(p.Caps))
	for i, limit := range p.Caps {
		if limit > 0 {
			open = append(open, i)
		}
	}
	const long, short = 1, 2
	for before := -1; before != len(open); {
		before = len(open)
		for _, f := range p.Factors {
			pulls := func(way float64) bool {
				return slices.ContainsFunc(open, func(i int) bool { return way*p.Signs[i]*f.Loadings[i] > 0 })
			}
			if f.Band == (Band{}) && (!pulls(1) || !pulls(-1)) {
				open = slices.DeleteFunc(open, func(i int) bool { return f.Loadings[i] != 0 })
			}
		}
		for k, partition := range p.Partitions {
			if partition.Kind == Gross {
				open = slices.DeleteFunc(open, func(i int) bool { return partition.Bands[partition.Group[i]].High == 0 })
			}
			if partition.Kind != Neutral {
				continue
			}
			sides := make([]uint8, len(partition.Bands))
			for _, i := range open {
				if p.Signs[i] > 0 {
					sides[partition.Group[i]] |= long
				} else {
					sides[partition.Group[i]] |= short
				}
			}
			for group, side := range sides {
				if side == long || side == short {
					oneSided = append(oneSided, Limit{k, group})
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
		if partition.Kind == Net {
			continue
		}
		long, short := make([]float64, len(partition.Bands)), make([]float64, len(partition.Bands))
		for _, i := range open {
			if p.Signs[i] > 0 {
				long[partition.Group[i]] += p.Caps[i]
			} else {
				short[partition.Group[i]] += p.Caps[i]
			}
		}
		var total float64
		for group, band := range partition.Bands {
			if partition.Kind == Neutral {
				total += float64(2 * math.Min(long[group], short[group]))
			} else {
				total += math.Min(long[group]+short[group], band.High)
			}
		}
		bound = min(bound, total)
	}
	return bound
}
