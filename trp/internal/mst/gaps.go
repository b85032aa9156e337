package mst

import (
	"math"

	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/memory"
)

// Gaps describes columns whose correlations are taken over the rows that both
// have. Where either has a gap that is not the product of their codes, and must
// come from Exact; products with the gaps put a ceiling on it, which spares most.
type Gaps struct {
	count          []int32
	root           []float32 // of count
	squares, marks Codes     // each value squared; 1/root in the gaps
	leastShared    int32
	weighted       bool
}

// Reset makes room for columns without gaps. A pair that shares fewer than
// leastShared rows has correlation 0. Weighted rows get no ceiling.
func (g *Gaps) Reset(rows, columns, leastShared int, weighted bool) {
	g.count, g.root = memory.Filled(g.count, columns, 0), memory.Resize(g.root, columns)
	g.squares.Reset(rows, columns)
	g.marks.Reset(rows, columns)
	g.leastShared, g.weighted = int32(leastShared), weighted
}

// Set describes a centred unit column that is 0 in its gaps. scratch is as long as unit.
func (g *Gaps) Set(k kernel.Kernel, column int, unit []float64, gaps []int32, scratch []float64) {
	root := math.Sqrt(float64(len(gaps)))
	g.count[column], g.root[column] = int32(len(gaps)), float32(root)
	for t, v := range unit {
		scratch[t] = v * v
	}
	g.squares.Set(k, column, scratch)
	clear(scratch)
	for _, t := range gaps {
		scratch[t] = 1 / root
	}
	g.marks.Set(k, column, scratch)
}

// In reports whether either column has a gap.
func (g *Gaps) In(a, b int32) bool { return g.count[a]|g.count[b] != 0 }

// The forms of a column that tiles are made from. Only values exists without Gaps.
const (
	values = iota
	squares
	marks
	forms
)

// lost holds, for each pair of a tile, what one column has in the other's gaps.
type lost struct{ sum, squares kernel.Tile }

// correct replaces the products of pairs with a gap by exact correlations or,
// if sparing, by -Inf where the correlation is surely under the floors.
func (w *worker) correct(nodes []int32, first int, sparing bool) {
	g := &w.finder.graph
	gaps, slack := g.Gaps, float32(g.Codes.errorBound())
	if sparing = sparing && !gaps.weighted; sparing {
		w.product(&w.lostByRow.sum, first, values, marks)
		w.product(&w.lostByRow.squares, first, squares, marks)
		w.product(&w.lostByCol.sum, first, marks, values)
		w.product(&w.lostByCol.squares, first, marks, squares)
	}
	for r, node := range nodes[first:min(first+kernel.TileRows, len(nodes))] {
		a := g.Members[node]
		for c, node := range w.strip {
			b := g.Members[node]
			if !gaps.In(a, b) {
				continue
			}
			if sparing {
				// On the n shared rows the sums are -x and -y, the covariance is product - xy/n,
				// and a variance is 1 - lost squares - x²/n. Each term is moved to favour the edge.
				perRow := 1 / float32(max(int32(g.Codes.rows)-gaps.count[a]-gaps.count[b], gaps.leastShared))
				x := gaps.root[b] * (abs(w.lostByRow.sum[r][c]) + slack)
				y := gaps.root[a] * (abs(w.lostByCol.sum[r][c]) + slack)
				xx := 1 - slack - float32(gaps.root[b]*(w.lostByRow.squares[r][c]+slack)) - float32(x*x*perRow)
				yy := 1 - slack - float32(gaps.root[a]*(w.lostByCol.squares[r][c]+slack)) - float32(y*y*perRow)
				xy := w.tile[r][c] + slack + float32(x*y*perRow)
				floor := min(w.rowFloor[r], w.colFloor[c])
				if floor > 0 && xx > 0 && yy > 0 && xy*abs(xy) < floor*floor*xx*yy {
					w.tile[r][c] = float32(math.Inf(-1))
					continue
				}
			}
			w.tile[r][c] = float32(g.Exact(a, b))
		}
	}
}

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }
