package trp

import (
	"cmp"
	"math"
	"slices"

	"topological-risk-parity/trp/internal/limits"
)

// keepsHoldings reports that every signal is missing, which is a broken feed and no reason to sell everything.
func keepsHoldings(holdings, signal []float64) bool {
	return holdings != nil && !slices.ContainsFunc(signal, func(s float64) bool { return !math.IsNaN(s) })
}

// freeze names what limits single trades once some assets cannot trade at all. It is empty if all can.
type freeze struct{ cause, options string }

// freezeFor is the freeze by a cause that lies in an input, beside any max_trade of these options.
func (o *Options) freezeFor(cause, input string) freeze {
	if o.MaxTrade != nil || o.MaxTrades != nil {
		return freeze{"max_trade or " + cause, "max_trade " + input}
	}
	return freeze{cause, input}
}

// tradeLimit is what a warning blames for a trade that could not be made.
func (c *call) tradeLimit() freeze { return cmp.Or(c.frozen, freeze{"max_trade", "max_trade"}) }

// trade returns the book: as near the target as the holdings and the limits on trading allow.
func trade(c *call, d *draft, holdings []float64) ([]float64, error) {
	o := &c.options
	switch {
	case keepsHoldings(holdings, d.signal):
		d.add("kept", "signal", "every signal is missing, so the holdings are kept as they are")
		return slices.Clone(holdings), nil
	case !o.limitsTrades():
		return d.target, nil
	}
	gone := closures(c, d)
	wanted, err := wantedRanges(c, d.target, holdings, gone)
	if err != nil {
		return nil, err
	}
	open := need{func(asset int32) bool { return wanted[asset] != limits.Band{} }, "active or held asset"}
	if absent := open.lacking(c, func(asset int32) bool { return math.IsNaN(o.maxTradeOf(asset)) }); absent != nil {
		return nil, inputError(KindMissing, "max_trade", "max_trade has no value for %s: every %s needs one, which may be infinite", c.labels.listed(absent), open.whom)
	}
	assets := c.where(func(asset int32) bool { return holdings[asset] != 0 || d.target[asset] != 0 })
	j, err := joinLimits(c, d.tree, assets, open)
	if err != nil {
		return nil, err
	}

	t := &limits.Trade{Joint: j.Joint, Gross: o.Leverage, Turnover: orNoLimit(o.MaxTurnover)}
	t.Target, t.Holding = gather(assets, func(asset int32) float64 { return d.target[asset] }), gather(assets, func(asset int32) float64 { return holdings[asset] })
	t.Range, t.Residual = make([]limits.Band, len(assets)), make([]bool, len(assets))
	var heldBack []int32
	for i, asset := range assets {
		reach := reachOf(holdings[asset], o.maxTradeOf(asset))
		r := limits.Band{Low: reach.Clamp(wanted[asset].Low), High: reach.Clamp(wanted[asset].High)}
		if wanted[asset].Violation(r.Low) > 0 {
			heldBack = append(heldBack, asset)
		}
		t.Range[i], t.Residual[i] = r, d.target[asset] == 0 && !gone(asset) && reach.Violation(0) == 0
	}
	book, err := t.Solve(c.ctx)
	if err != nil {
		return nil, wordSolverError(c, j, nil, err)
	}
	if heldBack != nil {
		d.add("held-back", c.tradeLimit().options, "%s keeps %s from being closed or brought within cap or short_cap: each is traded as far as it can be",
			c.tradeLimit().cause, c.labels.listed(heldBack))
	}
	warnOfTrade(c, j, t, book, &d.warnings)
	weights := make([]float64, len(holdings))
	for i, asset := range assets {
		weights[asset] = book.Weights[i]
	}
	return weights, nil
}

// closures gives the test for an asset that has left the universe, and must be closed.
func closures(c *call, d *draft) func(asset int32) bool {
	byAnchors := c.options.groupsByAnchors()
	return func(asset int32) bool {
		s := d.status[asset]
		return !s.usableReturns() || s == NoSignal || byAnchors && d.tree.Parent[asset] == Outside
	}
}

// wantedRanges says where each weight may end, max_trade aside: within its caps, at 0 if it has
// left the universe, and no further against its target than it is held.
func wantedRanges(c *call, target, holdings []float64, gone func(asset int32) bool) ([]limits.Band, error) {
	o := &c.options
	ranges := make([]limits.Band, len(holdings))
	for asset, h := range holdings {
		if gone(int32(asset)) {
			continue
		}
		ranges[asset] = limits.Band{Low: min(h, 0), High: max(h, 0)}
		switch {
		case target[asset] > 0:
			ranges[asset].High = math.Inf(1)
		case target[asset] < 0:
			ranges[asset].Low = math.Inf(-1)
		}
	}
	open := need{func(asset int32) bool { return ranges[asset] != limits.Band{} }, "active or held asset"}
	if err := checkCaps(c, open, func(asset int32) float64 { return ranges[asset].Low }); err != nil {
		return nil, err
	}
	for asset := range int32(len(ranges)) {
		r := &ranges[asset]
		if short, _ := o.sizeLimit(asset, -1); r.Low < 0 {
			r.Low = max(r.Low, -short) + 0
		}
		if long, _ := o.sizeLimit(asset, 1); r.High > 0 {
			r.High = min(r.High, long)
		}
	}
	return ranges, nil
}

// reachOf is the weights within a trade of a holding, as a caller's own subtraction would find them. NaN is no limit.
func reachOf(holding, most float64) limits.Band {
	if !(most <= math.MaxFloat64) {
		return limits.Free
	}
	reach := limits.Band{Low: holding - most, High: holding + most}
	if holding-reach.Low > most {
		reach.Low = math.Nextafter(reach.Low, holding)
	}
	if reach.High-holding > most {
		reach.High = math.Nextafter(reach.High, holding)
	}
	return reach
}

func warnOfTrade(c *call, j *jointLimits, t *limits.Trade, book limits.Traded, warn *warnings) {
	gross, slack := limits.Sum(book.Weights), limits.Slack(book.Weights, t.Gross)
	if book.Violation > 0 {
		var violated []string
		if gross > t.Gross+slack {
			violated = append(violated, "leverage")
		}
		for _, r := range t.Read(book.Weights, t.Gross) {
			if r.Broken() {
				violated = append(violated, j.describe(r.Limit))
			}
		}
		warn.add("missed", c.tradeLimit().options, "%s allows no book that meets every limit, so this one misses %s, by %.3g in all, which is the least possible",
			c.tradeLimit().cause, listed(len(violated), func(i int) string { return violated[i] }), book.Violation)
	}
	if book.Turnover > t.Turnover+slack {
		warn.add("turnover", "max_turnover", "turnover is %.6g, above max_turnover=%v: it is the least that meets the other limits and closes the assets "+
			"that have no signal or no usable returns", book.Turnover, t.Turnover)
	}
	warnOfSlowTrading(c, t.Target, book.Weights, warn)
}

// warnOfSlowTrading looks at the gross and then at each side, since the longs of a 130/30 book can hide the loss of its shorts.
func warnOfSlowTrading(c *call, target, book []float64, warn *warnings) {
	const leastShare = 0.05 // of the target's gross, for a side to matter
	o, blamed := &c.options, c.tradeLimit()
	switch {
	case o.MaxTrade == nil && o.MaxTrades == nil:
		blamed = freeze{"max_turnover", "max_turnover"}
	case o.MaxTurnover != nil:
		blamed = freeze{"max_turnover or " + blamed.cause, "max_turnover " + blamed.options}
	}
	aims, held := sideSizes(target), sideSizes(book)
	for i, name := range [...]string{"gross", "the long side", "the short side"} {
		if held[i] < aims[i]/2 && aims[i] >= leastShare*aims[0] {
			warn.add("slow", blamed.options, "%s is %.3g, under half of the target's %.3g: %s keeps the book from following the signal",
				name, held[i], aims[i], blamed.cause)
			return
		}
	}
}

// sideSizes gives the gross, and the sizes of the longs and of the shorts.
func sideSizes(weights []float64) [3]float64 {
	var long, short float64
	for _, w := range weights {
		long, short = long+max(w, 0), short-min(w, 0)
	}
	return [...]float64{long + short, long, short}
}
