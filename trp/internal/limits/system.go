package limits

import (
	"math"
	"slices"
)

// system is a problem in standard form: columns x with 0 <= x <= cap, and rows of
// their sums, each held in a band. The last row is the sum of all the columns.
type system struct {
	columns
	bands []Band
	// No column is in two of the first block rows, so their part of a Hessian is diagonal.
	block int
	// spring says what is minimised. With 0 it is the relative entropy of floor + x from 2^rest.
	// Otherwise it is the squared distance of x from spring * rest.
	spring float64
}

// looseCap stands in for no cap. It never binds at a gross of 1, and keeps every exponential finite.
const looseCap = 2

func (s *system) addRow(b Band) int {
	s.bands = append(s.bands, b)
	return len(s.bands) - 1
}

// withBands returns the same system with bands of its own.
func (s *system) withBands() *system {
	twin := *s
	twin.bands = slices.Clone(s.bands)
	return &twin
}

func (s *system) total() *Band { return &s.bands[len(s.bands)-1] }

// settle takes what is already decided out of the bands.
func (s *system) settle(values []float64) {
	for r, v := range values {
		s.bands[r].Low -= v
		s.bands[r].High -= v
	}
}

func (s *system) checkSize() error {
	if dense := len(s.bands) - s.block; dense > MaxDense {
		return TooManyConstraints(dense)
	}
	return nil
}

// largest is the largest size, or NaN if there is one. Sizes are in the order of their bits.
func largest(x []float64) float64 {
	var bits uint64
	for _, v := range x {
		bits = max(bits, math.Float64bits(v)<<1)
	}
	return math.Float64frombits(bits >> 1)
}
