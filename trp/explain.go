package trp

import (
	"cmp"
	"math"
	"slices"

	"topological-risk-parity/trp/internal/attribution"
	"topological-risk-parity/trp/internal/factor"
	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/limits"
)

// Allocation is a book and the reasons for it.
type Allocation struct {
	Book
	// Depth and Branch have an entry for each node: see Tree.Levels.
	Depth, Branch []int32
	// RiskShare is each asset's share of the book's variance, or NaN if there is none.
	// That is the variance under a given risk model, or else over the window.
	RiskShare []float64
	Summary   Summary
	// Branches has the root, if it is an asset, and then each child of the root.
	Branches []BranchExposure

	// Unlimited is each weight before any limit, and Target before trading. Trade is Weights less Holding.
	Unlimited, Target, Holding, Trade []float64
	// BoundBy names the option that holds each asset at a bound of its own, or is empty.
	BoundBy []string
	// RiskBudget and Volatility, which is that of one row, are what risk sizing gave each asset, or NaN.
	RiskBudget, Volatility, AnnualVolatility []float64
	// Floored says that an asset's volatility was raised to the floor.
	Floored []bool
	// Turnover is the sum of the trades' sizes.
	Turnover float64
	Limits   []LimitReading
	// Forecast is the annual volatility to expect of Weights over the next month or so, or NaN if the window is too short.
	Forecast float64
	// Groups has the book by each grouping of the hierarchy and the limits, or else by cluster of the tree, riskiest group first.
	Groups []GroupRisk
	// Group names each asset's group in the first of those, and is empty for an asset that they do not count.
	Group []string
	// Constraints is every limit of the book, for CheckedOrders.
	Constraints []Constraint
}

// LimitReading is where the book stands against one limit on a sum.
type LimitReading struct {
	// Name is a grouping's or a factor's. It and Group are empty for a limit on the whole book.
	Option, Name, Group string
	Value               float64
	Band                Band
	// Binds says that the value is at an end of its band, or beyond it.
	Binds bool
	// Missed says that it is beyond it by more than the tolerance.
	Missed bool
}

// Summary sizes up a set of weights.
type Summary struct {
	Gross, Net float64
	// EffectiveNames is the number of equal positions that would be as concentrated.
	EffectiveNames float64
	Largest        float64
}

// BranchExposure is the weight under one node, and what the signal alone would put there.
type BranchExposure struct {
	Node, Assets                       int
	Gross, Net, SignalGross, SignalNet float64
}

func explain(c *call, d *draft, book *Book) (*Allocation, error) {
	signal := d.signal
	walk, err := book.Tree.walk()
	if err != nil {
		return nil, err
	}
	a := &Allocation{Book: *book, Summary: Summary(attribution.Summarise(book.Weights, c.order))}
	a.Depth, a.Branch = walk.Levels()

	wanted := factor.Book{Order: c.order, Active: make([]bool, len(signal)), Signal: signal}
	for asset, status := range a.Status {
		wanted.Active[asset] = status == Active || status == Limited
	}
	alone := make([]float64, len(signal))
	wanted.Scale(alone, slices.Repeat([]float64{1}, len(signal)), d.gross)
	counted := wanted.Active
	for asset, weight := range a.Weights {
		counted[asset] = counted[asset] || weight != 0 && a.Depth[asset] >= 0
	}
	for _, branch := range attribution.Branches(walk, a.Branch, c.order, counted, a.Weights, alone) {
		a.Branches = append(a.Branches, BranchExposure(branch))
	}

	if err := explainRisk(c, d, a); err != nil {
		return nil, err
	}
	grouped := c.where(func(asset int32) bool { return counted[asset] || a.Weights[asset] != 0 })
	if err := reportGroups(c, a, walk, grouped, alone); err != nil {
		return nil, err
	}
	explainPositions(c, d, a)
	assets := c.where(func(asset int32) bool {
		return a.Weights[asset] != 0 || a.Unlimited[asset] != 0 || a.Holding[asset] != 0
	})
	if a.Constraints, err = sumConstraints(c, a.Tree, assets); err != nil {
		return nil, err
	}
	a.Constraints = append(a.Constraints, assetConstraints(&c.options, assets)...)
	a.Limits = append(readLimits(c, a), readVolatility(&c.options, a.Forecast)...)
	return a, c.ctx.Err()
}

func explainRisk(c *call, d *draft, a *Allocation) (err error) {
	n := len(c.order)
	missing := func() []float64 { return slices.Repeat([]float64{math.NaN()}, n) }
	a.RiskBudget, a.Volatility, a.AnnualVolatility, a.Floored = missing(), missing(), missing(), make([]bool, n)
	for _, asset := range d.sizing.active {
		a.RiskBudget[asset], a.Volatility[asset] = d.sizing.budget[asset], d.sizing.volatility[asset]
		a.AnnualVolatility[asset] = c.options.annualised(a.Volatility[asset])
	}
	for _, asset := range d.sizing.floored {
		a.Floored[asset] = true
	}
	if a.Forecast, err = d.forecast(c, a.Weights); err != nil {
		return err
	}
	if d.model != nil {
		a.RiskShare, err = d.model.riskShares(c, a.Weights)
		return err
	}
	a.RiskShare = attribution.RiskShares(c.ctx, a.Weights, c.options.Leverage, c.order, attribution.Returns{
		Deviations: func(padded []float64, asset int32) { d.window.Deviations(c.kernel, padded, asset) },
		Stride:     kernel.Padded(d.window.Len()), Kernel: c.kernel,
	})
	return nil
}

func explainPositions(c *call, d *draft, a *Allocation) {
	o, n := &c.options, len(c.order)
	a.Unlimited, a.Target, a.Holding, a.Trade = slices.Clone(d.unlimited), slices.Clone(d.target), make([]float64, n), make([]float64, n)
	a.BoundBy = make([]string, n)
	copy(a.Holding, o.Holdings)
	for _, asset := range d.tooSmall {
		if a.Weights[asset] == 0 {
			a.BoundBy[asset] = "min_weight"
		}
	}
	kept := keepsHoldings(o.Holdings, d.signal)
	at := func(size, bound float64) bool { return size >= bound*(1-limits.Tolerance) }
	for _, asset := range c.order {
		a.Trade[asset] = a.Weights[asset] - a.Holding[asset]
		a.Turnover += math.Abs(a.Trade[asset])
		w, trade := d.traded[asset], d.traded[asset]-a.Holding[asset] // a rounded weight may stop a lot short of its bound
		side := cmp.Or(w, a.Unlimited[asset], a.Holding[asset])
		switch limit, option := o.sizeLimit(asset, side); {
		case side == 0 || kept:
		case c.account != nil && !c.account.canTrade(asset) && w != a.Target[asset]:
			a.BoundBy[asset] = "prices"
		case c.account != nil && a.Trade[asset] == 0 && math.Abs(trade) > limits.Tolerance:
			if a.BoundBy[asset] = "lot"; math.Abs(trade)*c.account.value < entryOr(c.account.MinOrders, asset, 0) {
				a.BoundBy[asset] = "min_order"
			}
		case w != a.Target[asset] && at(math.Abs(trade), o.maxTradeOf(asset)):
			a.BoundBy[asset] = "max_trade"
		case at(math.Abs(w), limit):
			a.BoundBy[asset] = option
		case w != 0 && w == a.Target[asset] && at(o.MinWeight, math.Abs(w)):
			a.BoundBy[asset] = "min_weight"
		}
	}
}

// readLimits measures the book against each limit on a sum. Gross is a limit only where trading or rounding may move it.
func readLimits(c *call, a *Allocation) (readings []LimitReading) {
	o := &c.options
	slack := limits.Slack(a.Weights, o.Leverage)
	for _, k := range a.Constraints {
		if k.isPerAsset() || k.Option == "leverage" && !o.limitsTrades() && c.account == nil {
			continue
		}
		value, near := k.sum(a.Weights, a.Holding), k.solverTolerance(slack)
		allowed := near
		if c.account != nil {
			allowed = k.tolerance(slack)
		}
		readings = append(readings, LimitReading{
			Option: k.Option, Name: k.Name, Group: k.Group, Value: value, Band: k.Band,
			Binds: value <= k.Band.Low+near || value >= k.Band.High-near, Missed: value < k.Band.Low-allowed || value > k.Band.High+allowed,
		})
	}
	return readings
}
