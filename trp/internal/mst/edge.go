// Package mst finds the exact spanning tree of highest correlation, without
// holding a matrix of correlations for any but a small graph.
//
// Products of int16 codes, whose error is bounded, rule out nearly every edge:
// by the cycle property an edge is in no tree if some path between its ends is
// surely stronger throughout. What is left is decided in float64.
package mst

import (
	"context"
	"math"

	"topological-risk-parity/trp/internal/memory"
)

// Edge joins two nodes, A < B.
type Edge struct {
	A, B int32
	Corr float64
}

// Before orders edges by higher correlation, then by (A, B). The order is
// total, so there is exactly one best tree.
func (e Edge) Before(o Edge) bool {
	if e.Corr != o.Corr {
		return e.Corr > o.Corr
	}
	return e.A < o.A || e.A == o.A && e.B < o.B
}

// Sets is a union-find structure.
type Sets []int32

// Reset puts each of n nodes in a set of its own.
func (s *Sets) Reset(n int) {
	*s = memory.Resize(*s, n)
	for i := range *s {
		(*s)[i] = int32(i)
	}
}

// Find returns the representative of v's set.
func (s Sets) Find(v int32) int32 {
	p := s[v]
	for g := s[p]; g != p; g = s[p] {
		s[v] = g
		v, p = p, g
	}
	return p
}

// Join merges two sets and reports whether they were apart.
func (s Sets) Join(a, b int32) bool {
	a, b = s.Find(a), s.Find(b)
	s[max(a, b)] = min(a, b)
	return a != b
}

// Prim is the plain algorithm: it asks for the correlation of every pair of
// members. Nodes are positions in members. The tree is written over buffer.
func Prim(ctx context.Context, members []int32, exact func(a, b int32) float64, buffer []Edge) ([]Edge, error) {
	// Until it is chosen, an entry is the best link from the tree (A) to a node outside it (B).
	links := memory.Resize(buffer, max(len(members)-1, 0))
	for i := range links {
		links[i] = Edge{0, int32(i + 1), math.Inf(-1)}
	}
	var newest int32
	for done := range links {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		best := done
		for i := done; i < len(links); i++ {
			link := &links[i]
			offer := Edge{newest, link.B, exact(members[newest], members[link.B])}
			if offer.Corr >= link.Corr && offer.sorted().Before(link.sorted()) {
				*link = offer
			}
			if link.Corr >= links[best].Corr && link.sorted().Before(links[best].sorted()) {
				best = i
			}
		}
		newest = links[best].B
		links[best], links[done] = links[done], links[best].sorted()
	}
	return links, nil
}

func (e Edge) sorted() Edge { return Edge{min(e.A, e.B), max(e.A, e.B), e.Corr} }

// boruvka reduces a list of edges to its best spanning forest, without sorting.
type boruvka struct {
	sets   Sets
	best   []int32
	forest []Edge
}

// reduce overwrites edges with the forest, and returns it.
func (b *boruvka) reduce(edges []Edge, nodes int) []Edge {
	b.sets.Reset(nodes)
	b.best = memory.Filled(b.best, nodes, -1)
	b.forest = b.forest[:0]
	for _, e := range edges { // an unbeatable edge needs no rounds
		if math.IsInf(e.Corr, 1) && b.sets.Join(e.A, e.B) {
			b.forest = append(b.forest, e)
		}
	}
	for len(edges) > 0 {
		open := edges[:0]
		for _, e := range edges {
			u, v := b.sets.Find(e.A), b.sets.Find(e.B)
			if u == v {
				continue
			}
			for _, end := range [2]int32{u, v} {
				if held := b.best[end]; held < 0 || e.Before(open[held]) {
					b.best[end] = int32(len(open))
				}
			}
			open = append(open, e)
		}
		edges = open
		for end, held := range b.best {
			if held >= 0 {
				b.best[end] = -1
				if e := edges[held]; b.sets.Join(e.A, e.B) {
					b.forest = append(b.forest, e)
				}
			}
		}
	}
	return append(edges, b.forest...)
}
