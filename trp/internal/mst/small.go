package mst

import (
	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/memory"
)

// smallMatrix is every product of a small graph's codes, by node.
type smallMatrix struct {
	products []float32
	width    int
	members  []int32
	dense    Dense
	exact    func(a, b int32) float64
}

// smallUpTo is the size up to which a whole matrix is quicker than ruling edges out.
const smallUpTo = 128

func (m *smallMatrix) Visit(node int32) []float32 { return m.products[int(node)*m.width:][:m.width] }
func (m *smallMatrix) At(a, b int32) float32      { return m.Visit(a)[b] }

// spanSmall is Span by Prim's algorithm on the whole matrix. It gives up if there are too many near ties.
func (f *Finder) spanSmall() (_ []Edge, ok bool) {
	m, g, n := &f.small, &f.graph, len(f.graph.Members)
	m.width, m.members = strips(n)*kernel.TileCols, memory.Resize(m.members, n)
	m.products = memory.Resize(m.products, m.width*m.width)
	m.dense.Mean, m.dense.Inverse = memory.Filled(m.dense.Mean, m.width, 0), memory.Filled(m.dense.Inverse, m.width, 1)
	f.clearLine(m.width)
	for node := range int32(n) {
		m.members[node] = node
		f.putInLine(int(node), node)
	}
	if m.exact == nil {
		m.exact = func(a, b int32) float64 { return f.graph.Exact(f.graph.Members[a], f.graph.Members[b]) }
	}
	for start := 0; start < n; start += kernel.TileCols {
		m.fill(f.active[0], start)
	}
	return m.dense.Span(Graph{Kernel: g.Kernel, Exact: m.exact, Members: m.members, NeedsCorr: g.NeedsCorr}, m, g.Codes.errorBound())
}

// fill writes a strip's products with itself and every node before it, on both sides of the diagonal.
func (m *smallMatrix) fill(w *worker, start int) {
	w.load(m.members[start:])
	for first := 0; first < start+len(w.strip); first += kernel.TileRows {
		w.product(&w.tile, first, values, values)
		for r := range w.tile {
			copy(m.products[(first+r)*m.width+start:], w.tile[r][:])
		}
		for c := 0; first < start && c < len(w.strip); c++ {
			t := &w.tile
			*(*[kernel.TileRows]float32)(m.products[(start+c)*m.width+first:]) = [...]float32{t[0][c], t[1][c], t[2][c], t[3][c], t[4][c], t[5][c], t[6][c], t[7][c]}
		}
	}
}
