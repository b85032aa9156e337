package sample

import (
	"math"

	"topological-risk-parity/trp/internal/memory"
	"topological-risk-parity/trp/internal/mst"
)

// pairwise holds what pairwise correlations need besides the unit columns, which
// serve only pairs without a gap.
type pairwise struct {
	on          bool
	leastShared float64
	values      []float64 // uncentred, with NaN in the gaps and the padding
	gaps        mst.Gaps
}

func (p *pairwise) reset(w Window, set *Settings, stride int) {
	if p.on = set.Pairwise; p.on {
		p.leastShared = float64(max(min(set.MinPeriods, len(w.rows)), 2))
		p.values = memory.Resize(p.values, w.table.Assets*stride)
		p.gaps.Reset(len(w.rows), w.table.Assets, int(p.leastShared), len(w.decay) > 0)
	}
}

func (p *pairwise) keep(asset int32, x []float64, stride int) {
	if !p.on {
		return
	}
	column := p.values[int(asset)*stride:][:stride]
	for t := copy(column, x); t < stride; t++ {
		column[t] = math.NaN()
	}
}

// overlapCorrelation is Pearson's over the rows that both assets have.
func (s *Sample) overlapCorrelation(a, b int32) float64 {
	p := &s.pairwise
	x, y := p.values[int(a)*s.stride:][:s.stride], p.values[int(b)*s.stride:][:s.stride]
	m := s.kernel.Overlap(x, y)
	if m.Count < p.leastShared {
		return 0
	}
	// One pass is accurate unless a mean dwarfs its spread.
	const leastSpread = 0.05
	xx, yy := m.AA-m.A*m.A/m.Count, m.BB-m.B*m.B/m.Count
	if s.rootWeight != nil || xx <= leastSpread*m.AA || yy <= leastSpread*m.BB {
		return twoPassCorrelation(x, y, s.weight)
	}
	return (m.AB - m.A*m.B/m.Count) / (math.Sqrt(xx) * math.Sqrt(yy))
}

func twoPassCorrelation(x, y, weight []float64) float64 {
	shared := func(t int) bool { return !math.IsNaN(x[t]) && !math.IsNaN(y[t]) }
	last := len(x) - 1
	for !shared(last) {
		last--
	}
	var total, meanX, meanY, xx, yy, xy float64
	for t, w := range weight[:last+1] {
		if shared(t) {
			total += w
			meanX += float64(w * (x[t] - x[last]))
			meanY += float64(w * (y[t] - y[last]))
		}
	}
	meanX, meanY = meanX/total, meanY/total
	for t, w := range weight[:last+1] {
		if shared(t) {
			dx, dy := x[t]-x[last]-meanX, y[t]-y[last]-meanY
			xx += float64(w * (dx * dx))
			yy += float64(w * (dy * dy))
			xy += float64(w * (dx * dy))
		}
	}
	if xx > 0 && yy > 0 {
		return xy / (math.Sqrt(xx) * math.Sqrt(yy))
	}
	return 0
}
