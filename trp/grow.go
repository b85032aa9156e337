package trp

import (
	"math"
	"slices"

	"topological-risk-parity/trp/internal/mst"
	"topological-risk-parity/trp/internal/sample"
	"topological-risk-parity/trp/internal/shape"
)

// treePlan is a tree that lacks only its parents, and how to find them.
type treePlan struct {
	shape.Plan
	members []int32 // in label order
	tree    *Tree
}

func planTree(c *call, status []Status, signal []float64, anchors shape.Anchors, warn *warnings) (*treePlan, error) {
	o := &c.options
	t := &Tree{Labels: c.labels, Order: c.order, Status: slices.Clone(status), Hierarchy: o.Hierarchy}
	p := &treePlan{members: make([]int32, 0, len(c.order)), tree: t}
	for _, asset := range c.order {
		if status[asset] == Active || status[asset].usableReturns() && anchors.Has(asset) {
			p.members, t.Status[asset] = append(p.members, asset), Active
		}
	}
	switch {
	case o.Anchors != nil:
		anchored := anchors.Among(p.members, o.Attach == AttachNearest)
		if p.Plan, t.Virtual = anchored, []string{marketName}; anchored.Adrift() {
			warn.add("anchors", "anchors", "anchors: no anchor is in returns with a usable history, "+
				"so the branches are the parts of the tree that positive correlations connect: add the anchors' returns, or leave anchors out")
		}
	case o.Hierarchy != nil:
		p.Plan, t.Virtual = planLayers(c, p.members, warn)
	default:
		root, err := chooseRoot(c, p.members, status, signal)
		if err != nil {
			return nil, err
		}
		p.Plan = shape.Rooted{Assets: len(c.order), Members: p.members, Root: root}
	}
	return p, nil
}

func planLayers(c *call, members []int32, warn *warnings) (_ shape.Plan, names []string) {
	var levels [][]int32
	for _, level := range c.options.Hierarchy {
		levels = append(levels, level.Codes)
		if unlabelled := slices.DeleteFunc(slices.Clone(members), func(asset int32) bool { return level.Codes[asset] != NoGroup }); len(unlabelled) > 0 {
			warn.add("hierarchy", "hierarchy", "hierarchy level %s has no label for %s: they share one group",
				quote(level.Name), c.labels.listed(unlabelled)).topic = level.Name
		}
	}
	layers, names := shape.Layers(len(c.order), members, levels, c.options.Leaves == LeavesMST), []string{marketName}
	for _, group := range layers.Groups {
		names = append(names, c.options.Hierarchy[group.Level].groupName(group.Code))
	}
	return layers, names
}

// chooseRoot returns the root's position among the members, or shape.AtHub.
func chooseRoot(c *call, members []int32, status []Status, signal []float64) (int32, error) {
	root := shape.AtHub
	switch o := &c.options; {
	case o.Root == RootFixed:
		if root = slices.Index(members, int32(o.RootAsset)); root < 0 {
			return 0, inputError(KindOption, "root", "root=%s has status %v: the root must be an active asset",
				c.labels.quoted(int32(o.RootAsset)), status[o.RootAsset])
		}
	case len(members) == 0:
	case o.Root == RootFirst:
		root = slices.Index(members, slices.Min(members))
	case o.Root == RootMaxSignal:
		root = 0
		for i, asset := range members {
			if math.Abs(signal[asset]) > math.Abs(signal[members[root]]) {
				root = i
			}
		}
	}
	return int32(root), nil
}

// treeBuffers is the buffers in which trees are found and rooted.
type treeBuffers struct {
	finder mst.Finder
	slider sample.Slider
	rooter shape.Rooter
	recall bool // the last tree was fitted to nearly the same rows
}

// growTrees completes the plan's tree from the loaded sample, and then from each bootstrap sample of
// the window. If risk sizing needs them, it returns the MST and leaves the window loaded.
func growTrees(c *call, s *sample.Sample, buffers *treeBuffers, p *treePlan, w sample.Window) (whole spanning, err error) {
	o, t := &c.options, p.tree
	find := func(members []int32, needsCorr bool) ([]mst.Edge, error) {
		if c.sliding {
			if edges, ok := buffers.slider.Span(s, w, members, needsCorr); ok {
				return edges, c.ctx.Err()
			}
		}
		g := s.Graph(members)
		g.NeedsCorr, g.Recall = needsCorr, buffers.recall
		return buffers.finder.Span(c.ctx, g, c.threads)
	}
	span := func(members []int32) ([]mst.Edge, error) { return find(members, o.Anchors != nil) }
	spanFirst := span
	if o.Risk == RiskMST {
		edges, err := find(p.members, true)
		if err != nil {
			return whole, err
		}
		if whole = (spanning{p.members, slices.Clone(edges)}); o.Hierarchy == nil {
			spanFirst = func([]int32) ([]mst.Edge, error) { return edges, nil }
		}
	}
	if t.Parent, err = p.Grow(&buffers.rooter, spanFirst); err != nil {
		return whole, err
	}
	if !o.spansTree() && o.Ensemble > 0 {
		t.Samples = slices.Repeat([][]int32{t.Parent}, o.Ensemble) // labels alone make every sample's tree
	}
	if len(t.Samples) == o.Ensemble || len(p.members) == 0 {
		return whole, nil
	}
	inTree := func(asset int, _ sample.History) bool { return t.Status[asset] == Active }
	for k := range o.Ensemble {
		if err := load(c, s, w.Bootstrap(o.Seed, k), inTree); err != nil {
			return whole, err
		}
		parent, err := p.Grow(&buffers.rooter, span)
		if err != nil {
			return whole, err
		}
		if t.Samples = append(t.Samples, parent); o.Progress != nil {
			o.Progress(int64(k+1), int64(o.Ensemble))
		}
	}
	if o.Risk != RiskNone {
		err = load(c, s, w, inTree)
	}
	return whole, err
}
