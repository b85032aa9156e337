package trp

import (
	"cmp"
	"context"
	"math"

	"topological-risk-parity/trp/internal/forecast"
	"topological-risk-parity/trp/internal/sample"
)

// Forecast is the annual volatility to expect of any weights over the next month or so. It reads the filter options,
// PeriodsPerYear and RiskModels. It cannot allow for weights that were fitted to these returns, as Allocation.Forecast does.
func Forecast(ctx context.Context, m Market, weights []float64, o Options) (float64, []Warning, error) {
	if o.Risk.fitted() {
		return 0, nil, inputError(KindOption, "risk", "risk=%q is only for sizing a book: for a forecast, give your own risk model or leave risk out", o.Risk)
	}
	c, work, w, err := start(ctx, m, o)
	if err != nil {
		return 0, nil, err
	}
	defer work.release()
	d := &draft{window: w, status: make([]Status, len(c.order))}
	if err := cmp.Or(o.checkOneBook(), checkWeights(c, weights)); err != nil {
		return 0, nil, err
	}
	if o.Risk == RiskGiven {
		err = readModel(c, &work.sample, d, weights)
	} else {
		err = readHistories(c, &work.sample, d, weights)
	}
	if err != nil {
		return 0, nil, err
	}
	volatility, err := d.requireForecast(c, weights)
	return volatility, d.warnings, err
}

func checkWeights(c *call, weights []float64) error {
	if len(weights) != len(c.order) {
		return wrongLength("weights", len(weights), len(c.order))
	}
	for _, asset := range c.order {
		if !(math.Abs(weights[asset]) <= 1e100) {
			return inputError(KindValue, "weights", "weight of asset %s is %v: it must be a finite fraction of the account, and 0 for no position",
				c.labels.quoted(asset), weights[asset])
		}
	}
	return nil
}

// readModel gives a draft the user's model, and checks its units on the held assets that have usable returns.
func readModel(c *call, s *sample.Sample, d *draft, weights []float64) (err error) {
	if d.model, err = c.riskModel(); err != nil {
		return err
	}
	isCompared := func(asset int32) bool {
		return weights[asset] != 0 && d.model.place[asset] >= 0 && d.status[asset].usableReturns()
	}
	err = load(c, s, d.window, func(asset int, h sample.History) bool {
		d.status[asset] = historyStatus[h]
		return isCompared(int32(asset))
	})
	if err == nil {
		warnOfModelUnits(c, s, d, c.where(isCompared))
	}
	return err
}

// readHistories gives a draft that has no signal its statuses.
func readHistories(c *call, s *sample.Sample, d *draft, weights []float64) error {
	err := load(c, s, d.window, func(asset int, h sample.History) bool {
		d.status[asset] = historyStatus[h]
		return false
	})
	warnOfReturns(&c.returns, d.window, &d.warnings)
	d.warnOfUnsureForecast(c, weights, "weights")
	return err
}

// warnOfUnsureForecast warns of positions whose risk the window does not show. option is the input that has them.
func (d *draft) warnOfUnsureForecast(c *call, weights []float64, option string) {
	if unsure := c.where(func(asset int32) bool { return weights[asset] != 0 && !d.status[asset].usableReturns() }); unsure != nil {
		d.add("history", option+" returns", "the forecast may be too low: %s has %s, with too few returns or no recent ones", option, c.labels.listed(unsure))
	}
}

// forecast is the annual volatility of some weights of the draft's assets, or NaN if the window cannot give one.
// The first call does the costly part, which does not depend on the weights.
func (d *draft) forecast(c *call, weights []float64) (volatility float64, err error) {
	if d.model != nil {
		_, variance, err := d.model.contributions(c, weights)
		return math.Sqrt(variance), err
	}
	if d.window.Len() < forecast.MinRows {
		return math.NaN(), nil
	}
	if d.estimator == nil {
		if d.estimator, err = newEstimator(c, d); err != nil {
			return 0, err
		}
	}
	variance, err := d.estimator.Variance(c.ctx, weights)
	if math.IsInf(variance, 0) {
		variance = math.NaN()
	}
	return c.options.annualised(math.Sqrt(variance)), err
}

// requireForecast is forecast for a caller that cannot go on without one.
func (d *draft) requireForecast(c *call, weights []float64) (float64, error) {
	switch volatility, err := d.forecast(c, weights); {
	case err != nil || !math.IsNaN(volatility):
		return volatility, err
	case d.model == nil && d.window.Len() < forecast.MinRows:
		return 0, inputError(KindLayout, "returns volatility", "returns has %d rows with a value: a forecast of volatility needs at least %d, or a risk model of your own",
			d.window.Len(), forecast.MinRows)
	}
	return 0, inputError(KindValue, "returns volatility", "the book's variance overflows, so it has no forecast of volatility: check the sizes of the returns")
}

func newEstimator(c *call, d *draft) (_ *forecast.Estimator, err error) {
	var fit *forecast.Fit
	if d.sizing.weights != nil {
		if fit, err = crossValidate(c, d); err != nil {
			return nil, err
		}
	}
	w, k := d.window, c.kernel
	returns := forecast.Returns{Rows: w.Len(), Kernel: k, Threads: c.threads, Read: func(x []float64, asset int32) { w.Read(k, x, asset) }}
	return forecast.New(c.ctx, returns, c.order, c.where(func(asset int32) bool { return d.status[asset].usableReturns() }), fit)
}

// crossValidate sizes the draft's signal again without each fold of the window.
// It takes a workspace of its own, since other strategies may still need the loaded window.
func crossValidate(whole *call, d *draft) (*forecast.Fit, error) {
	c, work := new(*whole), acquire()
	defer work.release()
	c.sliding = false
	if err := work.reserve(bytesFor(&c.options, len(c.order), d.window.Len(), c.threads)); err != nil {
		return nil, err
	}
	tree, modelled := spanning{members: d.sizing.active}, make([]bool, len(c.order))
	if c.options.Risk == RiskMST {
		tree.members = d.spanning.members
	}
	for _, asset := range tree.members {
		modelled[asset] = true
	}
	fit := &forecast.Fit{Book: d.sizing.weights}
	for fold := range fit.Without {
		err := load(c, &work.sample, d.window.Without(fold, forecast.Folds), func(asset int, _ sample.History) bool { return modelled[asset] })
		if err == nil && c.options.Risk == RiskMST {
			graph := work.sample.Graph(tree.members)
			graph.NeedsCorr = true
			tree.edges, err = work.trees.finder.Span(c.ctx, graph, c.threads)
		}
		if err != nil {
			return nil, err
		}
		z := sizing{active: d.sizing.active, x: d.sizing.x}
		if err := z.solve(c, &work.risk.sizer, z.fitModel(c, &work.sample, &work.risk, tree)); err != nil {
			return nil, err
		}
		fit.Without[fold] = z.weights
	}
	return fit, nil
}
