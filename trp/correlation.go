package trp

import (
	"cmp"
	"math"
	"slices"

	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/memory"
	"topological-risk-parity/trp/internal/mst"
)

// sample holds a window's columns, centred and at unit length, so that a
// correlation is a dot product.
type sample struct {
	kernel       kernel.Kernel
	rows, stride int
	unit         []float64
	codes        mst.Codes
	surveys      []survey
	weight       []float64 // of each row, and 0 in the padding
	rootWeight   []float64 // nil if all weights are 1
	scratch      []columnScratch
	pairwise     pairwise
}

type columnScratch struct {
	gaps, byValue []int32
	column        []float64
}

func (s *sample) column(asset int32) []float64 { return s.unit[int(asset)*s.stride:][:s.stride] }

// correlation is the one routine that decides every comparison between edges.
func (s *sample) correlation(a, b int32) float64 {
	if p := &s.pairwise; p.on && p.gaps.In(a, b) {
		return clip(s.overlapCorrelation(a, b))
	}
	return clip(s.kernel.Dot(s.column(a), s.column(b)))
}

func clip(c float64) float64 {
	if math.Abs(c) > 1 {
		return math.Copysign(1, c)
	}
	return c
}

func (s *sample) graph(members []int32) mst.Graph {
	g := mst.Graph{Kernel: s.kernel, Codes: &s.codes, Exact: s.correlation, Members: members}
	if s.pairwise.on && slices.ContainsFunc(members, func(asset int32) bool { return s.surveys[asset].gaps > 0 }) {
		g.Gaps = &s.pairwise.gaps
	}
	return g
}

// load reads a window once. It shows each column to keep, and standardises those
// for which that returns true, while they are still in the cache.
func (e *engine) load(w window, keep func(asset int, x []float64, gaps int) bool) error {
	s := &e.sample
	s.reset(e.call, w, e.threads)
	err := e.overAssets(s.rows, func(worker, first, end int) {
		const together = 8 // the columns in one cache line of a row
		for ; first < end && e.ctx.Err() == nil; first += together {
			count := min(together, end-first)
			e.Returns.read(s.kernel, s.unit[first*s.stride:], s.stride, first, count, w.rows, w.consecutive)
			for asset := first; asset < first+count; asset++ {
				x := s.column(int32(asset))
				clear(x[s.rows:])
				found := inspect(x[:s.rows], s.kernel.Dot(x, x))
				s.surveys[asset] = found
				if found.infinite < 0 && keep(asset, x[:s.rows], found.gaps) {
					s.standardise(int32(asset), e.Correlation, &s.scratch[worker])
				}
			}
		}
	})
	if err != nil {
		return err
	}
	for _, asset := range e.order {
		if t := s.surveys[asset].infinite; t >= 0 {
			return e.infiniteReturn(int(w.rows[t]), asset)
		}
	}
	return nil
}

func (m *Market) infiniteReturn(row int, asset int32) error {
	return InputErrorf("return of asset %s in row %d is %v: it must be finite or missing",
		m.Labels.quoted(asset), row, m.Returns.At(row, int(asset))).inRow(row)
}

func (s *sample) reset(c *call, w window, threads int) {
	assets := len(c.order)
	s.kernel, s.rows, s.stride = c.kernel, len(w.rows), kernel.Padded(len(w.rows))
	s.unit = memory.Resize(s.unit, assets*s.stride)
	s.surveys = memory.Resize(s.surveys, assets)
	s.scratch = memory.Resize(s.scratch, threads)
	s.codes.Reset(s.rows, assets)
	s.pairwise.reset(c, w, s.stride)

	s.weight, s.rootWeight = memory.Filled(s.weight, s.stride, 1), nil
	clear(s.weight[s.rows:])
	copy(s.weight, w.decay)
	for _, weight := range w.decay {
		s.rootWeight = append(s.rootWeight, math.Sqrt(weight))
	}
}

func (s *sample) standardise(asset int32, estimator Correlation, scratch *columnScratch) {
	k, padded, found := s.kernel, s.column(asset), s.surveys[asset]
	x := padded[:s.rows]
	if estimator == Spearman {
		scratch.rank(x)
	} else if found.largest > 0 {
		_, exponent := math.Frexp(found.largest)
		for t, v := range x {
			x[t] = math.Ldexp(v, -exponent)
		}
	}
	s.pairwise.keep(asset, x, s.stride)

	s.centre(padded, found.gaps > 0, scratch)
	for t, root := range s.rootWeight {
		x[t] *= root
	}
	// A constant column is exactly 0 by now, and stays 0.
	if sumSquares := k.Dot(padded, padded); sumSquares > 1e-280 {
		k.Affine(padded, 0, 1/math.Sqrt(sumSquares))
	} else {
		clear(padded)
	}
	s.codes.Set(k, int(asset), padded)
	if s.pairwise.on {
		scratch.column = memory.Resize(scratch.column, s.stride)
		s.pairwise.gaps.Set(k, int(asset), padded, scratch.gaps, scratch.column)
	}
}

// centre takes the weighted mean of the observed rows from them, and puts 0 in
// the gaps. It first takes away one of the values: that is exact for a constant
// column, whose mean would not be, and keeps the digits of a nearly constant one.
func (s *sample) centre(padded []float64, gappy bool, scratch *columnScratch) {
	k, x := s.kernel, padded[:s.rows]
	if last := lastObserved(x); last >= 0 {
		k.Affine(padded, -x[last], 1)
	}
	scratch.gaps = scratch.gaps[:0]
	if gappy {
		for t, v := range x {
			if math.IsNaN(v) {
				x[t], scratch.gaps = 0, append(scratch.gaps, int32(t))
			}
		}
	}
	total := float64(len(x) - len(scratch.gaps))
	if s.rootWeight != nil {
		scratch.column = append(scratch.column[:0], s.weight...)
		for _, t := range scratch.gaps {
			scratch.column[t] = 0
		}
		total = 0
		for _, weight := range scratch.column {
			total += weight
		}
	}
	if total > 0 {
		k.Affine(padded, -k.Dot(padded, s.weight)/total, 1)
	}
	for _, t := range scratch.gaps {
		x[t] = 0
	}
	clear(padded[s.rows:])
}

// rank replaces the observed values by their ranks; equal values share their average.
func (c *columnScratch) rank(x []float64) {
	c.byValue = c.byValue[:0]
	for t, v := range x {
		if !math.IsNaN(v) {
			c.byValue = append(c.byValue, int32(t))
		}
	}
	rows := c.byValue
	slices.SortFunc(rows, func(a, b int32) int { return cmp.Compare(x[a], x[b]) })
	for first, end := 0, 0; first < len(rows); first = end {
		for end < len(rows) && x[rows[end]] == x[rows[first]] {
			end++
		}
		for _, t := range rows[first:end] {
			x[t] = float64(first+end+1) / 2
		}
	}
}

// refuseGaps is MissingRaise.
func (e *engine) refuseGaps(w window, members []int32) error {
	for _, asset := range members {
		if e.sample.surveys[asset].gaps == 0 {
			continue
		}
		for _, row := range w.rows {
			if math.IsNaN(e.Returns.At(int(row), int(asset))) {
				return InputErrorf(`asset %s has no return in row %d: missing="raise" allows no gap in the tree's assets`,
					e.Labels.quoted(asset), row).inRow(int(row))
			}
		}
	}
	return nil
}
