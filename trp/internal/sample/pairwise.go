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
	missing     [][]int32 // the gaps of each column
	observed    []float64 // the weight of its other rows
}

func (p *pairwise) reset(w Window, set *Settings, stride int, rootWeight []float64) {
	if p.on = set.Pairwise; p.on {
		p.leastShared = float64(max(min(set.MinPeriods, len(w.rows)), 2))
		p.values = memory.Resize(p.values, w.table.Assets*stride)
		p.gaps.Reset(len(w.rows), w.table.Assets, int(p.leastShared), rootWeight)
		p.missing, p.observed = memory.Resize(p.missing, w.table.Assets), memory.Resize(p.observed, w.table.Assets)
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

// nearCorrelation is quicker than the exact one for weighted rows. It takes what each column has in
// the other's gaps out of the product of the two, unless that would leave too few digits.
func (s *Sample) nearCorrelation(a, b int32) float64 {
	p, x, y := &s.pairwise, s.Column(a), s.Column(b)
	shared, rows := p.observed[a], s.rows-len(p.missing[a])
	var sumX, sumY, lostX, lostY float64
	values := p.values[int(a)*s.stride:]
	for _, t := range p.missing[b] {
		sumX, lostX = sumX+float64(s.rootWeight[t]*x[t]), lostX+float64(x[t]*x[t])
		if !math.IsNaN(values[t]) {
			shared, rows = shared-s.weight[t], rows-1
		}
	}
	for _, t := range p.missing[a] {
		sumY, lostY = sumY+float64(s.rootWeight[t]*y[t]), lostY+float64(y[t]*y[t])
	}
	if float64(rows) < p.leastShared {
		return 0
	}
	const enough = 1e-3
	xx, yy := 1-lostX-sumX*sumX/shared, 1-lostY-sumY*sumY/shared
	if product := s.kernel.Dot(x, y); product != 0 && xx > enough && yy > enough && shared > enough*p.observed[a] {
		return (product - sumX*sumY/shared) / math.Sqrt(xx*yy)
	}
	return s.Correlation(a, b)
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
