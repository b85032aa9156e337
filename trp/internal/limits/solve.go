package limits

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
)

// Tolerance is how closely a solution meets each limit, at a gross of up to 1.
const Tolerance = 1e-9

// Solve finds the closest sizes, closing positions until none is under MinSize. It does not modify the problem.
func Solve(ctx context.Context, given *Problem) (Solution, error) {
	p := *given
	p.Caps = slices.Clone(p.Caps)
	s, err := solveOnce(ctx, &p)
	whole, closed := s.Sizes, false
	for ; err == nil && p.closeSmallest(s.Sizes); closed = true {
		s, err = solveOnce(ctx, &p)
	}
	if err != nil {
		return s, err
	}
	for i, size := range s.Sizes {
		if size > 0 {
			s.Sizes[i] = max(size, p.MinSize) // it may be short by rounding
		}
	}
	s.Whole, s.Closed = whole, closed
	return s, given.verify(s.Sizes)
}

// closeSmallest closes a tenth of the positions under MinSize, and reports whether there were any.
// Closing them all at once would empty a book that a few closures can mend.
func (p *Problem) closeSmallest(sizes []float64) bool {
	var small []int
	for i, size := range sizes {
		if size > 0 && (size < p.MinSize*(1-1e-12) || p.Caps[i] < p.MinSize) {
			small = append(small, i)
		}
	}
	slices.SortFunc(small, func(a, b int) int { return cmp.Or(cmp.Compare(sizes[a], sizes[b]), b-a) })
	for _, i := range small[:(len(small)+9)/10] {
		p.Caps[i] = 0
	}
	return small != nil
}

// verify checks the final sizes against the limits as they were given, so that
// a failure of the solver can never pass as a book.
func (p *Problem) verify(sizes []float64) error {
	broken := func(limit string, by float64) error {
		return fmt.Errorf("internal error: the solved book misses %s by %g", limit, by)
	}
	var gross float64
	for i, size := range sizes {
		if gross += size; !(size >= 0 && size <= p.Caps[i]) {
			return broken("a cap", size-p.Caps[i])
		}
	}
	tolerance := float64(Tolerance * max(gross, min(p.Gross, 1)))
	if !(gross <= p.Gross+tolerance) {
		return broken("its gross", gross-p.Gross)
	}
	for _, partition := range p.Partitions {
		sums := make([]float64, partition.Groups)
		for i, size := range sizes {
			if partition.Limits == nil {
				size = math.Copysign(size, p.Signs[i])
			}
			sums[partition.Group[i]] += size
		}
		for group, sum := range sums {
			if partition.Limits != nil {
				sum = max(sum-partition.Limits[group], 0)
			}
			if math.Abs(sum) > tolerance {
				return broken("the limit on a group", sum)
			}
		}
	}
	for _, loadings := range p.Loadings {
		var sum float64
		for i, size := range sizes {
			sum += float64(size * p.Signs[i] * loadings[i])
		}
		if !(math.Abs(sum) <= tolerance*max(1, largest(loadings)/100)) {
			return broken("an exposure", sum)
		}
	}
	return nil
}
