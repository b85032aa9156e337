package limits

import (
	"cmp"
	"context"
	"errors"
	"slices"
)

// ErrNoSupport reports that the search found no book that meets the limits with no size under MinSize.
var ErrNoSupport = errors.New("no set of positions was found")

const (
	// nearlyAll is the share of the largest gross at which a book is worth only a brief search for a better one.
	nearlyAll = 0.99
	// bisections is how many lower goals are tried when the search falls short of the largest gross.
	bisections = 3
)

// enforceMinSize closes the smallest positions. If that costs gross, it searches for a better set.
// The exact problem is a mixed-integer program, so both steps are heuristics.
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
	reached := func(share float64) bool { return found && Sum(best.Sizes) >= share*most }
	try := func(goal float64, b budget) bool {
		s, ok := p.searchFor(ctx, goal, b)
		if ok && (!found || Sum(s.Sizes) > Sum(best.Sizes)) {
			best, found = s, true
		}
		return ok
	}
	switch {
	case reached(1 - Tolerance):
	case reached(nearlyAll):
		try(most, briefSearch)
	case most >= p.Gross*(1-Tolerance):
		try(most, thoroughSearch)
	default:
		// Often just one book has the largest gross that the limits allow, so a goal a little lower is far easier.
		try(most, briefSearch)
		if !reached(nearlyAll) {
			try(most*(1+nearlyAll)/2, thoroughSearch)
		}
	}
	for tries, high := 0, most; tries < bisections && !reached(nearlyAll); tries++ {
		goal := 0.0
		if found {
			goal = float64((Sum(best.Sizes) + high) / 2)
		}
		if !try(goal, usualSearch) {
			high = goal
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

// minSizeRounding is the relative shortfall from MinSize that is only the rounding of a solve.
const minSizeRounding = 1e-12

// tooSmall lists the open positions that are under MinSize, smallest first and then last first.
func (p *Problem) tooSmall(sizes []float64) (small []int) {
	for i, size := range sizes {
		if size > 0 && (size < p.MinSize*(1-minSizeRounding) || p.Caps[i] < p.MinSize) {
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
			small = rest.tooSmall(rough.Sizes)
			if rest.clearCut(rough.Sizes, small) {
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
