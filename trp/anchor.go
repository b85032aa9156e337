package trp

import (
	"slices"
	"strings"

	"topological-risk-parity/trp/internal/mst"
)

// Anchors choose the assets that hang from the market node in TRP-SPY/XL.
type Anchors struct {
	Rule   AnchorRule
	Prefix string // for AnchorsPrefix
	// Assets are columns, for AnchorsListed. Parents, if not nil, gives the
	// column of the anchor above each, or NoParent for the market.
	Assets, Parents []int32
}

// AnchorRule is a way to choose anchors.
type AnchorRule int

// The anchor rules.
const (
	AnchorsSectors AnchorRule = iota // whichever of the eleven sector ETFs are present
	AnchorsPrefix                    // the labels that start with Prefix
	AnchorsListed                    // the given Assets
)

var sectorETFs = [...]string{"XLB", "XLC", "XLE", "XLF", "XLI", "XLK", "XLP", "XLRE", "XLU", "XLV", "XLY"}

func (a *Anchors) check(labels Labels, assets int) error {
	switch {
	case a.Rule < AnchorsSectors || a.Rule > AnchorsListed:
		return InputErrorf("anchors=%d: must be sectors, a prefix or a list", a.Rule)
	case a.Rule != AnchorsListed:
		return nil
	case a.Parents != nil && len(a.Parents) != len(a.Assets):
		return InputErrorf("anchors has %d parents for %d anchors: it needs one for each", len(a.Parents), len(a.Assets))
	}
	var chains mst.Sets
	chains.Reset(assets)
	isAnchor := make([]bool, assets)
	for _, asset := range a.Assets {
		if asset < 0 || int(asset) >= assets {
			return InputErrorf("anchor %d: must be a column from 0 to %d", asset, assets-1)
		}
		if isAnchor[asset] {
			return InputErrorf("anchor %s is given twice: list each once", labels.quoted(asset))
		}
		isAnchor[asset] = true
	}
	for i, above := range a.Parents {
		name := labels.quoted(a.Assets[i])
		switch {
		case above == NoParent:
		case above < 0 || int(above) >= assets:
			return InputErrorf("parent %d of anchor %s: must be a column from 0 to %d", above, name, assets-1)
		case !isAnchor[above]:
			return InputErrorf("parent %s of anchor %s is not an anchor: give it an entry of its own", labels.quoted(above), name)
		case !chains.Join(a.Assets[i], above):
			return InputErrorf("anchor %s is its own ancestor: anchors must not form a cycle", name)
		}
	}
	return nil
}

// anchorSet gives each asset the anchor above it, NoParent, or Outside if it is no anchor.
type anchorSet []int32

func (s anchorSet) has(asset int32) bool { return s != nil && s[asset] != Outside }

func (a *Anchors) resolve(c *call) anchorSet {
	if a == nil {
		return nil
	}
	set := slices.Repeat(anchorSet{Outside}, len(c.order))
	if a.Rule == AnchorsListed {
		for i, asset := range a.Assets {
			if set[asset] = NoParent; a.Parents != nil {
				set[asset] = a.Parents[i]
			}
		}
		return set
	}
	for asset, label := range c.Labels.Text {
		if a.Rule == AnchorsSectors && slices.Contains(sectorETFs[:], label) ||
			a.Rule == AnchorsPrefix && strings.HasPrefix(label, a.Prefix) {
			set[asset] = NoParent
		}
	}
	return set
}

// link is an anchor's position among the members, and the column above it or NoParent.
type link struct{ member, above int32 }

// among lists the anchors that are members. The children of one that is not move up.
func (s anchorSet) among(members []int32) (links []link) {
	present := make([]bool, len(s))
	for _, asset := range members {
		present[asset] = true
	}
	for i, asset := range members {
		if s.has(asset) {
			above := s[asset]
			for above != NoParent && !present[above] {
				above = s[above]
			}
			links = append(links, link{int32(i), above})
		}
	}
	return links
}

// hangAnchors places every anchor before any claims, so that none ends up below another by an MST edge.
func (r *rooter) hangAnchors(parent []int32, p *plan, edges []mst.Edge, attach Attach, market int32) {
	if attach == AttachNearest {
		edges = r.cutBetweenAnchors(p, edges)
	}
	r.connect(len(p.members), edges)
	for _, anchor := range p.anchors {
		if parent[p.members[anchor.member]] = anchor.above; anchor.above == NoParent {
			parent[p.members[anchor.member]] = market
		}
	}
	for _, anchor := range p.anchors {
		r.claim(parent, p.members, anchor.member)
	}
}

// cutBetweenAnchors is Kruskal with the anchors joined beforehand. That can only
// remove edges from the MST, so no other edge need be looked at.
func (r *rooter) cutBetweenAnchors(p *plan, edges []mst.Edge) []mst.Edge {
	slices.SortFunc(edges, func(a, b mst.Edge) int {
		if a.Before(b) {
			return -1
		}
		return 1
	})
	r.sets.Reset(len(p.members))
	for _, anchor := range p.anchors {
		r.sets.Join(p.anchors[0].member, anchor.member)
	}
	kept := edges[:0]
	for _, e := range edges {
		if r.sets.Join(e.A, e.B) {
			kept = append(kept, e)
		}
	}
	return kept
}
