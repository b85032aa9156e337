package shape

import "slices"

// Group is one group of one level.
type Group struct {
	Level int
	Code  int32
}

// Layered is a tree of groups under the market, with the members under the last level.
type Layered struct {
	// Groups says what each virtual node after the market stands for.
	Groups []Group

	assets  int
	spanned bool
	parent  []int32   // of each virtual node
	members [][]int32 // of each virtual node; only the last level has any
}

// Layers plans a node for each path prefix that holds a member. A level gives each asset
// a code. Nodes are numbered as label order meets them, so the codes' values do not matter.
// If spanned, a last group's members hang from the hub of their MST.
func Layers(assets int, members []int32, levels [][]int32, spanned bool) *Layered {
	p := &Layered{assets: assets, spanned: spanned, parent: []int32{NoParent}, members: [][]int32{nil}}
	at := make([]int32, len(members)) // each member's group so far, counted from the market
	for level, codes := range levels {
		children := map[[2]int32]int32{}
		for i, asset := range members {
			path := [2]int32{at[i], codes[asset]}
			child, known := children[path]
			if !known {
				child = int32(len(p.parent))
				children[path] = child
				p.parent, p.members = append(p.parent, int32(assets)+at[i]), append(p.members, nil)
				p.Groups = append(p.Groups, Group{level, codes[asset]})
			}
			at[i] = child
		}
	}
	for i, asset := range members {
		p.members[at[i]] = append(p.members[at[i]], asset)
	}
	return p
}

// Grow implements Plan.
func (p *Layered) Grow(r *Rooter, span Spanner) ([]int32, error) {
	parent := append(slices.Repeat([]int32{Outside}, p.assets), p.parent...)
	for group, members := range p.members {
		above := int32(p.assets + group)
		if !p.spanned || len(members) == 0 {
			for _, asset := range members {
				parent[asset] = above
			}
			continue
		}
		edges, err := span(members)
		if err != nil {
			return nil, err
		}
		r.hangTree(parent, members, edges, AtHub, above)
	}
	return parent, nil
}
