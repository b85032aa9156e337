package limits

import (
	"context"
	"math"
	"slices"
)

// warm is a solve that goes on as positions close, from the prices that it had. Its sizes
// differ from a fresh solve's by rounding, so they serve only to choose what to close.
type warm struct {
	*posed
	newton *newton
}

// resolve solves again after some of p's caps have gone to 0, or reports that a fresh solve is needed.
func (w *warm) resolve(ctx context.Context, p *Problem) (Solution, bool) {
	if w.posed == nil {
		q, err := p.pose()
		if err != nil || q.unit == 0 {
			return Solution{}, false
		}
		w.posed, w.newton = q, newNewton(q.system)
	} else {
		w.drop(p.Caps)
		if open, _ := p.openPositions(); len(open) != len(w.open) || p.grossBound(open) != w.unit {
			w.posed = nil
			return Solution{}, false
		}
	}
	if !w.newton.run(ctx, true) || w.newton.squeezed() {
		w.posed = nil
		return Solution{}, false
	}
	return w.solution(w.newton.size), true
}

// drop takes out the columns whose positions have no room.
func (w *warm) drop(caps []float64) {
	open := slices.DeleteFunc(everyPlace(len(w.open)), func(j int) bool { return caps[w.open[j]] == 0 })
	w.keep(open)
	n := w.newton
	for _, v := range []*[]float64{&n.lowest, &n.highest, &n.exponent, &n.size, &n.slope, &n.curvature, &n.weighted} {
		*v = among(*v, open)
	}
}

// clearCut reports whether a change of the sizes by rounding would leave the same ones to close.
func (p *Problem) clearCut(sizes []float64, small []int) bool {
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-8*b }
	count := tenth(small)
	if count == 0 || count < len(small) && near(sizes[small[count-1]], sizes[small[count]]) {
		return false
	}
	return !slices.ContainsFunc(sizes, func(size float64) bool { return near(size, p.MinSize) })
}
