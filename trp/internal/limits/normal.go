package limits

import (
	"math"

	"topological-risk-parity/trp/internal/arith"
	"topological-risk-parity/trp/internal/memory"
)

// normal is the matrix A D A' of a system, for a diagonal D. The block's rows are
// eliminated first, so that thousands of groups cost no more than their members.
type normal struct {
	*system
	dense    int
	diagonal []float64 // of every row
	upper    []float64 // every row against the dense ones

	weighted []float64
	moving   []int
	gathered [][]float64

	pivot  []float64 // of the block's rows; 0 for a row that is left out
	scale  []float64 // of the dense rows; 0 likewise
	factor []float64
	order  []int
	rank   int
	// dependent is the relative pivot under which a row counts as a sum of others.
	dependent float64
}

func newNormal(s *system, dependent float64) *normal {
	rows := len(s.bands)
	dense := rows - s.block
	n := &normal{
		system: s, dependent: dependent, dense: dense, diagonal: make([]float64, rows), upper: make([]float64, rows*dense),
		pivot: make([]float64, s.block), scale: make([]float64, dense), factor: make([]float64, dense*dense), order: make([]int, dense),
		weighted: make([]float64, len(s.cap)),
	}
	return n
}

func (n *normal) row(r int) []float64 { return n.upper[r*n.dense:][:n.dense] }

func (n *normal) assemble(d []float64) {
	clear(n.diagonal)
	clear(n.upper)
	firstShared := len(n.bands) - len(n.shared)
	n.moving = nonZero(n.moving, d)
	for _, j := range n.moving {
		weight, column := d[j], n.column(j)
		for k, e := range column {
			scaled, row := weight*e.value, n.row(e.row)
			n.diagonal[e.row] += float64(scaled * e.value)
			for _, other := range column[k+1:] {
				row[other.row-n.block] += float64(scaled * other.value)
			}
			row = row[firstShared-n.block:][:len(n.shared)]
			for b, values := range n.shared {
				row[b] += float64(scaled * values[j])
			}
		}
	}
	shared := n.shared
	if n.spring > 0 { // most of a trade's columns are at a bound
		d, shared = n.gather(d)
	}
	weighted := n.weighted[:len(d)]
	for a, values := range shared {
		arith.Multiply(weighted, d, values)
		n.diagonal[firstShared+a] = arith.Dot(weighted, values)
		for b := a + 1; b < len(shared); b++ {
			n.row(firstShared + a)[firstShared+b-n.block] = arith.Dot(weighted, shared[b])
		}
	}
}

// gather returns d and the shared rows at the moving columns alone.
func (n *normal) gather(d []float64) ([]float64, [][]float64) {
	n.gathered = memory.Resize(n.gathered, 1+len(n.shared))
	for k, values := range append([][]float64{d}, n.shared...) {
		some := memory.Resize(n.gathered[k], len(n.moving))
		for at, j := range n.moving {
			some[at] = values[j]
		}
		n.gathered[k] = some
	}
	return n.gathered[0], n.gathered[1:]
}

// factorise prepares to solve with damping added to the diagonal, leaving out
// the fixed rows and those that depend on others.
func (n *normal) factorise(damping []float64, fixed []bool) {
	m := n.dense
	for r := range n.diagonal {
		diagonal := n.diagonal[r] + damping[r]
		if fixed[r] {
			diagonal = 0
		}
		if r < n.block {
			n.pivot[r] = diagonal
			continue
		}
		a := r - n.block
		copy(n.factor[a*m:], n.row(r))
		if n.factor[a*m+a], n.scale[a] = diagonal, 0; diagonal > 0 {
			n.scale[a] = 1 / math.Sqrt(diagonal)
		}
	}
	for r, pivot := range n.pivot {
		row := n.row(r)
		for a := 0; pivot > 0 && a < m; a++ {
			if row[a] != 0 {
				arith.AddScaled(n.factor[a*m+a:(a+1)*m], -row[a]/pivot, row[a:])
			}
		}
	}
	var top float64
	for a := range m {
		for b := a; b < m; b++ {
			n.factor[a*m+b] = n.factor[a*m+b] * n.scale[a] * n.scale[b]
		}
		top = max(top, n.factor[a*m+a])
	}
	if n.rank = 0; top > n.dependent {
		n.rank = arith.Cholesky(n.factor, m, n.order, n.dependent)
	}
}

// solve overwrites the right-hand side with the solution, which is 0 in the rows left out.
func (n *normal) solve(x []float64) {
	rest := x[n.block:]
	for r, pivot := range n.pivot {
		if pivot > 0 {
			arith.AddScaled(rest, -x[r]/pivot, n.row(r))
		}
	}
	y := make([]float64, n.rank)
	for k, a := range n.order[:n.rank] {
		y[k] = rest[a] * n.scale[a]
	}
	arith.SolveCholesky(n.factor, n.dense, y)
	clear(rest)
	for k, a := range n.order[:n.rank] {
		rest[a] = y[k] * n.scale[a]
	}
	for r, pivot := range n.pivot {
		if x[r] = (x[r] - arith.Dot(n.row(r), rest)) / pivot; pivot <= 0 {
			x[r] = 0
		}
	}
}
