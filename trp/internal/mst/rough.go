package mst

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/memory"
)

// roughTree is any spanning tree, laid out so that the weakest edge on the path
// between order[i] and order[j] is the least of links i to j-1. A better tree
// rules out more edges, but no choice of it can change the result.
type roughTree struct {
	order []int32
	floor []float32 // under floor[i], an edge is surely weaker than link i

	nodes, pivots []int32
	isPivot       []bool
	pile
	tail, next []int32 // a cluster's list starts at its representative
	link       []uint16

	last           [][2]int32 // the last exact tree, by column
	position, heir []int32    // by column
}

// pivotsPerNode is how many of its nearest pivots a node is offered to.
const pivotsPerNode = 2

// buildRoughTree links every node to its nearest among a few pivots. More pivots
// cost products and save candidates; a multiple of sqrt(n) balances the two.
func (f *Finder) buildRoughTree() error {
	r, g := &f.rough, &f.graph
	n := len(g.Members)
	if g.Recall && f.offerLastTree() {
		r.arrange(n, f.margin)
		return nil
	}
	count := (int(2*math.Sqrt(float64(n))) + kernel.TileRows - 1) / kernel.TileRows * kernel.TileRows
	r.nodes = memory.Resize(r.nodes, n)
	for i := range r.nodes {
		r.nodes[i] = int32(i)
	}
	// Scattered, because a fixed stride can fall in step with the layout of sectors.
	var scatter rand.PCG
	r.pivots, r.isPivot = memory.Resize(r.pivots, count), memory.Filled(r.isPivot, n, false)
	f.clearLine(count)
	for p := range r.pivots {
		low, high := p*n/count, (p+1)*n/count
		node := low + int(scatter.Uint64()%uint64(high-low))
		r.pivots[p], r.isPivot[node] = int32(node), true
		f.putInLine(p, int32(node))
	}
	if err := f.run(strips(n), f.tasks.nearestPivots); err != nil {
		return err
	}
	r.list = r.list[:0]
	for _, w := range f.active {
		r.list, w.list = append(r.list, w.list...), w.list[:0]
	}
	r.arrange(n, f.margin)
	return nil
}

// nearestPivots offers each node of a strip to its nearest pivots, and each
// pivot to every other, which makes sure that the offers span the nodes.
func (f *Finder) nearestPivots(worker, strip int) {
	w, r := f.active[worker], &f.rough
	w.load(r.nodes[strip*kernel.TileCols:])
	lowest, highest := float32(math.Inf(-1)), float32(math.Inf(1))
	var nearest [kernel.TileCols][pivotsPerNode]struct {
		pivot int32
		corr  float32
	}
	for c := range nearest {
		w.colFloor[c] = lowest
		for k := range nearest[c] {
			nearest[c][k].corr = lowest
		}
	}
	for row := range w.rowFloor {
		w.rowFloor[row] = highest
	}
	for first := len(r.pivots) - kernel.TileRows; first >= 0; first -= kernel.TileRows {
		w.multiply(r.pivots, first, false)
		w.reach()
		for row, hits := range w.hits {
			pivot := r.pivots[first+row]
			for hits &= w.stripMask(); hits != 0; hits &= hits - 1 {
				c := bits.TrailingZeros32(hits)
				corr, node, best := w.tile[row][c], w.strip[c], &nearest[c]
				if r.isPivot[node] {
					if pivot < node {
						w.list = append(w.list, newCandidate(pivot, node, corr))
					}
				} else if k := pivotsPerNode - 1; corr > best[k].corr {
					for ; k > 0 && corr > best[k-1].corr; k-- {
						best[k] = best[k-1]
					}
					best[k].pivot, best[k].corr = pivot, corr
					w.colFloor[c] = best[pivotsPerNode-1].corr
				}
			}
		}
	}
	for c, node := range w.strip {
		if !r.isPivot[node] {
			for _, near := range nearest[c] {
				w.list = append(w.list, newCandidate(near.pivot, node, near.corr))
			}
		}
	}
}

// arrange runs Kruskal on the offers, keeping each cluster as a list and joining
// lists end to end. A join is no stronger than any link inside either list.
func (r *roughTree) arrange(n, margin int) {
	r.sort()
	r.sets.Reset(n)
	r.tail = append(r.tail[:0], r.sets...)
	r.next, r.link = memory.Resize(r.next, n), memory.Filled(r.link, n, 0)
	join := func(a, b int32, level int) {
		if a, b = r.sets.Find(a), r.sets.Find(b); a != b {
			a, b = min(a, b), max(a, b)
			r.next[r.tail[a]], r.link[r.tail[a]] = b, uint16(level)
			r.sets[b], r.tail[a] = a, r.tail[b]
		}
	}
	for _, c := range r.list {
		a, b := c.ends()
		join(a, b, c.level())
	}
	for node, set := range r.sets {
		if set == int32(node) {
			join(0, set, 0) // a cluster that no offer reached: this link rules nothing out
		}
	}
	r.order, r.floor = memory.Resize(r.order, n), memory.Resize(r.floor, n)
	for i, node := 0, int32(0); i < n; i, node = i+1, r.next[node] {
		r.order[i], r.floor[i] = node, levelValue(int(r.link[node])-margin)
	}
}
