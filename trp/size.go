package trp

import (
	"errors"
	"math"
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
	RiskGiven              // Options.RiskModels, which gives the volatilities too
)

func (r Risk) String() string { return [...]string{"none", "mst", "sample", "given"}[r] }

// fitted reports whether the model comes from the window's returns.
func (r Risk) fitted() bool { return r == RiskMST || r == RiskSample }

// Sizing says how risk sizing turns a signal into positions.
type Sizing int

// The sizing rules.
const (
	SizingParity       Sizing = iota // each position carries a share of risk in proportion to its signal squared
	SizingProportional               // as that, but a position fades with its signal, however good a hedge it is
)

// spanning is the MST of a tree's assets, before it is cut or rooted.
type spanning struct {
	members []int32
	edges   []mst.Edge
}

// riskWorkspace is the buffers of risk sizing.
type riskWorkspace struct {
	sizer   risk.Sizer
	tree    risk.Tree
	factors risk.Factors
}

// sizing is the input and the outcome of risk sizing. Each slice of numbers is by asset, and 0 for one that is not active.
type sizing struct {
	active             []int32
	x                  []float64 // signal times factor
	weights            []float64
	budget, volatility []float64 // the volatility is that of one row
	floored            []int32   // the assets whose volatility was raised to the floor
	median             float64   // of the volatilities
}

// sizingModel is a risk model of some members, and the active assets' volatilities as multiples of one unit.
type sizingModel struct {
	risk.Model
	members  []int32
	relative []float64
	unit     float64
}

// sizeByRisk takes the unlimited weights as the roots of risk budgets, and replaces them by the book that spends those.
func sizeByRisk(c *call, s *sample.Sample, work *riskWorkspace, d *draft) (err error) {
	if c.options.Risk == RiskGiven {
		if d.model, err = c.riskModel(); err != nil {
			return err
		}
	}
	if c.options.Risk == RiskNone || !slices.Contains(d.status, Active) {
		return nil
	}
	z := &d.sizing
	z.active, z.x = c.where(func(asset int32) bool { return d.status[asset] == Active }), d.unlimited
	var model sizingModel
	if d.model != nil {
		if model, err = d.model.forSizing(c, work, z.active); err != nil {
			return err
		}
		warnOfModelUnits(c, s, d, z.active)
	} else {
		model = z.fitModel(c, s, work, d.spanning)
	}
	if z.floored != nil {
		d.add("volatility", "risk", "risk: the volatility of %s is under a tenth of the median, %.3g, so it is raised to that floor for sizing",
			c.labels.listed(z.floored), z.median)
	}
	err = z.solve(c, &work.sizer, model)
	d.unlimited = z.weights
	return err
}

// fitModel makes the tree's or the sample's model from the loaded window.
func (z *sizing) fitModel(c *call, s *sample.Sample, work *riskWorkspace, whole spanning) sizingModel {
	s.Settle(z.active)
	relative := gather(z.active, s.Volatility)
	median, raised := risk.Relative(relative)
	z.median, z.floored = median, nil
	for _, i := range raised {
		z.floored = append(z.floored, z.active[i])
	}
	if c.options.Risk == RiskMST {
		work.tree.Reset(whole.edges)
		return sizingModel{&work.tree, whole.members, relative, median}
	}
	work.factors.Sample(c.kernel, c.threads, gather(z.active, s.Column))
	return sizingModel{&work.factors, z.active, relative, median}
}

var errSizingUnsolved = errors.New("internal error: risk sizing did not reach its tolerance")

// solve sets the weights, at a gross of the leverage, with their budgets and volatilities.
func (z *sizing) solve(c *call, sizer *risk.Sizer, m sizingModel) error {
	o, n := &c.options, len(c.order)
	solution := sizer.Size(c.ctx, m.Model, gather(m.members, func(asset int32) float64 { return z.x[asset] }), risk.Rule(o.Sizing), o.Shrinkage)
	switch solution.Status {
	case risk.Interrupted:
		return solution.Err
	case risk.IterationLimit:
		return errSizingUnsolved
	}
	book := factor.Book{Order: c.order, Active: make([]bool, n), Signal: make([]float64, n)}
	perUnit := make([]float64, n)
	z.weights, z.budget, z.volatility = make([]float64, n), make([]float64, n), make([]float64, n)
	for i, asset := range m.members {
		book.Signal[asset], z.budget[asset] = solution.Z[i], solution.Budgets[i]
	}
	for i, asset := range z.active {
		book.Active[asset], perUnit[asset], z.volatility[asset] = true, 1/m.relative[i], m.relative[i]*m.unit
	}
	book.Scale(z.weights, perUnit, o.Leverage)
	return nil
}

// annualised turns the volatility of one row into that of a year.
func (o *Options) annualised(volatility float64) float64 {
	return volatility * math.Sqrt(o.periodsPerYear())
}

// periodsPerYear takes 0, which options that were written out before there was such a field have, as the default.
func (o *Options) periodsPerYear() float64 {
	if o.PeriodsPerYear == 0 {
		return defaultOptions.PeriodsPerYear
	}
	return o.PeriodsPerYear
}

func (o *Options) checkRisk(assets int) error {
	switch {
	// Options that were written out in full before there was a Shrinkage have 0 in it.
	case !(o.Shrinkage >= 0.01 && o.Shrinkage <= 1) && (o.Shrinkage != 0 || o.Risk != RiskNone):
		return inputError(KindOption, "shrinkage", "shrinkage=%v: must be from 0.01 to 1", o.Shrinkage)
	case o.Sizing == SizingProportional && o.Risk == RiskNone:
		return inputError(KindOption, "sizing risk", `sizing="proportional" needs a risk model: set risk to "mst", "sample" or your own`)
	case (o.Risk == RiskGiven) != (len(o.RiskModels) > 0):
		return inputError(KindOption, "risk", `risk=%q with %d risk models: "given" needs at least one, and any other takes none`, o.Risk, len(o.RiskModels))
	}
	for i := range o.RiskModels {
		if err := o.RiskModels[i].check(assets); err != nil {
			return err
		}
		if i > 0 && o.RiskModels[i].From < o.RiskModels[i-1].From {
			return inputError(KindDates, "risk", "risk model %d starts at an earlier rebalance than the one before it: they must be in order", i)
		}
	}
	return nil
}
