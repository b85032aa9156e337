package mst

import (
	"math/bits"

	"topological-risk-parity/trp/internal/arith"
	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/memory"
)

// coarseCodes are the lined-up codes rounded again, to int8. Their products plus their errors are at least
// those of the 16-bit codes, so a tile that they screen first gives the same candidates.
type coarseCodes struct {
	on     bool
	codes  []kernel.Coarse // laid out as the chunks are
	scales []kernel.CoarseScale
}

const (
	// coarseFrom is the size from which most tiles have few candidates.
	coarseFrom = 2500
	// mostRefined is the number of single products that cost as much as the 8-bit codes save on a tile.
	mostRefined = 32
	// fullTiles is how many tiles skip the 8-bit codes where candidates are dense.
	fullTiles = 4
)

func (f *Finder) resetCoarseCodes() {
	c, g := &f.coarse, &f.graph
	// Coarse products run over whole chunks, so they save nothing if much of those is padding.
	filled := 3*g.Codes.rows >= 2*kernel.ChunkLen*g.Codes.depth()
	c.on = g.Kernel.Coarsens() && g.Gaps == nil && len(g.Members) >= coarseFrom && filled
	if c.on {
		chunks := len(f.lined[values].chunks)
		c.codes, c.scales = memory.Resize(c.codes, chunks), memory.Resize(c.scales, chunks)
	}
}

// coarsen rounds a lined-up column, and gives its first chunk the error of all. If columns of unit length move by
// a and b, their product moves by at most a + b + ab, so each adds half its own square. The rest allows for
// the rounding of 16-bit codes, which may lengthen a column, and of float32.
func (f *Finder) coarsen(place int) {
	c, lined := &f.coarse, &f.lined[values]
	var moved float64
	for k := range lined.depth() {
		at := k*lined.columns + place
		clear(lined.chunks[at][lined.chunkLen(k):])
		c.scales[at] = f.graph.Kernel.Coarsen(&c.codes[at], &lined.chunks[at], lined.scales[at])
		moved, c.scales[at].Error = arith.Hypot(moved, float64(c.scales[at].Error)), 0
	}
	c.scales[place].Error = float32(float64(moved*(1.001+float64(moved/2))) + float64(float64(lined.depth()+8)*0x1p-22))
}

func (w *worker) loadCoarse(start int) {
	c, lined := &w.finder.coarse, &w.finder.lined[values]
	w.coarse = memory.Resize(w.coarse, lined.depth())
	for k := range w.coarse {
		for col := range kernel.TileCols {
			at := k*lined.columns + start + min(col, len(w.strip)-1)
			w.coarse[k].Set(col, &c.codes[at], c.scales[at])
		}
	}
}

// bound fills the tile with values that are at least those of multiply.
func (w *worker) bound(first int) {
	c, columns := &w.finder.coarse, w.finder.lined[values].columns
	for k := range w.coarse {
		at := k*columns + first
		w.finder.graph.Kernel.Bound(&w.tile, (*[kernel.TileRows]kernel.Coarse)(c.codes[at:]),
			(*[kernel.TileRows]kernel.CoarseScale)(c.scales[at:]), &w.coarse[k], k > 0)
	}
}

// refine gives each hit the value that multiply would, for the strip at start.
func (w *worker) refine(first, start int) {
	lined := &w.finder.lined[values]
	for k := range w.coarse {
		rows, cols := k*lined.columns+first, k*lined.columns+start
		w.finder.graph.Kernel.Refine(&w.tile, &w.hits,
			(*[kernel.TileRows]kernel.Chunk)(lined.chunks[rows:]), (*[kernel.TileRows]float32)(lined.scales[rows:]),
			(*[kernel.TileCols]kernel.Chunk)(lined.chunks[cols:]), (*[kernel.TileCols]float32)(lined.scales[cols:]), k > 0)
	}
}

// screenTile marks in hits the products that reach a floor, and reports whether there are any.
func (w *worker) screenTile(first, start int) bool {
	if w.finder.coarse.on && w.skipCoarse <= 0 {
		w.bound(first)
		if !w.reach() {
			return false
		}
		if w.countHits() <= mostRefined {
			w.refine(first, start)
			return w.reach()
		}
		w.skipCoarse = fullTiles
	}
	w.multiply(w.finder.rough.order, first, true)
	hit := w.reach()
	if w.finder.coarse.on && w.countHits() <= mostRefined {
		w.skipCoarse--
	}
	return hit
}

func (w *worker) countHits() (n int) {
	for r := 0; r < kernel.TileRows; r += 2 {
		n += bits.OnesCount64(uint64(w.hits[r]) | uint64(w.hits[r+1])<<kernel.TileCols)
	}
	return n
}
