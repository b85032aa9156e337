package trp

import (
	"cmp"
	"math"
	"slices"

	"topological-risk-parity/trp/internal/rounding"
)

// Account is positions in shares, and the terms on which they may be ordered. Each slice has a value for each asset.
type Account struct {
	Shares []float64
	// Prices is NaN or 0 for an asset that cannot trade. It is then valued at its entry in LastPrices, which may be nil.
	Prices, LastPrices []float64
	// Multipliers gives what one unit of price is worth in the account's currency. nil means 1.
	Multipliers []float64
	// Set exactly one. Value is Cash plus the sum of shares times price times multiplier.
	Cash, Value *float64
	// Lots is in shares, and 0 allows fractions. nil means 1.
	Lots []float64
	// MinOrders gives the smallest order, in money. nil means 0.
	MinOrders []float64
}

// Valuation is what an account is worth. Weights are fractions of Value.
type Valuation struct {
	Weights     []float64
	Cash, Value float64
	// Long and Short are the worth of each side, in money. Short is at most 0.
	Long, Short float64
}

func entryOr(values []float64, asset int32, otherwise float64) float64 {
	if values == nil {
		return otherwise
	}
	return values[asset]
}

func isPositive(v float64) bool { return v > 0 && v <= math.MaxFloat64 }
func isFinite(v float64) bool   { return math.Abs(v) <= math.MaxFloat64 }

func (a *Account) canTrade(asset int32) bool { return a.Prices[asset] > 0 }

// price is the one that an asset is valued at, or NaN.
func (a *Account) price(asset int32) float64 {
	if a.canTrade(asset) {
		return a.Prices[asset]
	}
	if last := entryOr(a.LastPrices, asset, 0); last > 0 {
		return last
	}
	return math.NaN()
}

// worth is the value of some shares in the account's currency.
func (a *Account) worth(asset int32, shares float64) float64 {
	if shares == 0 {
		return 0
	}
	return float64(shares * a.price(asset) * entryOr(a.Multipliers, asset, 1))
}

// Valuation checks the account and values it.
func (a *Account) Valuation(labels Labels) (Valuation, error) {
	order, err := labels.order(len(a.Shares))
	if err != nil {
		return Valuation{}, err
	}
	return a.valuation(labels, order)
}

func (a *Account) valuation(labels Labels, order []int32) (v Valuation, err error) {
	if err := cmp.Or(a.checkShape(len(order)), a.checkMoney()); err != nil {
		return v, err
	}
	if err := a.checkAssets(labels, order); err != nil {
		return v, err
	}
	var invested float64
	v.Weights = make([]float64, len(order))
	for _, asset := range order {
		v.Weights[asset] = a.worth(asset, a.Shares[asset])
		invested += v.Weights[asset]
		v.Long += max(v.Weights[asset], 0)
		v.Short += min(v.Weights[asset], 0)
	}
	if a.Cash != nil {
		v.Cash, v.Value = *a.Cash, *a.Cash+invested
	} else {
		v.Cash, v.Value = *a.Value-invested, *a.Value
	}
	if !isPositive(v.Value) || !isFinite(invested) {
		return v, inputError(KindValue, "cash value", "the account's value is %.10g (cash of %.10g and positions of %.10g): it must be above 0. "+
			"Cash includes the proceeds of short sales, and a futures account gives its value instead", v.Value, v.Cash, invested)
	}
	for asset := range v.Weights {
		v.Weights[asset] /= v.Value
	}
	return v, nil
}

func (a *Account) checkShape(assets int) error {
	for i, values := range [...][]float64{a.Shares, a.Prices, a.LastPrices, a.Multipliers, a.Lots, a.MinOrders} {
		if required := i < 2; len(values) != assets && (required || values != nil) {
			return wrongLength([...]string{"shares", "prices", "last_prices", "multiplier", "lot", "min_order"}[i], len(values), assets)
		}
	}
	return nil
}

func (a *Account) checkMoney() error {
	switch {
	case (a.Cash == nil) == (a.Value == nil):
		return inputError(KindOption, "cash value", "an account needs exactly one of cash and value")
	case a.Cash != nil && !isFinite(*a.Cash):
		return inputError(KindOption, "cash", "cash=%v: must be finite", *a.Cash)
	}
	return nil
}

// checkAssets allows a NaN for an asset that turns out not to need the value.
func (a *Account) checkAssets(labels Labels, order []int32) error {
	var unpriced, unscaled []int32
	for _, asset := range order {
		bad := func(option string, value float64, rule string) error {
			return inputError(KindValue, option, "%s of asset %s is %v: it must be finite%s", option, labels.quoted(asset), value, rule)
		}
		outOfRange := func(v float64) bool { return v < 0 || math.IsInf(v, 0) }
		last, multiplier := entryOr(a.LastPrices, asset, 0), entryOr(a.Multipliers, asset, 1)
		switch lot, minOrder := entryOr(a.Lots, asset, 1), entryOr(a.MinOrders, asset, 0); {
		case !isFinite(a.Shares[asset]):
			return bad("shares", a.Shares[asset], ", and 0 for no position")
		case outOfRange(a.Prices[asset]):
			return bad("prices", a.Prices[asset], " and not negative, or missing")
		case outOfRange(last):
			return bad("prices", last, " and not negative, or missing")
		case outOfRange(multiplier) || multiplier == 0:
			return bad("multiplier", multiplier, " and above 0")
		case outOfRange(lot):
			return bad("lot", lot, " and at least 0")
		case outOfRange(minOrder):
			return bad("min_order", minOrder, " and at least 0")
		case a.Shares[asset] == 0:
		case math.IsNaN(a.price(asset)):
			unpriced = append(unpriced, asset)
		case math.IsNaN(multiplier):
			unscaled = append(unscaled, asset)
		}
	}
	if unpriced != nil {
		return inputError(KindMissing, "prices", "prices has no price for %s: every held asset needs one, to be valued", labels.listed(unpriced))
	}
	if unscaled != nil {
		return inputError(KindMissing, "multiplier", "multiplier has no value for %s: every held asset needs one", labels.listed(unscaled))
	}
	return nil
}

// After returns the account once some trades, in shares, are filled at the given prices. It is still valued at its own.
func (a *Account) After(labels Labels, trades, prices []float64) (*Account, error) {
	order, err := labels.order(len(a.Shares))
	if err != nil {
		return nil, err
	}
	v, err := a.valuation(labels, order)
	if err != nil {
		return nil, err
	}
	if len(trades) != len(order) || len(prices) != len(order) {
		return nil, inputError(KindLayout, "orders", "there are %d trades and %d prices for %d assets: each needs one of each", len(trades), len(prices), len(order))
	}
	after := *a
	after.Shares = slices.Clone(a.Shares)
	for _, asset := range order {
		trade := trades[asset]
		if trade == 0 {
			continue
		}
		paid := float64(trade * prices[asset] * entryOr(a.Multipliers, asset, 1))
		if !isPositive(prices[asset]) || !isFinite(paid) || math.IsNaN(a.price(asset)) {
			return nil, inputError(KindValue, "orders", "the order for %s trades %v shares at %v: it needs a finite trade and a price above 0, "+
				"and the account needs a price and a multiplier for it", labels.quoted(asset), trade, prices[asset])
		}
		after.Shares[asset] = rounding.Add(a.Shares[asset], trade)
		v.Cash, v.Value = v.Cash-paid, v.Value+(a.worth(asset, trade)-paid)
	}
	if a.Cash != nil {
		after.Cash = &v.Cash
	} else {
		after.Value = &v.Value
	}
	return &after, nil
}

// valuedAccount is the account of a call.
type valuedAccount struct {
	*Account
	value float64
}

// openAccount turns the options' account into holdings, and freezes the assets that have no price.
func (c *call) openAccount() error {
	o := &c.options
	if o.Account == nil {
		return nil
	}
	if o.Holdings != nil {
		return inputError(KindOption, "holdings account", "holdings and account are both set: each gives today's positions, so give one")
	}
	v, err := o.Account.valuation(c.labels, c.order)
	if err != nil {
		return err
	}
	c.account, o.Holdings = &valuedAccount{o.Account, v.Value}, v.Weights
	unpriced := c.where(func(asset int32) bool { return !o.Account.canTrade(asset) })
	if unpriced == nil || o.MaxTrades != nil && len(o.MaxTrades) != len(c.order) {
		return nil // the options' own check refuses a wrong length
	}
	c.frozen = o.freezeFor("a missing price", "prices")
	if o.MaxTrades = slices.Clone(o.MaxTrades); o.MaxTrades == nil {
		o.MaxTrades = slices.Repeat([]float64{math.Inf(1)}, len(c.order))
	}
	for _, asset := range unpriced {
		o.MaxTrades[asset] = 0
	}
	return nil
}
