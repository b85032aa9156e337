package mst

import (
	"math"
	"math/bits"

	"topological-risk-parity/trp/internal/kernel"
)

// lineUp copies a strip's codes into the rough tree's order, so that tiles read them in sequence.
func (f *Finder) lineUp(_, strip int) {
	order := f.rough.order
	for i := strip * kernel.TileCols; i < min((strip+1)*kernel.TileCols, len(order)); i++ {
		f.putInLine(i, order[i])
		if f.coarse.on {
			f.coarsen(i)
		}
	}
}

// screen collects the candidates between a strip and every node before it.
// The rough path from such a row to a column passes the strip's start, so the
// floor for a pair is the lower of a floor for the row and one for the column.
func (f *Finder) screen(worker, task int) {
	w, order, floor := f.active[worker], f.rough.order, f.rough.floor
	start := (strips(len(order)) - 1 - task) * kernel.TileCols // longest strips first
	w.load(order[start:])
	w.screenWithin(start)
	if f.coarse.on {
		w.loadCoarse(start)
		w.skipCoarse = fullTiles // the rough tree puts a strip's nearest nodes just before it
	}

	low := float32(math.Inf(1))
	for c := range w.strip {
		w.colFloor[c] = low
		low = min(low, floor[start+c])
	}
	low, inStrip := float32(math.Inf(1)), w.stripMask()
	for first := start - kernel.TileRows; first >= 0; first -= kernel.TileRows {
		if first%256 == 0 && f.ctx.Err() != nil {
			return
		}
		links := (*[kernel.TileRows]float32)(floor[first:])
		for r := kernel.TileRows - 1; r >= 0; r-- {
			if links[r] < low {
				low = links[r]
			}
			w.rowFloor[r] = low
		}
		if !w.screenTile(first, start) {
			continue
		}
		for r := 0; r < kernel.TileRows; r += 2 {
			hits := uint64(w.hits[r]&inStrip) | uint64(w.hits[r+1]&inStrip)<<kernel.TileCols
			for ; hits != 0; hits &= hits - 1 {
				bit := bits.TrailingZeros64(hits)
				row, c := r+bit/kernel.TileCols, bit%kernel.TileCols
				w.list = append(w.list, newCandidate(order[first+row], w.strip[c], w.tile[row][c]))
			}
		}
		w.compact()
	}
	if f.Progress != nil {
		n, width := int64(len(order)), int64(len(w.strip))
		f.Progress(f.screened.Add(int64(start)*width+width*(width-1)/2), n*(n-1)/2)
	}
}

// screenWithin collects the candidates between the nodes of the strip itself.
func (w *worker) screenWithin(start int) {
	rough := &w.finder.rough
	floor := rough.floor[start:]
	for r, node := range w.strip {
		if r%kernel.TileRows == 0 {
			w.multiply(rough.order, start+r, false)
		}
		low, row := float32(math.Inf(1)), &w.tile[r%kernel.TileRows]
		for c := r + 1; c < len(w.strip); c++ {
			if floor[c-1] < low {
				low = floor[c-1]
			}
			if row[c] >= low {
				w.list = append(w.list, newCandidate(node, w.strip[c], row[c]))
			}
		}
	}
}
