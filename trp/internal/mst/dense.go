package mst

import (
	"math"

	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/memory"
)

// Dense finds the exact tree by Prim's algorithm, from a matrix that is near the correlations.
// A step is taken on trust if no other edge comes within the error, and otherwise by Exact.
type Dense struct {
	// Mean and Inverse give the correlation of columns a and b as
	// (Row(a)[b] - Mean[a]*Mean[b]) * Inverse[a]*Inverse[b]. They are whole lanes long.
	Mean, Inverse []float32

	frontier kernel.Frontier
	position []int32
	inTree   []int32
	edges    []Edge
}

// Rows is a symmetric matrix with at most kernel.KeyColumn columns.
type Rows interface {
	// Visit returns a column's row. It is called once for each member.
	Visit(column int32) []float32
	// At returns an entry of a row that has been visited.
	At(visited, column int32) float32
}

// Span is Finder.Span for a graph of at least two members, which needs no Codes, given the most that the
// matrix is in error. It gives up, perhaps with rows unvisited, if near ties make that the quicker way.
func (d *Dense) Span(g Graph, rows Rows, errorBound float64) (_ []Edge, ok bool) {
	f, columns, closed := &d.frontier, len(d.Mean), float32(math.NaN())
	f.Mean, f.Inverse = d.Mean, memory.Filled(f.Inverse, columns, closed)
	f.Best, f.Second = memory.Filled(f.Best, columns, 0), memory.Filled(f.Second, columns, 0)
	d.position, d.inTree, d.edges = memory.Resize(d.position, columns), d.inTree[:0], d.edges[:0]
	for node, column := range g.Members {
		d.position[column], f.Inverse[column] = int32(node), d.Inverse[column]
	}
	margin, patience := int32(math.Ceil(2*errorBound*kernel.LevelsPerUnit))+2, 8*len(g.Members)
	for newest := g.Members[0]; ; {
		f.Inverse[newest], f.Best[newest], d.inTree = closed, 0, append(d.inTree, newest)
		row := rows.Visit(newest)
		if len(d.inTree) == len(g.Members) {
			return d.edges, true
		}
		scale, shift := d.factors(newest)
		first, second := g.Kernel.Offer(f, row, scale, shift, newest)
		next, floor := first&kernel.KeyColumn, (first>>kernel.KeyBits-margin)<<kernel.KeyBits
		edge := d.edge(&g, f.Best[next]&kernel.KeyColumn, next, g.NeedsCorr)
		if second >= floor || f.Second[next] >= floor {
			if edge, next = d.settle(&g, rows, floor, &patience); patience < 0 {
				return nil, false
			}
		}
		d.edges, newest = append(d.edges, edge), next
	}
}

func (d *Dense) factors(column int32) (scale, shift float32) {
	scale = d.Inverse[column] * kernel.LevelsPerUnit
	return scale, scale * d.Mean[column]
}

func (d *Dense) edge(g *Graph, a, b int32, exact bool) Edge {
	e := Edge{A: d.position[a], B: d.position[b]}
	if exact {
		e.Corr = g.Exact(a, b)
	}
	return e.sorted()
}

// settle returns the best of the edges out of the tree whose keys reach the floor, and its outer end.
func (d *Dense) settle(g *Graph, rows Rows, floor int32, patience *int) (best Edge, end int32) {
	f := &d.frontier
	best.Corr = math.Inf(-1)
	consider := func(inner, outer int32) {
		if e := d.edge(g, inner, outer, true); e.Before(best) {
			best, end = e, outer
		}
		*patience--
	}
	for column, key := range f.Best {
		switch outer := int32(column); {
		case key < floor || *patience < 0:
		case f.Second[outer] < floor:
			consider(key&kernel.KeyColumn, outer)
		default:
			for _, inner := range d.inTree {
				scale, shift := d.factors(inner)
				if kernel.Level(rows.At(inner, outer), scale, shift, d.Mean[outer], d.Inverse[outer])<<kernel.KeyBits >= floor {
					consider(inner, outer)
				}
			}
		}
	}
	return best, end
}
