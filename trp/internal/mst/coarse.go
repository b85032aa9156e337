package mst

import (
	"math/bits"

	"topological-risk-parity/trp/internal/arith"
	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/memory"
)

// coarseLine is the lined-up codes rounded again, to int8. With their slack, their products are at least
// those of the codes, so a tile that is screened by them first gives the same candidates.
type coarseLine struct {
	on     bool
	codes  []kernel.Coarse // laid out as the chunks are
	grains []kernel.Grain
}

const (
	// coarseFrom is the size from which most tiles have few candidates.
	coarseFrom = 1000
	// crowded is the number of single products that cost as much as a tile of them.
	crowded = 24
)

func (f *Finder) clearCoarseLine() {
	c, g := &f.coarse, &f.graph
	if c.on = g.Kernel.Coarsens() && g.Gaps == nil && len(g.Members) >= coarseFrom; c.on {
		chunks := len(f.lined[values].chunks)
		c.codes, c.grains = memory.Resize(c.codes, chunks), memory.Resize(c.grains, chunks)
	}
}

// coarsen rounds a lined-up column, and gives its first chunk the slack of all. Columns of at most unit length that
// move by a and b move their product by at most a + b + ab, so each answers for half its own square, and for rounding.
func (f *Finder) coarsen(place int) {
	c, lined := &f.coarse, &f.lined[values]
	var moved float64
	for k := range lined.depth() {
		at := k*lined.columns + place
		g := &c.grains[at]
		*g = f.graph.Kernel.Coarsen(&c.codes[at], &lined.chunks[at], kernel.Padded(lined.chunkLen(k)), lined.scales[at])
		moved, g.Slack = arith.Hypot(moved, float64(g.Slack)), 0
	}
	c.grains[place].Slack = float32(float64(moved*(1.001+float64(moved/2))) + lined.errorBound())
}

func (w *worker) loadCoarse(start int) {
	c, lined := &w.finder.coarse, &w.finder.lined[values]
	w.coarse = memory.Resize(w.coarse, lined.depth())
	for k := range w.coarse {
		for col := range kernel.TileCols {
			at := k*lined.columns + start + min(col, len(w.strip)-1)
			w.coarse[k].Set(col, &c.codes[at], c.grains[at])
		}
	}
}

// bound fills the tile with values that are at least those of multiply.
func (w *worker) bound(first int) {
	c, lined, k := &w.finder.coarse, &w.finder.lined[values], w.finder.graph.Kernel
	for chunk := range w.coarse {
		at := chunk*lined.columns + first
		k.Bound(&w.tile, (*[kernel.TileRows]kernel.Coarse)(c.codes[at:]), (*[kernel.TileRows]kernel.Grain)(c.grains[at:]),
			&w.coarse[chunk], kernel.Padded(lined.chunkLen(chunk)), chunk > 0)
	}
}

// screenCoarsely does what multiply and reach do for the strip at start, unless too many products would be needed.
func (w *worker) screenCoarsely(first, start int) (hit, done bool) {
	lined, k := &w.finder.lined[values], w.finder.graph.Kernel
	if w.bound(first); !w.reach() {
		return false, true
	}
	if w.countHits() > crowded {
		return true, false
	}
	for r, hits := range w.hits {
		for hits &= w.stripMask(); hits != 0; hits &= hits - 1 {
			col := bits.TrailingZeros32(hits)
			corr := lined.product(k, first+r, start+col)
			if w.tile[r][col] = corr; corr < w.rowFloor[r] && corr < w.colFloor[col] {
				w.hits[r] &^= 1 << col
			}
		}
	}
	return true, true
}

func (w *worker) countHits() (n int) {
	for _, hits := range w.hits {
		n += bits.OnesCount32(hits)
	}
	return n
}
