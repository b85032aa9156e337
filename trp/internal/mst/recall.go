package mst

import "topological-risk-parity/trp/internal/memory"

func (r *roughTree) remember(edges []Edge, members []int32) {
	r.last = r.last[:0]
	for _, e := range edges {
		r.last = append(r.last, [2]int32{members[e.A], members[e.B]})
	}
}

// offerLastTree offers the last tree's edges at today's correlations, and reports
// whether they link nearly every member. A column that has left hands its edges
// to one of its neighbours.
func (f *Finder) offerLastTree() bool {
	const absent, mostUnlinked = -1, 4
	r, g := &f.rough, &f.graph
	r.position, r.heir = memory.Filled(r.position, g.Codes.columns, absent), memory.Filled(r.heir, g.Codes.columns, absent)
	for node, column := range g.Members {
		r.position[column], r.heir[column] = int32(node), column
	}
	for _, ends := range r.last {
		if int(max(ends[0], ends[1])) >= g.Codes.columns {
			return false
		}
		for side, column := range ends {
			if other := ends[1-side]; r.heir[column] == absent && r.position[other] != absent {
				r.heir[column] = other
			}
		}
	}
	r.list = r.list[:0]
	for _, ends := range r.last {
		if a, b := r.heir[ends[0]], r.heir[ends[1]]; a != absent && b != absent && a != b {
			r.list = append(r.list, newCandidate(r.position[a], r.position[b], float32(g.Exact(a, b))))
		}
	}
	return len(r.list)+mostUnlinked >= len(g.Members)-1
}
