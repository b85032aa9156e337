package trp

import (
	"context"
	"slices"

	"topological-risk-parity/trp/internal/shape"
)

// Values of Tree.Parent that are not nodes.
const (
	NoParent = shape.NoParent // the root
	Outside  = shape.Outside  // an asset that is not in the tree
)

// Tree is a rooted tree of assets, as plain data. Its nodes are the assets, in
// column order, and then its virtual nodes, which take no weight.
type Tree struct {
	Labels Labels // shared with the input
	// Order lists the assets in label order.
	Order []int32
	// Status says why an asset is outside the tree. It is Active for those inside.
	Status []Status
	// Virtual names the virtual nodes. If there are any, the first is the root.
	Virtual []string
	// Parent has an entry for each node.
	Parent []int32
	// Samples holds a Parent for each bootstrap tree of an ensemble.
	Samples [][]int32
	// Hierarchy, shared with the input, is what ByLevel groupings refer to.
	Hierarchy []Grouping
}

// marketName names the virtual root.
const marketName = "market"

// NodeName returns an asset's label or a virtual node's name.
func (t *Tree) NodeName(node int) string {
	if node >= len(t.Order) {
		return t.Virtual[node-len(t.Order)]
	}
	return t.Labels.Name(node)
}

// FitTree builds a tree of every asset with usable returns, for use with many
// signals. It reads the filter, correlation and tree options.
func FitTree(ctx context.Context, m Market, o Options) (*Tree, []Warning, error) {
	o.clearWeighting()
	if err := o.checkReusedTree(); err != nil {
		return nil, nil, err
	}
	c, ws, w, err := start(ctx, m, o)
	if err != nil {
		return nil, nil, err
	}
	defer ws.release()
	d, err := fit(c, ws, w, nil)
	if err != nil {
		return nil, nil, err
	}
	return d.tree, d.warnings, nil
}

// Levels gives each node's depth and its ancestor at depth one, or -1 where it has none.
func (t *Tree) Levels() (depth, branch []int32, err error) {
	if err := t.check(); err != nil {
		return nil, nil, err
	}
	w, err := t.walk()
	if err != nil {
		return nil, nil, err
	}
	depth, branch = w.Levels()
	return depth, branch, nil
}

func (t *Tree) walk() (*shape.Walk, error) {
	w := new(shape.Walk)
	if err := w.Reset(t.Parent, t.Order); err != nil {
		return nil, damagedTree(err.Error())
	}
	return w, nil
}

// check makes sure that a tree from storage or from a caller can be walked.
// Cycles are found by the walk itself.
func (t *Tree) check() error {
	assets, nodes := len(t.Order), len(t.Order)+len(t.Virtual)
	if err := t.Labels.check(assets); err != nil {
		return err
	}
	if len(t.Status) != assets {
		return damagedTree("it needs one status for each asset")
	}
	seen := make([]bool, assets)
	for _, asset := range t.Order {
		if asset < 0 || int(asset) >= assets || seen[asset] {
			return damagedTree("its order must list each asset once")
		}
		seen[asset] = true
	}
	for _, parent := range slices.Concat([][]int32{t.Parent}, t.Samples) {
		if len(parent) != nodes {
			return damagedTree("it needs one parent for each node")
		}
		for node, p := range parent {
			if p < Outside || int(p) >= nodes {
				return damagedTree("a parent is not a node")
			}
			if node < assets && (t.Status[node] >= Limited || (p == Outside) != (t.Status[node] != Active)) {
				return damagedTree("a status disagrees with the asset's place")
			}
		}
	}
	return nil
}

func damagedTree(rule string) error {
	return inputError(KindFormat, "tree", "the tree is damaged: %s", rule)
}
