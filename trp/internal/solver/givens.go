package solver

import (
	"math"

	"topological-risk-parity/trp/internal/arith"
)

// givens finds the triangular factor R of A D A' + E without forming that matrix: it is the QR factor of
// the square roots of D A' and E, stacked. So it tells apart rows that differ by 1e-10, at several times
// the cost of [cholesky]. See Golub and Van Loan, Matrix Computations, 4th edition, section 5.2.
type givens struct {
	*Problem
	d        []float64
	omitted  []bool
	diagonal []float64 // of R
	upper    []float64 // the rest of each row of R, in the columns that are not disjoint
	incoming []float64
}

func newGivens(p *Problem) *givens {
	rows := len(p.Bands)
	g := &givens{Problem: p, upper: make([]float64, rows*(rows-p.Disjoint))}
	p.allocate(rows, &g.diagonal, &g.incoming)
	return g
}

// tail returns the part of row r of R that is right of the diagonal and may not be 0, and the same part of v.
func (g *givens) tail(r int, v []float64) (ofR, ofV []float64) {
	coupled, first := len(v)-g.Disjoint, max(r+1, g.Disjoint)
	return g.upper[r*coupled:][first-g.Disjoint : coupled], v[first:]
}

func (g *givens) assemble(d []float64) { g.d = d }

func (g *givens) factorise(damping []float64, omitted []bool) {
	g.omitted = omitted
	clear(g.upper)
	for r, e := range damping {
		g.diagonal[r] = math.Sqrt(e)
	}
	for j, d := range g.d {
		if d == 0 {
			continue
		}
		g.addColumn(g.incoming, math.Sqrt(d), j)
		if column := g.sparse(j); len(column) > 0 && column[0].Row < g.Disjoint {
			g.rotate(column[0].Row)
		}
		for r := g.Disjoint; r < len(g.incoming); r++ {
			g.rotate(r)
		}
	}
}

// rotate moves entry r of the incoming row into row r of R.
func (g *givens) rotate(r int) {
	entry := g.incoming[r]
	g.incoming[r] = 0
	if entry == 0 || g.omitted[r] {
		return
	}
	length := arith.Hypot(g.diagonal[r], entry)
	cos, sin := g.diagonal[r]/length, entry/length
	g.diagonal[r] = length
	row, incoming := g.tail(r, g.incoming)
	for k, v := range incoming {
		row[k], incoming[k] = float64(cos*row[k])+float64(sin*v), float64(cos*v)-float64(sin*row[k])
	}
}

func (g *givens) solve(b []float64) {
	for r := range b {
		if g.omitted[r] {
			b[r] = 0
			continue
		}
		b[r] /= g.diagonal[r]
		row, later := g.tail(r, b)
		arith.AddScaled(later, -b[r], row)
	}
	for r := len(b) - 1; r >= 0; r-- {
		if !g.omitted[r] {
			b[r] = (b[r] - arith.Dot(g.tail(r, b))) / g.diagonal[r]
		}
	}
}
