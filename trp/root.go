package trp

import (
	"math"
	"slices"

	"topological-risk-parity/trp/internal/memory"
	"topological-risk-parity/trp/internal/mst"
)

// atHub asks for the root to be the node of highest degree.
const atHub = -1

// chooseRoot returns the root's position among the members, or atHub.
func (e *engine) chooseRoot(members []int32, status []Status, signal []float64) (int32, error) {
	root := atHub
	switch {
	case e.Root == RootFixed:
		if root = slices.Index(members, int32(e.RootAsset)); root < 0 {
			return 0, InputErrorf("root=%s has status %v: the root must be an active asset",
				e.Labels.quoted(int32(e.RootAsset)), status[e.RootAsset])
		}
	case len(members) == 0:
	case e.Root == RootFirst:
		root = slices.Index(members, slices.Min(members))
	case e.Root == RootMaxSignal:
		root = 0
		for i, asset := range members {
			if math.Abs(signal[asset]) > math.Abs(signal[members[root]]) {
				root = i
			}
		}
	}
	return int32(root), nil
}

// rooter gives a direction to a forest whose nodes are positions in label order.
type rooter struct {
	start, neighbours, queue []int32
	sets                     mst.Sets
}

// connect lists each node's neighbours.
func (r *rooter) connect(nodes int, edges []mst.Edge) {
	r.start = memory.Filled(r.start, nodes+2, 0)
	for _, e := range edges {
		r.start[e.A+2]++
		r.start[e.B+2]++
	}
	for v := 1; v < len(r.start); v++ {
		r.start[v] += r.start[v-1]
	}
	r.neighbours = memory.Resize(r.neighbours, 2*len(edges))
	for _, e := range edges {
		r.neighbours[r.start[e.A+1]], r.neighbours[r.start[e.B+1]] = e.B, e.A
		r.start[e.A+1]++
		r.start[e.B+1]++
	}
}

func (r *rooter) degree(v int32) int32 { return r.start[v+1] - r.start[v] }

// claim hangs below top every node that it reaches through nodes without a parent.
func (r *rooter) claim(parent, members []int32, top int32) {
	r.queue = append(r.queue[:0], top)
	for i := 0; i < len(r.queue); i++ {
		u := r.queue[i]
		for _, v := range r.neighbours[r.start[u]:r.start[u+1]] {
			if parent[members[v]] == Outside {
				parent[members[v]] = members[u]
				r.queue = append(r.queue, v)
			}
		}
	}
}

// hangTree hangs a whole MST by its root from the node above.
func (r *rooter) hangTree(parent, members []int32, edges []mst.Edge, root, above int32) {
	r.connect(len(members), edges)
	if root == atHub {
		root = 0
		for v := range int32(len(members)) {
			if r.degree(v) > r.degree(root) {
				root = v
			}
		}
	}
	parent[members[root]] = above
	r.claim(parent, members, root)
}

// hangPieces is the fallback without anchors. The market has correlation 0 with
// everything, so it replaces every edge that is no better.
func (r *rooter) hangPieces(parent, members []int32, edges []mst.Edge, market int32) {
	edges = slices.DeleteFunc(edges, func(e mst.Edge) bool { return e.Corr <= 0 })
	r.connect(len(members), edges)
	r.sets.Reset(len(members))
	hubs := slices.Clone(r.sets) // by piece, which goes by its first node
	for _, e := range edges {
		r.sets.Join(e.A, e.B)
	}
	for v := range int32(len(members)) {
		if piece := r.sets.Find(v); r.degree(v) > r.degree(hubs[piece]) {
			hubs[piece] = v
		}
	}
	for piece, hub := range hubs {
		if r.sets[piece] == int32(piece) {
			parent[members[hub]] = market
			r.claim(parent, members, hub)
		}
	}
}
