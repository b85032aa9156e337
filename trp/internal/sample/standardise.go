package sample

import (
	"math"

	"topological-risk-parity/trp/internal/memory"
)

type columnScratch struct {
	ranker
	gaps        []int32
	observed    float64 // the weight of the rows that are not gaps
	column, raw []float64
}

func (s *Sample) standardise(asset int32, scratch *columnScratch) {
	k, set, padded, found := s.kernel, &s.settings, s.Column(asset), &s.surveys[asset]
	x := padded[:s.rows]
	if set.Ranked {
		if set.Volatilities {
			scratch.raw = append(scratch.raw[:0], padded...)
			exponent := rescale(scratch.raw, found.largest)
			_, deviation := s.deviate(scratch.raw, found.gaps > 0, scratch)
			found.volatility = math.Ldexp(deviation, exponent)
		}
		scratch.rank(x)
	}
	var exponent int
	if !set.Ranked {
		exponent = rescale(x, found.largest)
	}
	s.pairwise.keep(asset, x, s.stride)

	length, deviation := s.deviate(padded, found.gaps > 0, scratch)
	if set.Volatilities && !set.Ranked {
		found.volatility = math.Ldexp(deviation, exponent)
	}
	if length > 0 {
		k.Affine(padded, 0, 1/length)
	} else {
		clear(padded)
	}
	s.codes.Set(k, int(asset), padded)
	if s.pairwise.on {
		scratch.column = memory.Resize(scratch.column, s.stride)
		s.pairwise.missing[asset], s.pairwise.observed[asset] = append(s.pairwise.missing[asset][:0], scratch.gaps...), scratch.observed
		s.pairwise.gaps.Set(k, int(asset), padded, scratch.gaps, scratch.column)
	}
}

// rescale brings the largest size near 1, unless it is given as 0, and returns the power of two that it took out.
func rescale(x []float64, largest float64) (exponent int) {
	if largest > 0 {
		_, exponent = math.Frexp(largest)
		for t, v := range x {
			x[t] = math.Ldexp(v, -exponent)
		}
	}
	return exponent
}

// deviate centres and weights a column, and gives its length and its root mean square. Both are 0 if it is constant.
func (s *Sample) deviate(padded []float64, gappy bool, scratch *columnScratch) (length, deviation float64) {
	s.centre(padded, gappy, scratch)
	for t, root := range s.rootWeight {
		padded[t] *= root
	}
	if sumSquares := s.kernel.Dot(padded, padded); sumSquares > 1e-280 {
		return math.Sqrt(sumSquares), math.Sqrt(sumSquares / scratch.observed)
	}
	return 0, 0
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
	scratch.observed = total
}
