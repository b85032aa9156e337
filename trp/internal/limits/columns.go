package limits

import (
	"math"
	"slices"

	"topological-risk-parity/trp/internal/arith"
	"topological-risk-parity/trp/internal/memory"
)

// columns is a matrix A, with each column's own numbers. Every product with it sums in order.
type columns struct {
	rest, floor, cap []float64
	// Column j is entries[start[j]:start[j+1]], by rising row, and then shared[k][j] in each of the last rows.
	start   []int32
	entries []entry
	shared  [][]float64
}

type entry struct {
	row   int
	value float64
}

func (c *columns) column(j int) []entry { return c.entries[c.start[j]:c.start[j+1]] }

// subset returns a copy of some columns.
func (c *columns) subset(some []int) columns {
	s := columns{rest: among(c.rest, some), floor: among(c.floor, some), cap: among(c.cap, some)}
	s.start, s.entries = make([]int32, 1, len(some)+1), make([]entry, 0, len(c.entries))
	for _, j := range some {
		s.entries = append(s.entries, c.column(j)...)
		s.start = append(s.start, int32(len(s.entries)))
	}
	for _, row := range c.shared {
		s.shared = append(s.shared, among(row, some))
	}
	return s
}

// with returns a copy that has a column more for each entry, in a matrix of the given rows.
func (c *columns) with(rows int, more []entry, caps []float64) columns {
	zeros, firstShared := make([]float64, len(more)), rows-len(c.shared)
	s := columns{slices.Concat(c.rest, zeros), slices.Concat(c.floor, zeros), slices.Concat(c.cap, caps), slices.Clip(c.start), slices.Clip(c.entries), nil}
	for _, row := range c.shared {
		s.shared = append(s.shared, slices.Concat(row, zeros))
	}
	for j, e := range more {
		if e.row < firstShared {
			s.entries = append(s.entries, e)
		} else {
			s.shared[e.row-firstShared][len(c.cap)+j] = e.value
		}
		s.start = append(s.start, int32(len(s.entries)))
	}
	return s
}

// apply returns A x, in rows.
func (c *columns) apply(rows, x []float64) []float64 {
	c.applyWithFlow(rows, make([]float64, len(rows)), x, everyPlace(len(x)))
	return rows
}

// applyWithFlow also sets flow to the sum of the sizes of each row's terms. Outside some, x must be 0.
func (c *columns) applyWithFlow(rows, flow, x []float64, some []int) {
	clear(rows)
	clear(flow)
	for _, j := range some {
		for _, e := range c.column(j) {
			term := float64(e.value * x[j])
			rows[e.row] += term
			flow[e.row] += math.Abs(term)
		}
	}
	// Three rows at a time, since each sum must wait for its last addition.
	first, last := len(rows)-len(c.shared), len(c.shared)-1
	for k0 := 0; k0 <= last; k0 += 3 {
		k1, k2 := min(k0+1, last), min(k0+2, last)
		a0, a1, a2 := c.shared[k0][:len(x)], c.shared[k1][:len(x)], c.shared[k2][:len(x)]
		var s0, s1, s2, f0, f1, f2 float64
		for _, j := range some {
			v := x[j]
			t0, t1, t2 := float64(a0[j]*v), float64(a1[j]*v), float64(a2[j]*v)
			s0, s1, s2, f0, f1, f2 = s0+t0, s1+t1, s2+t2, f0+math.Abs(t0), f1+math.Abs(t1), f2+math.Abs(t2)
		}
		rows[first+k0], rows[first+k1], rows[first+k2] = s0, s1, s2
		flow[first+k0], flow[first+k1], flow[first+k2] = f0, f1, f2
	}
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
	for k, price := range rows[len(rows)-len(c.shared):] {
		arith.AddScaled(x, price, c.shared[k])
	}
}

// nonZero writes over buffer the places at which x is not 0. It has no branch to mispredict.
func nonZero(buffer []int, x []float64) []int {
	places, n := memory.Resize(buffer, len(x)), 0
	for j, v := range x {
		if places[n] = j; math.Float64bits(v)<<1 != 0 {
			n++
		}
	}
	return places[:n]
}

func among[T any](values []T, some []int) []T {
	x := make([]T, len(some))
	for j, i := range some {
		x[j] = values[i]
	}
	return x
}
