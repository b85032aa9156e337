package solver

import (
	"math"

	"topological-risk-parity/trp/internal/arith"
	"topological-risk-parity/trp/internal/memory"
)

// Matrix holds its first rows by sparse columns, and its last rows whole.
type Matrix struct {
	// The sparse part of column j is Entries[Start[j]:Start[j+1]], by rising row.
	Start   []int32
	Entries []Entry
	Dense   [][]float64
}

// Entry is one value of a sparse column.
type Entry struct {
	Row   int
	Value float64
}

func (m *Matrix) sparse(j int) []Entry { return m.Entries[m.Start[j]:m.Start[j+1]] }

// columns returns a copy of some columns.
func (m *Matrix) columns(arena *memory.Arena, some []int) Matrix {
	entries := 0
	for _, j := range some {
		entries += len(m.sparse(j))
	}
	s := Matrix{make([]int32, 1, len(some)+1), make([]Entry, 0, entries), make([][]float64, len(m.Dense))}
	for _, j := range some {
		s.Entries = append(s.Entries, m.sparse(j)...)
		s.Start = append(s.Start, int32(len(s.Entries)))
	}
	for k, row := range m.Dense {
		s.Dense[k] = arena.Gather(row, some)
	}
	return s
}

// addColumn adds scale times column j to sum.
func (m *Matrix) addColumn(sum []float64, scale float64, j int) {
	for _, e := range m.sparse(j) {
		sum[e.Row] += float64(scale * e.Value)
	}
	sum = sum[len(sum)-len(m.Dense):]
	for k, row := range m.Dense {
		sum[k] += float64(scale * row[j])
	}
}

// multiply sets values = A x and magnitudes = |A| x, for an x that is 0 outside its support.
func (m *Matrix) multiply(values, magnitudes, x []float64, support []int) {
	clear(values)
	clear(magnitudes)
	for _, j := range support {
		for _, e := range m.sparse(j) {
			term := float64(e.Value * x[j])
			values[e.Row] += term
			magnitudes[e.Row] += math.Abs(term)
		}
	}
	// Three rows at a time, since each sum must wait for its last addition.
	first, last := len(values)-len(m.Dense), len(m.Dense)-1
	for k0 := 0; k0 <= last; k0 += 3 {
		k1, k2 := min(k0+1, last), min(k0+2, last)
		a0, a1, a2 := m.Dense[k0][:len(x)], m.Dense[k1][:len(x)], m.Dense[k2][:len(x)]
		var s0, s1, s2, m0, m1, m2 float64
		for _, j := range support {
			v := x[j]
			t0, t1, t2 := float64(a0[j]*v), float64(a1[j]*v), float64(a2[j]*v)
			s0, s1, s2 = s0+t0, s1+t1, s2+t2
			m0, m1, m2 = m0+math.Abs(t0), m1+math.Abs(t1), m2+math.Abs(t2)
		}
		values[first+k0], values[first+k1], values[first+k2] = s0, s1, s2
		magnitudes[first+k0], magnitudes[first+k1], magnitudes[first+k2] = m0, m1, m2
	}
}

// multiplyTransposed sets x = A' y.
func (m *Matrix) multiplyTransposed(x, y []float64) {
	at := 0
	for j, end := range m.Start[1:][:len(x)] {
		var sum float64
		for ; at < int(end); at++ {
			sum += float64(m.Entries[at].Value * y[m.Entries[at].Row])
		}
		x[j] = sum
	}
	for k, scale := range y[len(y)-len(m.Dense):] {
		if scale != 0 {
			arith.AddScaled(x, scale, m.Dense[k])
		}
	}
}

// nonZero writes over buffer the indices at which x is not 0. It has no branch to mispredict.
func nonZero(buffer []int, x []float64) []int {
	indices, n := memory.Resize(buffer, len(x)), 0
	for j, v := range x {
		indices[n] = j
		if math.Float64bits(v)<<1 != 0 {
			n++
		}
	}
	return indices[:n]
}

// Gather returns the values at some indices.
func Gather[T any](values []T, indices []int) []T {
	x := make([]T, len(indices))
	for j, i := range indices {
		x[j] = values[i]
	}
	return x
}

// Indices returns 0 to n-1.
func Indices(n int) []int {
	indices := make([]int, n)
	for j := range indices {
		indices[j] = j
	}
	return indices
}

// MaxAbs is the largest absolute value, or NaN if there is one. Absolute values are in the order of their bits.
func MaxAbs(x []float64) float64 {
	var a, b, c, d uint64
	for ; len(x) >= 4; x = x[4:] {
		a, b = max(a, math.Float64bits(x[0])<<1), max(b, math.Float64bits(x[1])<<1)
		c, d = max(c, math.Float64bits(x[2])<<1), max(d, math.Float64bits(x[3])<<1)
	}
	for _, v := range x {
		a = max(a, math.Float64bits(v)<<1)
	}
	return math.Float64frombits(max(a, b, c, d) >> 1)
}

// allocate gives each vector n zeros.
func (p *Problem) allocate(n int, vectors ...*[]float64) {
	all := p.Arena.Floats(n * len(vectors))
	clear(all)
	for k, v := range vectors {
		*v = all[k*n:][:n:n]
	}
}
