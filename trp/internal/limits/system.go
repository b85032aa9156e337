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
	// The last shared rows hold nearly every column.
	shared int
	// spring says what is minimised. With 0 it is the relative entropy of floor + x from 2^rest.
	// Otherwise it is the squared distance of x from spring * rest.
	spring float64
}

type columns struct {
	rest, floor, cap []float64
	// Column j is entries[start[j]:start[j+1]], by rising row.
	start   []int32
	entries []entry
}

type entry struct {
	row   int
	value float64
}

// looseCap stands in for no cap. It never binds at a gross of 1, and keeps every exponential finite.
const looseCap = 2

func (c *columns) column(j int) []entry { return c.entries[c.start[j]:c.start[j+1]] }

func (c *columns) reserve(n, entriesEach int) {
	c.rest, c.floor, c.cap = make([]float64, 0, n), make([]float64, 0, n), make([]float64, 0, n)
	c.start, c.entries = make([]int32, 1, n+1), make([]entry, 0, n*entriesEach)
}

func (c *columns) addColumn(rest, floor, limit float64, entries ...entry) {
	c.rest, c.floor, c.cap = append(c.rest, rest), append(c.floor, floor), append(c.cap, limit)
	c.entries = append(c.entries, entries...)
	c.start = append(c.start, int32(len(c.entries)))
}

// clipped returns the same columns, to which more can be added without harm to these.
func (c *columns) clipped() columns {
	return columns{slices.Clip(c.rest), slices.Clip(c.floor), slices.Clip(c.cap), slices.Clip(c.start), slices.Clip(c.entries)}
}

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

// apply returns A x, in rows.
func (c *columns) apply(rows, x []float64) []float64 {
	clear(rows)
	for j, v := range x {
		for _, e := range c.column(j) {
			rows[e.row] += float64(e.value * v)
		}
	}
	return rows
}

// applyTransposed sets x = A' rows.
func (c *columns) applyTransposed(x, rows []float64) {
	for j := range x {
		var sum float64
		for _, e := range c.column(j) {
			sum += float64(e.value * rows[e.row])
		}
		x[j] = sum
	}
}

func largest(x []float64) (size float64) {
	for _, v := range x {
		if v = math.Abs(v); !(v <= size) {
			size = v
		}
	}
	return size
}
