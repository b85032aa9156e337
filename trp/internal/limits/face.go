package limits

import (
	"context"
	"slices"
)

// face is the part of a system that is left when some columns are pinned at a bound.
type face struct {
	*system
	pinned []float64 // each column of the whole system, with 0 for the free ones
	free   []int
}

func wholeOf(s *system) *face {
	return &face{s, make([]float64, len(s.cap)), everyPlace(len(s.cap))}
}

// narrow returns the face on which a program over this one is optimal. It pins the columns that
// are at a bound in all the optimal points. The others have room to move, so Newton can find them.
func (f *face) narrow(lp *program, bands []Band) *face {
	next := &face{system: &system{bands: slices.Clone(bands), block: f.block, spring: f.spring}, pinned: slices.Clone(f.pinned)}
	var free []int
	atCap := make([]float64, len(f.cap))
	for j, limit := range f.cap {
		switch {
		case lp.atZero(j):
		case lp.atCap(j):
			atCap[j], next.pinned[f.free[j]] = limit, limit
		default:
			free = append(free, j)
		}
	}
	next.columns, next.free = f.subset(free), among(f.free, free)
	next.settle(f.apply(make([]float64, len(bands)), atCap))
	return next
}

// solve returns all the whole system's columns.
func (f *face) solve(ctx context.Context) ([]float64, bool) {
	moved, ok := f.closest(ctx, false)
	return f.whole(moved), ok
}

func (f *face) whole(x []float64) []float64 {
	all := slices.Clone(f.pinned)
	for j, v := range x {
		all[f.free[j]] = v
	}
	return all
}

// closestAtLargestGross solves on the set of books that have the largest gross, up to 1, for bands that all hold 0.
func (s *system) closestAtLargestGross(ctx context.Context) ([]float64, bool) {
	// Limits often allow a gross of almost exactly 1, and a program with two
	// nearly equal ceilings is ill-conditioned. So its own is set well away.
	const above, below = 1.37, 0.37
	s = s.withBands()
	*s.total() = ceiling(above)
	lp := optimise(ctx, s, mostTotal)
	gross, bands := lp.gain(), lp.touchedBands()
	if gross < 1e-9 && lp.miss < 1e-6 {
		return make([]float64, len(s.cap)), true
	}
	reachable := gross > 1+1e-10
	if reachable {
		// No cap or ceiling is then forced to bind, and the same sizes are forced to 0 at any gross.
		*s.total() = ceiling(below)
		lp = optimise(ctx, s, mostTotal)
		*s.total(), bands = Band{1, 1}, s.bands
	}
	sizes, ok := s.closestOnFace(ctx, lp, bands, gross, 1)
	return sizes, ok && (reachable || lp.miss < 1e-6)
}

// closestWithinBands is the same for any bands, with the last of them as the most. There may be no book at all.
func (s *system) closestWithinBands(ctx context.Context) (_ []float64, feasible, ok bool) {
	s = s.withBands()
	most := s.total().High
	s.total().Low = -1
	lp := optimise(ctx, s, leastMiss(nil))
	if -lp.gain() > negligible {
		return nil, false, lp.miss < 1e-6
	}
	s.admit(lp.x)
	lp = optimise(ctx, s, mostTotal)
	sizes, ok := s.closestOnFace(ctx, lp, lp.touchedBands(), lp.gain(), most)
	return sizes, true, ok && lp.miss < 1e-6
}

// negligible is the total miss that counts as none.
const negligible = 2e-10

// admit widens each band that a point misses, so as to hold it.
func (s *system) admit(x []float64) {
	for r, value := range s.apply(make([]float64, len(s.bands)), x[:len(s.cap)]) {
		if b := &s.bands[r]; b.Miss(value) < 1e-14 {
			continue
		} else if b.Low == b.High {
			*b = Band{value, value}
		} else {
			*b = Band{min(b.Low, value), max(b.High, value)}
		}
	}
}

func (s *system) closestOnFace(ctx context.Context, lp *program, bands []Band, gross, most float64) ([]float64, bool) {
	if lp.miss <= optimal {
		if sizes, ok := wholeOf(s).narrow(lp, bands).solve(ctx); ok {
			return sizes, true
		}
	}
	// Near ties have blurred the face: stay just inside it.
	for _, shortfall := range []float64{2e-8, 9e-8} {
		*s.total() = Band{min(gross-shortfall, most), min(gross-shortfall, most)}
		if sizes, ok := s.closest(ctx, false); ok {
			return sizes, true
		}
	}
	// The bands may allow only the one gross.
	*s.total() = Band{min(gross, most) - 9e-8, most}
	return s.closest(ctx, false)
}
