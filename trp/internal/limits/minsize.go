package limits

import (
	"cmp"
	"context"
	"errors"
	"slices"
)

// ErrNoSupport reports that the search found no book that meets the limits with no size under MinSize.
var ErrNoSupport = errors.New("no set of positions was found")

// enforceMinSize closes the smallest positions. If that costs gross, it searches for a better set.
func (p *Problem) enforceMinSize(ctx context.Context, whole Solution) (Solution, error) {
	if p.MinSize == 0 {
		return whole, nil
	}
	best, err := p.closeSmallest(ctx, whole)
	found := err == nil
	if !found && err != ErrInfeasible {
		return best, err
	}
	most := Sum(whole.Sizes)
	low, goal := Sum(best.Sizes), most
	for tries := 0; tries < 4 && (!found || low < most*(1-Tolerance)); tries++ {
		if s, ok := p.searchFor(ctx, goal, tries == 0); !ok {
			most = goal
		} else if gross := Sum(s.Sizes); !found || gross > low {
			best, low, found = s, gross, true
		}
		if goal = float64((low + most) / 2); !found {
			goal = 0
		}
	}
	if err := ctx.Err(); err != nil {
		return best, err
	}
	if !found {
		return best, ErrNoSupport
	}
	best.Sizes = slices.Clone(best.Sizes)
	for i, size := range best.Sizes {
		if size > 0 {
			best.Sizes[i] = max(size, p.MinSize) // it may be short by rounding
		}
	}
	return best, nil
}

// tooSmall lists the open positions that are under MinSize, smallest first and then last first.
func (p *Problem) tooSmall(sizes []float64) (small []int) {
	for i, size := range sizes {
		if size > 0 && (size < p.MinSize*(1-1e-12) || p.Caps[i] < p.MinSize) {
			small = append(small, i)
		}
	}
	slices.SortFunc(small, func(a, b int) int { return cmp.Or(cmp.Compare(sizes[a], sizes[b]), b-a) })
	return small
}

// tenth is how many of the small positions are closed at once. Closing them all
// would empty a book that a few closures can mend.
func tenth(small []int) int { return (len(small) + 9) / 10 }

// closeSmallest closes a tenth of the small positions and solves again, until there are none.
func (p *Problem) closeSmallest(ctx context.Context, s Solution) (_ Solution, err error) {
	rest := *p
	rest.Caps = slices.Clone(p.Caps)
	var w warmStart
	for small := rest.tooSmall(s.Sizes); small != nil; {
		for _, i := range small[:tenth(small)] {
			rest.Caps[i] = 0
		}
		if rough, ok := w.resolve(ctx, &rest); ok {
			if small = rest.tooSmall(rough.Sizes); rest.clearCut(rough.Sizes, small) {
				continue
			}
		}
		if s, err = rest.solveOnce(ctx); err != nil {
			break
		}
		small = rest.tooSmall(s.Sizes)
	}
	return s, err
}
