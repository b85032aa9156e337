package limits

import (
	"context"
	"slices"

	"topological-risk-parity/trp/internal/arith"
)

// closestAtLargestGross solves on the set of books that have the largest gross, up to 1.
func (s *system) closestAtLargestGross(ctx context.Context) ([]float64, bool) {
	// Limits often allow a gross of almost exactly 1, and a program with two
	// nearly equal ceilings is ill-conditioned. So its own is set well away.
	const above, below = 1.37, 0.37
	lp := maximise(ctx, s, above)
	gross := lp.gross()
	if gross < 1e-9 && lp.miss < 1e-6 {
		return make([]float64, len(s.cap)), true
	}
	reachable := gross > 1+1e-10
	if reachable {
		// No cap or ceiling is then forced to bind, and the same sizes are forced to 0 at any gross.
		lp = maximise(ctx, s, below)
	}
	if sizes, ok := s.closestOnFace(ctx, lp, reachable); ok {
		return sizes, true
	}
	// Near ties have blurred the face: stay just inside it.
	for _, shortfall := range []float64{2e-8, 9e-8} {
		s.target[len(s.target)-1] = min(gross-shortfall, 1)
		if sizes, ok := s.closest(ctx, false); ok {
			return sizes, reachable || lp.miss < 1e-6
		}
	}
	return nil, false
}

// closestOnFace pins the sizes that are at a bound in all the program's optimal
// books. The others have room to move, so Newton can find them.
func (s *system) closestOnFace(ctx context.Context, lp *program, reachable bool) ([]float64, bool) {
	if lp.miss > optimal {
		return nil, false
	}
	face := &system{target: slices.Clone(lp.target), atMost: slices.Clone(s.atMost), block: s.block, shared: s.shared}
	if reachable {
		copy(face.target, s.target)
	} else {
		// A ceiling that all those books touch becomes an equality, which keeps the gross at its largest.
		for j := len(s.cap); j < len(lp.x); j++ {
			face.atMost[lp.column(j)[0].row] = !lp.atZero(j)
		}
	}
	sizes, pinned := make([]float64, len(s.cap)), make([]float64, len(s.target))
	var free []int
	for j, limit := range s.cap {
		switch {
		case lp.atZero(j):
		case lp.atCap(j):
			sizes[j] = limit
		default:
			free = append(free, j)
			face.addColumn(s.logPrior[j], limit, s.column(j)...)
		}
	}
	s.apply(pinned, sizes)
	arith.AddScaled(face.target, -1, pinned)
	moved, ok := face.closest(ctx, false)
	for k, size := range moved {
		sizes[free[k]] = size
	}
	return sizes, ok
}
