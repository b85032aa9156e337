package sample

import (
	"cmp"
	"math"
	"slices"

	"topological-risk-parity/trp/internal/memory"
)

type columnScratch struct {
	gaps, byValue []int32
	column        []float64
}

func (s *Sample) standardise(asset int32, ranked bool, scratch *columnScratch) {
	k, padded, found := s.kernel, s.Column(asset), s.surveys[asset]
	x := padded[:s.rows]
	if ranked {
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
func (s *Sample) centre(padded []float64, gappy bool, scratch *columnScratch) {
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
