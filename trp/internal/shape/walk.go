package shape

import (
	"errors"

	"topological-risk-parity/trp/internal/memory"
)

// ErrNotATree reports parents with a cycle or several roots.
var ErrNotATree = errors.New("every node must descend from one root")

// Walk lists a tree's nodes level by level, so that no stage recurses. Siblings
// are adjacent: virtual ones first, then assets in label order.
type Walk struct {
	Nodes           []int32
	start, children []int32
}

// Children lists the nodes just below one.
func (w *Walk) Children(node int32) []int32 { return w.children[w.start[node]:w.start[node+1]] }

// Reset walks a tree. order lists its assets in label order.
func (w *Walk) Reset(parent, order []int32) error {
	w.start, w.Nodes = memory.Filled(w.start, len(parent)+2, 0), memory.Resize(w.Nodes, len(parent))[:0]
	inside := 0
	for node, p := range parent {
		if p != Outside {
			inside++
		}
		if p >= 0 {
			w.start[p+2]++
		} else if p == NoParent {
			w.Nodes = append(w.Nodes[:0], int32(node))
		}
	}
	for node := 1; node < len(w.start); node++ {
		w.start[node] += w.start[node-1]
	}
	w.children = memory.Resize(w.children, len(parent))
	place := func(node int32) {
		if p := parent[node]; p >= 0 {
			w.children[w.start[p+1]] = node
			w.start[p+1]++
		}
	}
	for node := len(order); node < len(parent); node++ {
		place(int32(node))
	}
	for _, asset := range order {
		place(asset)
	}
	for i := 0; i < len(w.Nodes); i++ {
		w.Nodes = append(w.Nodes, w.Children(w.Nodes[i])...)
	}
	if len(w.Nodes) != inside {
		return ErrNotATree
	}
	return nil
}

// Levels gives each node's depth and its ancestor at depth one, or -1 where it has none.
func (w *Walk) Levels() (depth, branch []int32) {
	nodes := len(w.children)
	depth, branch = memory.Filled(depth, nodes, -1), memory.Filled(branch, nodes, -1)
	for i, node := range w.Nodes {
		if i == 0 {
			depth[node] = 0
		}
		for _, child := range w.Children(node) {
			if depth[child], branch[child] = depth[node]+1, branch[node]; i == 0 {
				branch[child] = child
			}
		}
	}
	return depth, branch
}
