package trp

import "topological-risk-parity/trp/internal/memory"

// walk lists a tree's nodes level by level, so that no stage recurses. Siblings
// are adjacent: virtual ones first, then assets in label order.
type walk struct {
	nodes           []int32
	start, children []int32
}

func (w *walk) childrenOf(node int32) []int32 { return w.children[w.start[node]:w.start[node+1]] }

func (w *walk) reset(parent, order []int32) error {
	w.start, w.nodes = memory.Filled(w.start, len(parent)+2, 0), memory.Resize(w.nodes, len(parent))[:0]
	inside := 0
	for node, p := range parent {
		if p != Outside {
			inside++
		}
		if p >= 0 {
			w.start[p+2]++
		} else if p == NoParent {
			w.nodes = append(w.nodes[:0], int32(node))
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
	for i := 0; i < len(w.nodes); i++ {
		w.nodes = append(w.nodes, w.childrenOf(w.nodes[i])...)
	}
	if len(w.nodes) != inside {
		return damagedTree("every node must descend from one root")
	}
	return nil
}

// levels gives each node's depth and its ancestor at depth one, or -1 where it has none.
func (w *walk) levels(nodes int) (depth, branch []int32) {
	depth, branch = memory.Filled(depth, nodes, -1), memory.Filled(branch, nodes, -1)
	for i, node := range w.nodes {
		if i == 0 {
			depth[node] = 0
		}
		for _, child := range w.childrenOf(node) {
			if depth[child], branch[child] = depth[node]+1, branch[node]; i == 0 {
				branch[child] = child
			}
		}
	}
	return depth, branch
}
