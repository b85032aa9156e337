package trp

import (
	"slices"

	"topological-risk-parity/trp/internal/factor"
	"topological-risk-parity/trp/internal/mst"
	"topological-risk-parity/trp/internal/risk"
	"topological-risk-parity/trp/internal/sample"
)

// Risk says where risk sizing takes its correlations from.
type Risk int

// The risk models.
const (
	RiskNone   Risk = iota // signal times factor is a share of capital, as in the paper
	RiskMST                // the product of the correlations along the path in the MST
	RiskSample             // the window's own correlations
)

func (r Risk) String() string { return [...]string{"none", "mst", "sample"}[r] }

// spanning is the MST of a tree's assets, before it is cut or rooted.
type spanning struct {
	members []int32
	edges   []mst.Edge
}

// riskRoom is the buffers of risk sizing.
type riskRoom struct {
	sizer   risk.Sizer
	tree    risk.Tree
	columns risk.Columns
}

// sizing is what risk sizing found for each asset. Both are 0 for one that is not active.
type sizing struct{ budget, volatility []float64 }

// sizeByRisk takes the weights as the roots of risk budgets, and replaces them by the book that spends those.
func sizeByRisk(c *call, s *sample.Sample, room *riskRoom, d *draft, weights []float64) error {
	o := &c.options
	if o.Risk == RiskNone || !slices.Contains(d.status, Active) {
		return nil
	}
	active := c.where(func(asset int32) bool { return d.status[asset] == Active })
	s.Settle(active)
	relative := gather(active, s.Volatility)
	median, raised := risk.Relative(relative)
	var floored []int32
	for _, i := range raised {
		floored = append(floored, active[i])
	}
	if floored != nil {
		d.add("volatility", "risk", "risk: the volatility of %s is under a tenth of the median, %.3g, and counts as a tenth of it",
			c.labels.listed(floored), median)
	}

	var model risk.Model
	members := active
	if o.Risk == RiskMST {
		model, members = &room.tree, d.spanning.members
		room.tree.Reset(d.spanning.edges)
	} else {
		model = &room.columns
		room.columns.Reset(c.kernel, c.threads, gather(active, s.Column))
	}
	z, budgets, err := room.sizer.Size(c.ctx, model, gather(members, func(asset int32) float64 { return weights[asset] }), o.Shrinkage)
	if err != nil {
		return err
	}

	book := factor.Book{Order: c.order, Active: activeAssets(d.status), Signal: make([]float64, len(weights))}
	perUnit := make([]float64, len(weights))
	d.sizing = sizing{make([]float64, len(weights)), make([]float64, len(weights))}
	for i, asset := range members {
		book.Signal[asset], d.sizing.budget[asset] = z[i], budgets[i]
	}
	for i, asset := range active {
		perUnit[asset], d.sizing.volatility[asset] = 1/relative[i], relative[i]*median
	}
	book.Scale(weights, perUnit, o.Leverage)
	return nil
}
