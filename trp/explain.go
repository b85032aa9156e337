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
	// RiskShare is each asset's share of the book's in-sample variance, or NaN if there is none.
	RiskShare []float64
	Summary   Summary
	// Branches has the root, if it is an asset, and then each child of the root.
	Branches []BranchExposure

	// Unlimited is each weight before any limit, and Target before trading. Trade is Weights less Holding.
	Unlimited, Target, Holding, Trade []float64
	// BoundBy names the option that holds each asset at a bound of its own, or is empty.
	BoundBy []string
	// RiskBudget and Volatility are what risk sizing gave each asset, or NaN.
	RiskBudget, Volatility []float64
	// Turnover is the sum of the trades' sizes.
	Turnover float64
	Limits   []LimitReading
}

// LimitReading is where the book stands against one limit on a sum.
type LimitReading struct {
	// Name is a grouping's or a factor's. It and Group are empty for a limit on the whole book.
	Option, Name, Group string
	Value               float64
	Band                Band
	// Binds says that the value is at an end of its band, or beyond it.
	Binds bool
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
	signal, w := d.signal, d.window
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
	wanted.Scale(alone, slices.Repeat([]float64{1}, len(signal)), c.options.Leverage)
	counted := wanted.Active
	for asset, weight := range a.Weights {
		counted[asset] = counted[asset] || weight != 0 && a.Depth[asset] >= 0
	}
	for _, branch := range attribution.Branches(walk, a.Branch, c.order, counted, a.Weights, alone) {
		a.Branches = append(a.Branches, BranchExposure(branch))
	}

	a.RiskShare = attribution.RiskShares(c.ctx, a.Weights, c.options.Leverage, c.order, attribution.Returns{
		Deviations: func(padded []float64, asset int32) { w.Deviations(c.kernel, padded, asset) },
		Stride:     kernel.Padded(w.Len()), Kernel: c.kernel,
	})
	explainPositions(c, d, a)
	if a.Limits, err = readLimits(c, a); err != nil {
		return nil, err
	}
	return a, c.ctx.Err()
}

func explainPositions(c *call, d *draft, a *Allocation) {
	o, n := &c.options, len(c.order)
	a.Unlimited, a.Target, a.Holding, a.Trade = slices.Clone(d.unlimited), slices.Clone(d.target), make([]float64, n), make([]float64, n)
	a.BoundBy, a.RiskBudget, a.Volatility = make([]string, n), slices.Repeat([]float64{math.NaN()}, n), slices.Repeat([]float64{math.NaN()}, n)
	copy(a.Holding, o.Holdings)
	for _, asset := range d.tooSmall {
		if a.Weights[asset] == 0 {
			a.BoundBy[asset] = "min_weight"
		}
	}
	kept := keepsHoldings(o.Holdings, d.signal)
	at := func(size, bound float64) bool { return size >= bound*(1-limits.Tolerance) }
	for _, asset := range c.order {
		w, trade := a.Weights[asset], a.Weights[asset]-a.Holding[asset]
		a.Trade[asset], a.Turnover = trade, a.Turnover+math.Abs(trade)
		side := cmp.Or(w, a.Unlimited[asset], a.Holding[asset])
		switch limit, option := o.sizeLimit(asset, side); {
		case side == 0 || kept:
		case w != a.Target[asset] && at(math.Abs(trade), o.maxTradeOf(asset)):
			a.BoundBy[asset] = "max_trade"
		case at(math.Abs(w), limit):
			a.BoundBy[asset] = option
		case w != 0 && w == a.Target[asset] && at(o.MinWeight, math.Abs(w)):
			a.BoundBy[asset] = "min_weight"
		}
		if d.sizing.budget != nil && (a.Status[asset] == Active || a.Status[asset] == Limited) {
			a.RiskBudget[asset], a.Volatility[asset] = d.sizing.budget[asset], d.sizing.volatility[asset]
		}
	}
}

func readLimits(c *call, a *Allocation) (readings []LimitReading, err error) {
	o := &c.options
	if o.hasJointLimits() {
		assets := c.where(func(asset int32) bool { return a.Weights[asset] != 0 || a.Unlimited[asset] != 0 })
		j, err := joinLimits(c, a.Tree, assets, need{test: func(int32) bool { return false }})
		if err != nil {
			return nil, err
		}
		for _, r := range j.Read(gather(assets, func(asset int32) float64 { return a.Weights[asset] }), o.Leverage) {
			if option, name, group := j.identify(r.Limit); r.Band != limits.Free {
				readings = append(readings, LimitReading{option, name, group, r.Value, Band(r.Band), r.Binds()})
			}
		}
	}
	ceiling := func(option string, value, most float64) {
		readings = append(readings, LimitReading{Option: option, Value: value, Band: Band{math.Inf(-1), most}, Binds: value >= most-limits.Slack(a.Weights, o.Leverage)})
	}
	if o.limitsTrades() {
		ceiling("leverage", a.Summary.Gross, o.Leverage)
	}
	if o.MaxTurnover != nil {
		ceiling("max_turnover", a.Turnover, *o.MaxTurnover)
	}
	return readings, nil
}
