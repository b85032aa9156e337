package trp

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"topological-risk-parity/trp/internal/limits"
	"topological-risk-parity/trp/internal/rounding"
)

// round returns the book in whole lots, and the orders that lead to it. Without an account it leaves the book alone.
func round(c *call, d *draft, book []float64) ([]float64, []Order, error) {
	o, a := &c.options, c.account
	if a == nil || keepsHoldings(o.Holdings, d.signal) {
		return book, nil, nil
	}
	frozen := c.where(func(asset int32) bool { return !a.canTrade(asset) && d.target[asset] != o.Holdings[asset] })
	if frozen != nil {
		d.add("no-price", "prices", "the last row of prices has no price for %s: an asset without one is not traded, so give it a price if it should be", c.labels.listed(frozen))
	}
	assets := c.where(func(asset int32) bool { return book[asset] != 0 || o.Holdings[asset] != 0 })
	positions, err := positionsOf(c, d, book, assets)
	if err != nil {
		return nil, nil, err
	}
	constraints, err := sumConstraints(c, d.tree, assets)
	if err != nil {
		return nil, nil, err
	}
	found, err := rounding.Round(c.ctx, positions, roundingLimits(c, constraints, book, assets))
	if err != nil {
		return nil, nil, err
	}

	weights := make([]float64, len(book))
	var orders []Order
	for i, asset := range assets {
		order := Order{int(asset), a.Prices[asset], a.Shares[asset], found.Orders[i], a.worth(asset, found.Orders[i])}
		weights[asset] = a.worth(asset, order.Shares()) / a.value
		if order.Trade != 0 {
			orders = append(orders, order)
		}
	}
	slices.SortFunc(orders, func(x, y Order) int { return x.Asset - y.Asset })

	var heldBack []int32
	for _, i := range found.HeldBack {
		if p := positions[i]; p.Ideal >= p.Low && p.Ideal <= p.High { // otherwise trading has warned of it
			heldBack = append(heldBack, assets[i])
		}
	}
	if heldBack != nil {
		d.add("held-back", "max_trade lot min_order", "no order in whole lots, of at least min_order and within max_trade, brings %s within "+
			"cap or short_cap: each is traded as far as those allow", c.labels.listed(heldBack))
	}
	warnOfViolations(c.labels, constraints, o.Holdings, book, weights, "the lots or min_order are too large for this account, or the limit too tight", &d.warnings)
	warnOfDistance(book, weights, &d.warnings)
	warnOfJumps(c, d, orders)
	return weights, orders, nil
}

// positionsOf gives each asset the bounds that trading gave it. One that the book closes stays closed.
func positionsOf(c *call, d *draft, book []float64, assets []int32) ([]rounding.Position, error) {
	o, a, mustClose := &c.options, c.account, closures(c, d)
	bounds, err := wantedRanges(c, d.target, o.Holdings, func(asset int32) bool { return book[asset] == 0 || mustClose(asset) })
	if err != nil {
		return nil, err
	}
	for i, values := range [...][]float64{a.Multipliers, a.Lots, a.MinOrders} {
		if absent := c.where(func(asset int32) bool {
			return math.IsNaN(entryOr(values, asset, 0)) && book[asset] != 0 && a.canTrade(asset)
		}); absent != nil {
			option := [...]string{"multiplier", "lot", "min_order"}[i]
			return nil, inputError(KindMissing, option, "%s has no value for %s: every asset in the book needs one", option, c.labels.listed(absent))
		}
	}
	return gather(assets, func(asset int32) rounding.Position {
		share := a.worth(asset, 1)
		p := rounding.Position{
			Held: a.Shares[asset], ShareWeight: share / a.value, Ideal: book[asset],
			Low: bounds[asset].Low, High: bounds[asset].High, MaxTrade: o.maxTradeOf(asset),
		}
		if book[asset] == 0 {
			p.MaxTrade = math.Inf(1) // trading has found that it may close
		} else if a.canTrade(asset) {
			p.Lot, p.MinOrder = entryOr(a.Lots, asset, 1), entryOr(a.MinOrders, asset, 0)/share
		}
		if math.IsNaN(p.MaxTrade) {
			p.MaxTrade = math.Inf(1)
		}
		return p
	}), nil
}

// roundingLimits leaves out the constraints that the book violates already, since trading found that they cannot hold.
func roundingLimits(c *call, constraints []Constraint, book []float64, assets []int32) (all []rounding.Limit) {
	position := make([]int32, len(book))
	for i, asset := range assets {
		position[asset] = int32(i)
	}
	slack := limits.Slack(book, c.options.Leverage)
	for _, k := range constraints {
		if !k.isViolated(book, c.options.Holdings, slack) {
			all = append(all, rounding.Limit{
				Measure: k.measure(), Positions: gather(k.Assets, func(asset int32) int32 { return position[asset] }), Loadings: k.Values,
				Low: k.Band.Low, High: k.Band.High, Tolerance: k.tolerance(slack) * 0.999, // so that no sum in another order is over
			})
		}
	}
	return all
}

// warnOfViolations names the constraints that held before rounding and do not after it.
func warnOfViolations(labels Labels, constraints []Constraint, holdings, before, after []float64, advice string, warn *warnings) {
	slack := limits.Slack(before, 1)
	var violated, options []string
	var assets []int32
	for _, k := range constraints {
		var text string
		if k.isPerAsset() {
			var over []int32
			for i, asset := range k.Assets {
				if k.exceeds(i, after, holdings, slack) && !k.exceeds(i, before, holdings, slack) {
					over = append(over, asset)
				}
			}
			if over != nil {
				text, assets = fmt.Sprintf("%s of %s", k.Option, labels.listed(over)), append(assets, over...)
			}
		} else if k.isViolated(after, holdings, slack) && !k.isViolated(before, holdings, slack) {
			sum := k.sum(after, holdings)
			text = fmt.Sprintf("%s (%.6g against %.6g)", k.describe(), sum, limits.Band(k.Band).Clamp(sum))
		}
		if text != "" {
			if violated = append(violated, text); !slices.Contains(options, k.Option) {
				options = append(options, k.Option)
			}
		}
	}
	if violated != nil {
		warn.add("rounding-missed", strings.Join(options, " "), "in whole lots the book misses %s: %s",
			mention{strings.Join(violated, ", "), assets}, advice)
	}
}

func warnOfDistance(before, after []float64, warn *warnings) {
	var moved float64
	for asset := range before {
		moved += math.Abs(after[asset] - before[asset])
	}
	if gross := limits.Sum(before); moved > gross/10 && gross > 0 {
		warn.add("rounding-far", "lot min_order", "rounding to whole lots moves the book by %.3g, which is over a tenth of its gross of %.3g: "+
			"the lots or min_order are large for this account, so set min_weight to hold fewer names", moved, gross)
	}
}

// warnOfJumps looks for a split that the prices were not adjusted for, which would turn an order around.
func warnOfJumps(c *call, d *draft, orders []Order) {
	var jumped []int32
	for _, order := range orders {
		if d.window.Len() > 0 && d.window.EndsInJump(order.Asset) {
			jumped = append(jumped, int32(order.Asset))
		}
	}
	if jumped != nil {
		d.add("jump", "returns", "the last return of %s is over 30%% and over ten times its volatility: if that is a split, "+
			"adjust both the prices and the shares before trading", c.labels.listed(jumped))
	}
}
