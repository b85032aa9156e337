package mst

import (
	"math"

	"topological-risk-parity/trp/internal/arith"
	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/memory"
)

// Gaps describes columns whose correlations are taken over the rows that both
// have. Where either has a gap that is not the product of their codes, and must
// come from Near; products with the gaps put a ceiling on it, which spares most.
type Gaps struct {
	// Near is within 1e-9 of Graph.Exact for a pair with a gap, and may be quicker.
	Near func(a, b int32) float64

	count              []int32
	lost, root         []float32 // the weight of a column's gaps, and its root
	squares, marks     Codes     // each value squared over its row's root weight; that root weight in the gaps
	stretch            []float32 // what squares was divided by to fit unit length; marks was divided by root
	rootWeight         []float64
	total, leastShared float32 // the weight of all the rows, a little short, and the least that a correlated pair shares
}

// Reset makes room for columns without gaps. A pair that shares fewer than
// leastShared rows has correlation 0. rootWeight is nil if all rows weigh 1.
func (g *Gaps) Reset(rows, columns, leastShared int, rootWeight []float64) {
	g.count = memory.Filled(g.count, columns, 0)
	g.lost, g.root, g.stretch = memory.Resize(g.lost, columns), memory.Resize(g.root, columns), memory.Resize(g.stretch, columns)
	g.squares.Reset(rows, columns)
	g.marks.Reset(rows, columns)
	g.rootWeight, g.total, g.leastShared = rootWeight, float32(rows), float32(leastShared)
	if rootWeight != nil {
		g.total, g.leastShared = float32(arith.Dot(rootWeight, rootWeight)*(1-1e-6)), 0
	}
}

// Set describes a centred, weighted unit column that is 0 in its gaps. scratch is as long as unit.
func (g *Gaps) Set(k kernel.Kernel, column int, unit []float64, gaps []int32, scratch []float64) {
	const faintest = 1e-100
	for t, v := range unit {
		scratch[t] = v * v
	}
	stretch := 1.0
	if g.rootWeight != nil {
		for t, root := range g.rootWeight {
			scratch[t] /= max(root, faintest)
		}
		stretch = max(math.Sqrt(k.Dot(scratch, scratch)), 1)
		k.Affine(scratch, 0, 1/stretch)
	}
	g.squares.Set(k, column, scratch)
	clear(scratch)
	for _, t := range gaps {
		if scratch[t] = 1; g.rootWeight != nil {
			scratch[t] = max(g.rootWeight[t], faintest)
		}
	}
	lost := k.Dot(scratch, scratch)
	if lost > 0 {
		k.Affine(scratch, 0, 1/math.Sqrt(lost))
	}
	g.marks.Set(k, column, scratch)
	g.count[column], g.lost[column], g.root[column], g.stretch[column] = int32(len(gaps)), float32(lost), float32(math.Sqrt(lost)), float32(stretch)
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

// correct replaces the products of pairs with a gap by their correlations or,
// if sparing, by -Inf where the correlation is surely under the floors.
func (w *worker) correct(nodes []int32, first int, sparing bool) {
	g := &w.finder.graph
	gaps, slack := g.Gaps, float32(g.Codes.errorBound())
	if sparing {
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
				// On shared rows of weight n the sums are -x and -y, the covariance is product - xy/n,
				// and a variance is 1 - lost squares - x²/n. Each term is moved to favour the edge.
				perRow := 1 / max(gaps.total-gaps.lost[a]-gaps.lost[b], gaps.leastShared)
				x := gaps.root[b] * (abs(w.lostByRow.sum[r][c]) + slack)
				y := gaps.root[a] * (abs(w.lostByCol.sum[r][c]) + slack)
				xx := 1 - slack - float32(gaps.root[b]*gaps.stretch[a]*(w.lostByRow.squares[r][c]+slack)) - float32(x*x*perRow)
				yy := 1 - slack - float32(gaps.root[a]*gaps.stretch[b]*(w.lostByCol.squares[r][c]+slack)) - float32(y*y*perRow)
				xy := w.tile[r][c] + slack + float32(x*y*perRow)
				floor := min(w.rowFloor[r], w.colFloor[c])
				if floor > 0 && xx > 0 && yy > 0 && xy*abs(xy) < floor*floor*xx*yy {
					w.tile[r][c] = float32(math.Inf(-1))
					continue
				}
			}
			w.tile[r][c] = float32(gaps.Near(a, b))
		}
	}
}

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }
