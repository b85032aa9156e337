package solver

import (
	"math"

	"topological-risk-parity/trp/internal/arith"
)

// equations solves (A D A' + E) y = b, for diagonal D and E of at least 0.
type equations interface {
	// assemble takes D, which must not change until the last solve.
	assemble(d []float64)
	// factorise takes E, and the rows to leave out.
	factorise(damping []float64, omitted []bool)
	// solve overwrites b with y, which is 0 in the rows left out.
	solve(b []float64)
}

// dependentPivot is the pivot, relative to its row's diagonal, under which the row counts as a
// combination of others. It is the rounding of a sum of about 50 terms.
const dependentPivot = 1e-14

// cholesky forms A D A', eliminates the disjoint rows, and factorises their Schur complement with pivoting.
// It is fast, but squares the condition number: rows that differ by under 1e-7 look the same to it.
type cholesky struct {
	*Problem
	coupled  int       // the number of rows that are not disjoint
	diagonal []float64 // of every row
	upper    []float64 // every row against the coupled ones

	pivot  []float64 // of the disjoint rows; 0 for a row that is left out
	scale  []float64 // of the coupled rows; 0 likewise
	factor []float64
	order  []int
	rank   int

	support            []int
	weighted, permuted []float64
	gathered           []float64
	dense              [][]float64
}

func newCholesky(p *Problem) *cholesky {
	rows := len(p.Bands)
	m := rows - p.Disjoint
	c := &cholesky{Problem: p, coupled: m, order: make([]int, m)}
	c.upper, c.factor = make([]float64, rows*m), make([]float64, m*m)
	c.diagonal, c.pivot = make([]float64, rows), make([]float64, p.Disjoint)
	p.allocate(m, &c.scale, &c.permuted)
	c.weighted = p.Arena.Floats(len(p.Upper))
	if p.Objective == Quadratic {
		c.gathered = p.Arena.Floats(len(p.Upper) * (len(p.Dense) + 1))
	}
	return c
}

func (c *cholesky) row(r int) []float64 { return c.upper[r*c.coupled:][:c.coupled] }

func (c *cholesky) assemble(d []float64) {
	clear(c.diagonal)
	clear(c.upper)
	firstDense := len(c.Bands) - len(c.Dense)
	c.support = nonZero(c.support, d)
	for _, j := range c.support {
		weight, column := d[j], c.sparse(j)
		for k, e := range column {
			scaled, row := weight*e.Value, c.row(e.Row)
			c.diagonal[e.Row] += float64(scaled * e.Value)
			for _, other := range column[k+1:] {
				row[other.Row-c.Disjoint] += float64(scaled * other.Value)
			}
			row = row[firstDense-c.Disjoint:][:len(c.Dense)]
			for b, values := range c.Dense {
				row[b] += float64(scaled * values[j])
			}
		}
	}
	dense := c.Dense
	if c.Objective == Quadratic { // most of its variables are at a bound
		d, dense = c.gather(d)
	}
	weighted := c.weighted[:len(d)]
	for a, values := range dense {
		arith.Multiply(weighted, d, values)
		row := c.row(firstDense + a)[firstDense+a-c.Disjoint:]
		arith.Dots(row, weighted, dense[a:])
		c.diagonal[firstDense+a], row[0] = row[0], 0
	}
}

// gather returns d and the dense rows on the support of d alone.
func (c *cholesky) gather(d []float64) ([]float64, [][]float64) {
	n := len(c.support)
	c.dense = c.dense[:0]
	next := func(values []float64) []float64 {
		some := c.gathered[n*len(c.dense):][:n]
		for at, j := range c.support {
			some[at] = values[j]
		}
		return some
	}
	for _, values := range c.Dense {
		c.dense = append(c.dense, next(values))
	}
	return next(d), c.dense
}

func (c *cholesky) factorise(damping []float64, omitted []bool) {
	m := c.coupled
	for r := range c.diagonal {
		diagonal := c.diagonal[r] + damping[r]
		if omitted[r] {
			diagonal = 0
		}
		if r < c.Disjoint {
			c.pivot[r] = diagonal
			continue
		}
		a := r - c.Disjoint
		copy(c.factor[a*m:], c.row(r))
		c.factor[a*m+a], c.scale[a] = diagonal, 0
		if diagonal > 0 {
			c.scale[a] = 1 / math.Sqrt(diagonal)
		}
	}
	for r, pivot := range c.pivot {
		row := c.row(r)
		for a := 0; pivot > 0 && a < m; a++ {
			if row[a] != 0 {
				arith.AddScaled(c.factor[a*m+a:(a+1)*m], -row[a]/pivot, row[a:])
			}
		}
	}
	var largest float64
	for a := range m {
		for b := a; b < m; b++ {
			c.factor[a*m+b] = c.factor[a*m+b] * c.scale[a] * c.scale[b]
		}
		largest = max(largest, c.factor[a*m+a])
	}
	c.rank = 0
	if largest > dependentPivot {
		c.rank = arith.Cholesky(c.factor, m, c.order, dependentPivot)
	}
}

func (c *cholesky) solve(b []float64) {
	coupled := b[c.Disjoint:]
	for r, pivot := range c.pivot {
		if pivot > 0 {
			arith.AddScaled(coupled, -b[r]/pivot, c.row(r))
		}
	}
	y := c.permuted[:c.rank]
	for k, a := range c.order[:c.rank] {
		y[k] = coupled[a] * c.scale[a]
	}
	arith.SolveCholesky(c.factor, c.coupled, y)
	clear(coupled)
	for k, a := range c.order[:c.rank] {
		coupled[a] = y[k] * c.scale[a]
	}
	for r, pivot := range c.pivot {
		if pivot > 0 {
			b[r] = (b[r] - arith.Dot(c.row(r), coupled)) / pivot
		} else {
			b[r] = 0
		}
	}
}
