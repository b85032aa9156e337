package limits

import (
	"context"
	"math"
	"slices"

	"topological-risk-parity/trp/internal/solver"
)

// warmStart is a solve that goes on as positions close, from the multipliers that it had. Its sizes
// differ from a fresh solve's by rounding, so they serve only to choose what to close.
type warmStart struct {
	*scaled
	newton *solver.Newton
}

// resolve solves again after some of p's caps have gone to 0, or reports that a fresh solve is needed.
func (w *warmStart) resolve(ctx context.Context, p *Problem) (Solution, bool) {
	if w.scaled == nil {
		q, err := p.scale(nil)
		if err != nil || q.unit == 0 {
			return Solution{}, false
		}
		w.scaled, w.newton = q, solver.NewNewton(q.Problem)
	} else {
		kept := slices.DeleteFunc(solver.Indices(len(w.open)), func(j int) bool { return p.Caps[w.open[j]] == 0 })
		w.newton.Keep(kept)
		w.Problem, w.open = w.newton.Problem, solver.Gather(w.open, kept)
		if open, _ := p.openPositions(); len(open) != len(w.open) || p.grossBound(open) != w.unit {
			w.scaled = nil
			return Solution{}, false
		}
	}
	if w.newton.Try(ctx) != solver.Solved || w.newton.AnyVanishing() {
		w.scaled = nil
		return Solution{}, false
	}
	return w.solution(w.newton.X), true
}

// warmStartError bounds the relative difference between the sizes of a warm start and those of a fresh solve.
const warmStartError = 1e-8

// clearCut reports whether a fresh solve would leave the same positions to close.
func (p *Problem) clearCut(sizes []float64, small []int) bool {
	near := func(a, b float64) bool { return math.Abs(a-b) <= warmStartError*b }
	count := tenth(small)
	if count == 0 || count < len(small) && near(sizes[small[count-1]], sizes[small[count]]) {
		return false
	}
	return !slices.ContainsFunc(sizes, func(size float64) bool { return near(size, p.MinSize) })
}
