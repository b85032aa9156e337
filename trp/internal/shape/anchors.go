package shape

import (
	"slices"

	"topological-risk-parity/trp/internal/mst"
)

// Anchors gives each asset the anchor above it, NoParent, or Outside if it is no anchor. It may be nil.
type Anchors []int32

// Has reports whether an asset is an anchor.
func (a Anchors) Has(asset int32) bool { return a != nil && a[asset] != Outside }

// Anchored is the MST of the members, hung from the anchors among them.
type Anchored struct {
	market  int32
	members []int32
	links   []link
	nearest bool
}

// link is an anchor's position among the members, and the node above it.
type link struct{ member, above int32 }

// Among plans a tree of the members. The children of an anchor that is not one move up.
// If nearest, the weakest edge between two anchors is cut; otherwise each claims all it reaches.
func (a Anchors) Among(members []int32, nearest bool) *Anchored {
	p := &Anchored{market: int32(len(a)), members: members, nearest: nearest}
	present := make([]bool, len(a))
	for _, asset := range members {
		present[asset] = true
	}
	for i, asset := range members {
		if a.Has(asset) {
			above := a[asset]
			for above != NoParent && !present[above] {
				above = a[above]
			}
			if above == NoParent {
				above = p.market
			}
			p.links = append(p.links, link{int32(i), above})
		}
	}
	return p
}

// Adrift reports that no anchor is a member.
func (p *Anchored) Adrift() bool { return len(p.links) == 0 }

// Grow implements Plan. It needs the edges' correlations.
func (p *Anchored) Grow(r *Rooter, span Spanner) ([]int32, error) {
	parent := slices.Repeat([]int32{Outside}, int(p.market)+1)
	if parent[p.market] = NoParent; len(p.members) == 0 {
		return parent, nil
	}
	edges, err := span(p.members)
	if err != nil {
		return nil, err
	}
	if p.Adrift() {
		r.hangPieces(parent, p.members, edges, p.market)
		return parent, nil
	}
	if p.nearest {
		edges = p.cutBetweenAnchors(&r.sets, edges)
	}
	r.connect(len(p.members), edges)
	// Every anchor is placed before any claims, so that none ends up below another by an MST edge.
	for _, anchor := range p.links {
		parent[p.members[anchor.member]] = anchor.above
	}
	for _, anchor := range p.links {
		r.claim(parent, p.members, anchor.member)
	}
	return parent, nil
}

// cutBetweenAnchors is Kruskal with the anchors joined beforehand. That can only
// remove edges from the MST, so no other edge need be looked at.
func (p *Anchored) cutBetweenAnchors(sets *mst.Sets, edges []mst.Edge) []mst.Edge {
	slices.SortFunc(edges, func(a, b mst.Edge) int {
		if a.Before(b) {
			return -1
		}
		return 1
	})
	sets.Reset(len(p.members))
	for _, anchor := range p.links {
		sets.Join(p.links[0].member, anchor.member)
	}
	return slices.DeleteFunc(edges, func(e mst.Edge) bool { return !sets.Join(e.A, e.B) })
}

// hangPieces is the fallback without anchors. The market has correlation 0 with
// everything, so it replaces every edge that is no better.
func (r *Rooter) hangPieces(parent, members []int32, edges []mst.Edge, market int32) {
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
