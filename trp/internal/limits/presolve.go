package limits

import (
	"math"
	"slices"

	"topological-risk-parity/trp/internal/solver"
)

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
			if !held[group] && band.Violation(0) > 0 {
				return false
			}
		}
	}
	return !slices.ContainsFunc(p.Factors, func(f Factor) bool {
		return f.Band.Violation(0) > 0 && solver.MaxAbs(solver.Gather(f.Loadings, open)) == 0
	})
}
