package mst

import (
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
	panels   []kernel.Panel
	strip    []int32 // the nodes in the panels

	pile
	edges  []Edge
	forest boruvka
	finder *Finder
}

// load packs up to TileCols nodes as the columns of the coming tiles.
func (w *worker) load(strip []int32) {
	g := &w.finder.graph
	w.strip = strip[:min(len(strip), kernel.TileCols)]
	w.panels = memory.Resize(w.panels, g.Codes.depth())
	for k := range w.panels {
		var cols [kernel.TileCols]*kernel.Chunk
		for c := range cols {
			at := k*g.Codes.columns + int(g.Members[w.strip[min(c, len(w.strip)-1)]])
			cols[c], w.panels[k].Scale[c] = &g.Codes.chunks[at], g.Codes.scales[at]
		}
		g.Kernel.Pack(&w.panels[k], &cols, g.Codes.chunkLen(k))
	}
}

// multiply fills the tile for the strip and the lined-up nodes from first on.
func (w *worker) multiply(nodes []int32, first int) {
	g, lined := &w.finder.graph, &w.finder.lined
	for k := range w.panels {
		at := k*lined.columns + first
		g.Kernel.Product(&w.tile, (*[kernel.TileRows]kernel.Chunk)(lined.chunks[at:]),
			(*[kernel.TileRows]float32)(lined.scales[at:]), &w.panels[k], lined.chunkLen(k), k > 0)
	}
	if g.Uncoded == nil {
		return
	}
	rows := nodes[first:min(first+kernel.TileRows, len(nodes))]
	for c, node := range w.strip {
		b := g.Members[node]
		for r, node := range rows {
			if a := g.Members[node]; g.Uncoded[a] || g.Uncoded[b] {
				w.tile[r][c] = float32(g.Exact(a, b))
			}
		}
	}
}

// reach marks in hits the tile's entries that are at or above a floor.
func (w *worker) reach() bool {
	return w.finder.graph.Kernel.Reach(&w.hits, &w.tile, &w.rowFloor, &w.colFloor)
}

// stripMask has a bit for each column of the tile that holds a node.
func (w *worker) stripMask() uint32 { return uint32(uint64(1)<<len(w.strip) - 1) }

// makeRoom keeps the pile bounded. Near-identical columns defeat the codes, and
// then only exact products can empty it.
func (w *worker) makeRoom() {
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
