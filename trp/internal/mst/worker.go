package mst

import (
	"slices"

	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/memory"
)

// worker is one thread's state: a strip of columns, its candidates, and the
// best forest among the edges that it has had to compute exactly.
type worker struct {
	tile     kernel.Tile
	rowFloor [kernel.TileRows]float32
	colFloor [kernel.TileCols]float32
	hits     [kernel.TileRows]uint32
	panels   [forms][]kernel.Panel
	strip    []int32 // the nodes in the panels

	coarse     []kernel.CoarsePanel
	skipCoarse int // the tiles to go before the 8-bit codes are tried again

	lostByRow, lostByCol lost

	pile
	edges  []Edge
	forest boruvka
	finder *Finder
}

// load packs up to TileCols nodes as the columns of the coming tiles.
func (w *worker) load(strip []int32) {
	g := &w.finder.graph
	w.strip = strip[:min(len(strip), kernel.TileCols)]
	for form, codes := range w.finder.forms {
		w.panels[form] = memory.Resize(w.panels[form], codes.depth())
		for k := range w.panels[form] {
			panel, cols := &w.panels[form][k], [kernel.TileCols]*kernel.Chunk{}
			for c := range cols {
				at := k*codes.columns + int(g.Members[w.strip[min(c, len(w.strip)-1)]])
				cols[c], panel.Scale[c] = &codes.chunks[at], codes.scales[at]
			}
			g.Kernel.Pack(panel, &cols, codes.chunkLen(k))
		}
	}
}

// multiply fills the tile for the strip and the lined-up nodes from first on.
// If sparing, an entry that is under its floors may be any value under them.
func (w *worker) multiply(nodes []int32, first int, sparing bool) {
	w.product(&w.tile, first, values, values)
	if w.finder.graph.Gaps != nil {
		w.correct(nodes, first, sparing)
	}
}

func (w *worker) product(tile *kernel.Tile, first, rowForm, colForm int) {
	lined, panels := &w.finder.lined[rowForm], w.panels[colForm]
	for k := range panels {
		at := k*lined.columns + first
		w.finder.graph.Kernel.Product(tile, (*[kernel.TileRows]kernel.Chunk)(lined.chunks[at:]),
			(*[kernel.TileRows]float32)(lined.scales[at:]), &panels[k], lined.chunkLen(k), k > 0)
	}
}

// reach marks in hits the tile's entries that are at or above a floor.
func (w *worker) reach() bool {
	return w.finder.graph.Kernel.Reach(&w.hits, &w.tile, &w.rowFloor, &w.colFloor)
}

// stripMask has a bit for each column of the tile that holds a node.
func (w *worker) stripMask() uint32 { return uint32(uint64(1)<<len(w.strip) - 1) }

// compact keeps the pile bounded. Near-identical columns defeat the codes, and
// then only exact products can empty it.
func (w *worker) compact() {
	if f := w.finder; len(w.list) >= f.capacity {
		if w.prune(len(f.graph.Members), f.margin); len(w.list) >= f.capacity/2 {
			w.settle()
		}
	}
}

// settle moves the pile into the exact forest.
func (w *worker) settle() {
	f := w.finder
	members := f.graph.Members
	w.edges = slices.Grow(w.edges, 3*len(members)-len(w.edges))
	for i, c := range w.list {
		if i%256 == 0 && f.ctx.Err() != nil {
			break
		}
		w.edges = append(w.edges, f.exact(c))
		if len(w.edges) >= 3*len(members) {
			w.edges = w.forest.reduce(w.edges, len(members))
		}
	}
	w.list = w.list[:0]
}
