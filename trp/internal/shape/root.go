// Package shape turns spanning trees into rooted ones: at an asset, under anchors, or under layers of groups.
//
// A tree is each node's parent. Its nodes are the assets and then any virtual ones,
// of which the first is the market. Members are listed in label order, which breaks every tie.
package shape

import (
	"slices"

	"topological-risk-parity/trp/internal/memory"
	"topological-risk-parity/trp/internal/mst"
)

// Parents that are not nodes.
const (
	NoParent = -1
	Outside  = -2
)

// Spanner finds the MST of some assets, with nodes numbered by position. The edges may be overwritten.
type Spanner func(members []int32) ([]mst.Edge, error)

// Plan is what a tree and its bootstrap twins have in common.
type Plan interface {
	// Grow returns each node's parent.
	Grow(r *Rooter, span Spanner) ([]int32, error)
}

// AtHub asks for the root to be the node of highest degree.
const AtHub = -1

// Rooted is the MST of the members, hung from one of them.
type Rooted struct {
	Assets  int
	Members []int32
	Root    int32 // a position in Members, or AtHub
}

// Grow implements Plan.
func (p Rooted) Grow(r *Rooter, span Spanner) ([]int32, error) {
	parent := slices.Repeat([]int32{Outside}, p.Assets)
	if len(p.Members) == 0 {
		return parent, nil
	}
	edges, err := span(p.Members)
	if err == nil {
		r.hangTree(parent, p.Members, edges, p.Root, NoParent)
	}
	return parent, err
}

// Rooter holds the buffers for giving edges a direction. The zero value is ready to use.
type Rooter struct {
	start, neighbours, queue []int32
	sets                     mst.Sets
}

// connect lists each node's neighbours.
func (r *Rooter) connect(nodes int, edges []mst.Edge) {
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

func (r *Rooter) degree(v int32) int32 { return r.start[v+1] - r.start[v] }

// claim hangs below top every node that it reaches through nodes without a parent.
func (r *Rooter) claim(parent, members []int32, top int32) {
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
func (r *Rooter) hangTree(parent, members []int32, edges []mst.Edge, root, above int32) {
	r.connect(len(members), edges)
	if root == AtHub {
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
