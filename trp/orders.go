package trp

import (
	"slices"

	"topological-risk-parity/trp/internal/account"
	"topological-risk-parity/trp/internal/limits"
	"topological-risk-parity/trp/internal/rounding"
)

// Order is one asset's trade. Held and Trade are in shares, and Value is the trade's, with its sign.
type Order struct {
	Asset                     int
	Price, Held, Trade, Value float64
}

// Shares is the position afterwards.
func (o Order) Shares() float64 { return rounding.Add(o.Held, o.Trade) }

// Orders lists, in column order, the trades that take an account worth capital from its holdings to
// a book. Each is rounded to whole lots, but never so as to change a position's side, and one that
// closes a position closes it whole. Only the assets whose weights change need a price and a lot.
// Each trade is rounded alone, which can break a limit: to keep them, give the book an [Account].
func Orders(labels Labels, weights, holdings, prices, lots []float64, capital float64) (orders []Order, err error) {
	if err := labels.check(len(weights)); err != nil {
		return nil, err
	}
	for i, values := range [...][]float64{holdings, prices, lots} {
		if len(values) != len(weights) {
			return nil, wrongLength([...]string{"holdings", "prices", "lot"}[i], len(values), len(weights))
		}
	}
	if !isPositive(capital) {
		return nil, inputError(KindOption, "capital", "capital=%v: must be finite and above 0", capital)
	}
	for asset, w := range weights {
		h, price, name := holdings[asset], prices[asset], labels.quoted(int32(asset))
		switch {
		case !isFinite(w - h):
			return nil, inputError(KindValue, "holdings", "asset %s has weight %v and holding %v: both must be finite", name, w, h)
		case w == h:
			continue
		case !isPositive(price):
			return nil, inputError(KindMissing, "prices", "price of asset %s is %v: an asset that trades needs one that is finite and above 0", name, price)
		case !isPositive(lots[asset]):
			return nil, inputError(KindValue, "lot", "lot of asset %s is %v: it must be finite and above 0", name, lots[asset])
		}
		if held, trade := account.Shares(h, w, capital/price, lots[asset]); trade != 0 {
			orders = append(orders, Order{asset, price, held, trade, trade * price})
		}
	}
	return orders, nil
}

// CheckedOrders is Orders, with a warning if the rounding breaks any of the constraints of [Allocation].
func CheckedOrders(labels Labels, weights, holdings, prices, lots []float64, capital float64, constraints []Constraint) ([]Order, []Warning, error) {
	orders, err := Orders(labels, weights, holdings, prices, lots, capital)
	if err == nil {
		err = checkConstraints(constraints, len(weights))
	}
	if err != nil {
		return nil, nil, err
	}
	rounded := slices.Clone(holdings)
	for _, order := range orders {
		rounded[order.Asset] = order.Shares() * order.Price / capital
	}
	// A book's gross is its leverage, so nearest rounding ends a little over it half of the time.
	constraints = slices.DeleteFunc(slices.Clone(constraints), func(k Constraint) bool {
		return k.Option == "leverage" && limits.Sum(rounded) <= k.Band.High+equalityTolerance
	})
	var warn warnings
	warnOfViolations(labels, constraints, holdings, weights, rounded, "give the holdings as an account, and rounding will then keep the limits where it can", &warn)
	return orders, warn, nil
}
