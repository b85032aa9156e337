package trp

import (
	"context"
	"math/rand/v2"
	"slices"

	"topological-risk-parity/trp/internal/mst"
)

const leastRows = 3

// start checks a call on one window and gets an engine with room for it.
func start(ctx context.Context, m Market, o Options) (*engine, window, error) {
	c, err := newCall(ctx, m, o)
	if err != nil {
		return nil, window{}, err
	}
	e := acquire(c, o.threads())
	if err := e.reserve(c.bytesFor(m.Returns.Rows, e.threads)); err != nil {
		e.release()
		return nil, window{}, err
	}
	rows := c.Returns.observedRows()
	if len(rows) < leastRows && len(c.order) > 0 {
		e.release()
		return nil, window{}, InputErrorf("returns has %d rows with a value: it needs at least %d", len(rows), leastRows)
	}
	if o.Ensemble == 0 && o.Leaves == LeavesFlat {
		e.finder.Progress = o.Progress
	}
	return e, newWindow(rows, decayWeights(len(rows), o.Halflife)), nil
}

// plan is what a tree and its bootstrap twins have in common.
type plan struct {
	members []int32   // the assets in the tree, in label order
	root    int32     // a position in members, or -1 for the hub
	anchors []link    // as positions in members
	layers  hierarchy // if there is one
	virtual []string
}

// spanner finds the MST of some assets, with nodes numbered by position.
type spanner func(members []int32) ([]mst.Edge, error)

// fit builds the tree of a window and gives each asset's status. With a nil
// signal it builds a tree for reuse.
func (e *engine) fit(w window, signal []float64) (*Tree, []Status, error) {
	anchors := e.Anchors.resolve(e.call)
	correlated := e.Hierarchy == nil || e.Leaves == LeavesMST
	status := make([]Status, len(e.order))
	err := e.load(w, func(asset int, x []float64, gaps int) bool {
		status[asset] = e.historyStatus(x, gaps)
		return correlated && status[asset] == Active &&
			(signal == nil || e.signalStatus(signal[asset]) == Active || anchors.has(int32(asset)))
	})
	if err != nil {
		return nil, nil, err
	}
	e.warnOfPrices(w.rows)
	e.warnOfCorrelations()
	e.applySignal(status, signal)

	p, err := e.plan(status, signal, anchors)
	if err == nil && e.Missing == MissingRaise {
		err = e.refuseGaps(w, p.members)
	}
	if err != nil {
		return nil, nil, err
	}
	t := p.tree(e.call, status)
	if t.Parent, err = e.grow(p, e.span); err == nil && correlated {
		err = e.resample(t, p, w)
	} else if e.Ensemble > 0 {
		t.Samples = slices.Repeat([][]int32{t.Parent}, e.Ensemble) // labels alone make every sample's tree
	}
	return t, status, err
}

func (e *engine) span(members []int32) ([]mst.Edge, error) {
	g := e.sample.graph(members)
	g.NeedsCorr, g.Recall = e.Anchors != nil, e.recall
	return e.finder.Span(e.ctx, g, e.threads)
}

func (e *engine) plan(status []Status, signal []float64, anchors anchorSet) (p *plan, err error) {
	p = &plan{members: make([]int32, 0, len(e.order))}
	for _, asset := range e.order {
		if status[asset] == Active || status[asset].usableReturns() && anchors.has(asset) {
			p.members = append(p.members, asset)
		}
	}
	switch {
	case e.Anchors != nil:
		p.virtual, p.anchors = []string{marketName}, anchors.among(p.members)
		if len(p.anchors) == 0 {
			e.add("anchors", "anchors: no anchor is in returns with a usable history, "+
				"so the tree is cut at every correlation of 0 or less and each piece hangs from the market by its hub")
		}
	case e.Hierarchy != nil:
		p.layers, p.virtual = e.buildHierarchy(p.members)
	default:
		p.root, err = e.chooseRoot(p.members, status, signal)
	}
	return p, err
}

func (p *plan) tree(c *call, status []Status) *Tree {
	t := &Tree{Labels: c.Labels, Order: c.order, Status: slices.Clone(status), Virtual: p.virtual, Hierarchy: c.Hierarchy}
	for _, asset := range p.members {
		t.Status[asset] = Active
	}
	return t
}

// grow returns each node's parent.
func (e *engine) grow(p *plan, span spanner) ([]int32, error) {
	market := int32(len(e.order))
	parent := slices.Repeat([]int32{Outside}, len(e.order)+len(p.virtual))
	if p.virtual != nil {
		parent[market] = NoParent
	}
	if e.Hierarchy != nil {
		return parent, e.growHierarchy(parent, &p.layers, span)
	}
	if len(p.members) == 0 {
		return parent, nil
	}
	edges, err := span(p.members)
	if err != nil {
		return nil, err
	}
	switch r := &e.rooter; {
	case e.Anchors == nil:
		r.hangTree(parent, p.members, edges, p.root, NoParent)
	case len(p.anchors) == 0:
		r.hangPieces(parent, p.members, edges, market)
	default:
		r.hangAnchors(parent, p, edges, e.Attach, market)
	}
	return parent, nil
}

// resample adds a tree for each bootstrap sample of the window's rows.
func (e *engine) resample(t *Tree, p *plan, w window) error {
	if len(p.members) == 0 {
		return nil
	}
	for k := range e.Ensemble {
		drawn := window{rows: make([]int32, len(w.rows)), decay: slices.Clone(w.decay)}
		rng := rand.New(rand.NewPCG(e.Seed, uint64(k)))
		for i := range drawn.rows {
			from := rng.IntN(len(w.rows))
			if drawn.rows[i] = w.rows[from]; w.decay != nil {
				drawn.decay[i] = w.decay[from]
			}
		}
		if err := e.load(drawn, func(asset int, _ []float64, _ int) bool { return t.Status[asset] == Active }); err != nil {
			return err
		}
		parent, err := e.grow(p, e.span)
		if err != nil {
			return err
		}
		if t.Samples = append(t.Samples, parent); e.Progress != nil {
			e.Progress(int64(k+1), int64(e.Ensemble))
		}
	}
	return nil
}
