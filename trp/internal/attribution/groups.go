package attribution

import (
	"slices"
	"sort"

	"topological-risk-parity/trp/internal/shape"
)

// Group is the part of a book that lies in some assets.
type Group struct {
	Assets                 int
	Long, Short, RiskShare float64 // Short is at most 0
}

// Groups sums the assets' weights and shares of risk by group. code is below count for each of the assets.
func Groups(assets, code []int32, count int, weights, shares []float64) []Group {
	groups := make([]Group, count)
	for _, asset := range assets {
		g := &groups[code[asset]]
		g.Assets++
		g.Long += max(weights[asset], 0)
		g.Short += min(weights[asset], 0)
		g.RiskShare += shares[asset]
	}
	return groups
}

// Clusters cuts a tree into about so many connected clusters, the smallest of which is as large as it can be. It
// gives each asset its cluster, or -1 outside the tree, and each cluster its hub: the asset with most edges.
func Clusters(w *shape.Walk, parent, order []int32, wanted int) (cluster, hubs []int32) {
	assets := len(order)
	cluster = slices.Repeat([]int32{-1}, len(parent))
	if len(w.Nodes) == 0 {
		return cluster[:assets], nil
	}
	// A star can only be cut into single assets, so there is a floor under the size.
	floor := max(2, len(w.Nodes)/(4*wanted))
	least := floor + sort.Search(len(w.Nodes), func(extra int) bool { return len(cut(w, parent, assets, floor+extra+1)) < wanted })
	tops := cut(w, parent, assets, least)
	if fewer := cut(w, parent, assets, least+1); wanted-len(fewer) < len(tops)-wanted {
		tops = fewer
	}
	for i, top := range tops {
		cluster[top] = int32(i)
	}
	root := w.Nodes[0]
	if cluster[root] < 0 {
		// Too few assets are left around the root to be a cluster. The last that was cut is next to them.
		cluster[root] = int32(max(len(tops)-1, 0))
	}
	for _, node := range w.Nodes[1:] {
		if cluster[node] < 0 {
			cluster[node] = cluster[parent[node]]
		}
	}
	hubs = slices.Repeat([]int32{-1}, max(len(tops), 1))
	edges := func(asset int32) int { return len(w.Children(asset)) + int(min(parent[asset]+1, 1)) }
	for _, asset := range order {
		if i := cluster[asset]; i >= 0 && (hubs[i] < 0 || edges(asset) > edges(hubs[i])) {
			hubs[i] = asset
		}
	}
	if hubs[0] < 0 { // the tree is a virtual root alone
		hubs = nil
	}
	return cluster[:assets], hubs
}

// cut works up from the leaves, and cuts off each subtree as soon as it has so many assets. It returns their top nodes.
func cut(w *shape.Walk, parent []int32, assets, least int) (tops []int32) {
	size := make([]int, len(parent))
	for _, node := range slices.Backward(w.Nodes) {
		if int(node) < assets {
			size[node]++
		}
		if size[node] >= least {
			tops = append(tops, node)
		} else if parent[node] >= 0 {
			size[parent[node]] += size[node]
		}
	}
	return tops
}
