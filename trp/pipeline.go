package trp

import "topological-risk-parity/trp/internal/sample"

// draft is what the stages have found so far for one book.
type draft struct {
	window   sample.Window // empty on a reused tree
	signal   []float64     // nil while a tree is fitted for reuse
	status   []Status
	tree     *Tree
	spanning spanning // only for RiskMST
	sizing   sizing
	warnings
}

// fit takes a window as far as its tree. Its steps, and then those of weigh, are the sections of docs/method.md.
func fit(c *call, room *workspace, w sample.Window, signal []float64) (*draft, error) {
	d := &draft{window: w, signal: signal}
	anchors := c.options.Anchors.resolve(c.labels, len(c.order))

	// Active assets and correlation.
	var err error
	if d.status, err = readWindow(c, &room.sample, w, signal, anchors); err != nil {
		return nil, err
	}
	doubtReturns(&c.returns, w, &d.warnings)
	doubtHistories(c, d.status, signal, &d.warnings)
	applySignal(d.status, signal, c.options.Tau, &d.warnings)

	// The tree.
	plan, err := planTree(c, d.status, signal, anchors, &d.warnings)
	if err != nil {
		return nil, err
	}
	if err := refuseGaps(c, &room.sample, w, plan.members); err != nil {
		return nil, err
	}
	doubtCalendars(c, &room.sample, w, plan.members, &d.warnings)
	d.tree = plan.tree
	d.spanning, err = growTrees(c, &room.sample, &room.trees, plan, w)
	return d, err
}

// weigh makes the book on a draft's tree.
func weigh(c *call, room *workspace, d *draft) (*Book, error) {
	// Factors.
	factors, weights, err := propagate(c, &room.propagator, d)
	if err != nil {
		return nil, err
	}

	// Risk sizing.
	if err := sizeByRisk(c, &room.sample, &room.risk, d, weights); err != nil {
		return nil, err
	}

	// Limits.
	if err := limit(c, d, weights); err != nil {
		return nil, err
	}
	return &Book{Weights: weights, Status: d.status, Factor: factors, Tree: d.tree, Warnings: d.warnings}, nil
}
