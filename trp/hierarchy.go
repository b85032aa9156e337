package trp

// unlabelledName names the group of the assets that have no label at a level.
const unlabelledName = "(unlabelled)"

// hierarchy is the virtual part of a tree made from labels.
type hierarchy struct {
	parent  []int32   // of each virtual node
	members [][]int32 // of each virtual node; only the last level has any
}

// buildHierarchy makes a node for each path prefix that holds a member. Nodes are
// numbered as label order meets them, so the groups' codes do not matter.
func (e *engine) buildHierarchy(members []int32) (h hierarchy, names []string) {
	market := int32(len(e.order))
	h, names = hierarchy{[]int32{NoParent}, [][]int32{nil}}, []string{marketName}
	at := make([]int32, len(members)) // each member's group so far, counted from the market
	for _, level := range e.Hierarchy {
		children := map[[2]int32]int32{}
		var unlabelled []int32
		for i, asset := range members {
			code := level.Codes[asset]
			if code == NoGroup {
				unlabelled = append(unlabelled, asset)
			}
			child, known := children[[2]int32{at[i], code}]
			if !known {
				child = int32(len(names))
				children[[2]int32{at[i], code}] = child
				h.parent, h.members = append(h.parent, market+at[i]), append(h.members, nil)
				names = append(names, level.groupName(code))
			}
			at[i] = child
		}
		if unlabelled != nil {
			e.add("hierarchy "+level.Name, "hierarchy level %s has no label for %s: they share one group",
				quote(level.Name), e.Labels.listed(unlabelled))
		}
	}
	for i, asset := range members {
		h.members[at[i]] = append(h.members[at[i]], asset)
	}
	return h, names
}

func (e *engine) growHierarchy(parent []int32, h *hierarchy, span spanner) error {
	market := len(e.order)
	copy(parent[market:], h.parent)
	for group, members := range h.members {
		above := int32(market + group)
		if e.Leaves == LeavesFlat || len(members) == 0 {
			for _, asset := range members {
				parent[asset] = above
			}
			continue
		}
		edges, err := span(members)
		if err != nil {
			return err
		}
		e.rooter.hangTree(parent, members, edges, atHub, above)
	}
	return nil
}
