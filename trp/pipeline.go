package trp

import (
	"topological-risk-parity/trp/internal/forecast"
	"topological-risk-parity/trp/internal/sample"
)

// draft is what the stages have found so far for one book.
type draft struct {
	window            sample.Window // empty on a reused tree
	signal            []float64     // nil while a tree is fitted for reuse
	status            []Status
	tree              *Tree
	spanning          spanning // only for RiskMST
	sizing            sizing
	model             *givenModel         // only for RiskGiven
	estimator         *forecast.Estimator // nil until a forecast is needed
	gross             float64             // that the limits were asked for: Leverage, or what Volatility chose
	targetVolatility  float64             // the target's forecast, if Volatility chose its gross
	factors           []float64           // by node
	unlimited, target []float64
	traded            []float64 // the book before rounding
	tooSmall          []int32   // the assets that MinWeight closed
	warnings
}

// fit takes a window as far as its tree. Its steps, and then those of aim and weigh, are the sections of docs/method.md.
func fit(c *call, ws *workspace, w sample.Window, signal []float64) (*draft, error) {
	d := &draft{window: w, signal: signal}
	anchors := c.options.Anchors.resolve(c.labels, len(c.order))

	// Active assets and correlation.
	var err error
	if d.status, err = readWindow(c, &ws.sample, w, signal, anchors); err != nil {
		return nil, err
	}
	warnOfReturns(&c.returns, w, &d.warnings)
	warnOfHistories(c, d.status, signal, &d.warnings)
	applySignal(d.status, signal, c.options.Tau, &d.warnings)

	// The tree.
	plan, err := planTree(c, d.status, signal, anchors, &d.warnings)
	if err != nil {
		return nil, err
	}
	if err := refuseGaps(c, &ws.sample, w, plan.members); err != nil {
		return nil, err
	}
	warnOfCalendars(c, &ws.sample, w, plan.members, &d.warnings)
	d.tree = plan.tree
	d.spanning, err = growTrees(c, &ws.sample, &ws.trees, plan, w)
	return d, err
}

// aim takes a draft from its tree to its target.
func aim(c *call, ws *workspace, d *draft) (err error) {
	warnOfInputs(c, d.signal, &d.warnings)

	// Factors.
	if d.factors, d.unlimited, err = propagate(c, &ws.propagator, d); err != nil {
		return err
	}

	// Risk sizing.
	if err := sizeByRisk(c, &ws.sample, &ws.risk, d); err != nil {
		return err
	}

	// Limits, at the gross that a volatility target chooses.
	return aimAtVolatility(c, d)
}

// weigh takes a draft from its tree to its book.
func weigh(c *call, ws *workspace, d *draft) (*Book, error) {
	if err := aim(c, ws, d); err != nil {
		return nil, err
	}

	// Trading.
	var err error
	if d.traded, err = trade(c, d, c.options.Holdings); err != nil {
		return nil, err
	}

	// Rounding.
	weights, orders, err := round(c, d, d.traded)
	if err != nil {
		return nil, err
	}
	if _, err := checkBookRisk(c, d, weights); err != nil {
		return nil, err
	}
	return &Book{Weights: weights, Status: d.status, Factor: d.factors, Tree: d.tree, Warnings: d.warnings, Orders: orders}, nil
}
