package trp

import (
	"math"

	"topological-risk-parity/trp/internal/account"
)

// Order is one asset's trade. Held and Trade are in shares, and Value is the trade's, with its sign.
type Order struct {
	Asset                     int
	Price, Held, Trade, Value float64
}

// Orders lists, in column order, the trades that take an account worth capital from its holdings to
// a book. Each is rounded to whole lots, but never so as to change a position's side, and one that
// closes a position closes it whole. Only the assets whose weights change need a price and a lot.
func Orders(labels Labels, weights, holdings, prices, lots []float64, capital float64) (orders []Order, err error) {
	if err := labels.check(len(weights)); err != nil {
		return nil, err
	}
	for i, values := range [...][]float64{holdings, prices, lots} {
		if len(values) != len(weights) {
			return nil, wrongLength([...]string{"holdings", "prices", "lot"}[i], len(values), len(weights))
		}
	}
	positive := func(v float64) bool { return v > 0 && v <= math.MaxFloat64 }
	if !positive(capital) {
		return nil, inputError(KindOption, "capital", "capital=%v: must be finite and above 0", capital)
	}
	for asset, w := range weights {
		h, price, name := holdings[asset], prices[asset], labels.quoted(int32(asset))
		switch {
		case !(math.Abs(w-h) <= math.MaxFloat64):
			return nil, inputError(KindValue, "holdings", "asset %s has weight %v and holding %v: both must be finite", name, w, h)
		case w == h:
			continue
		case !positive(price):
			return nil, inputError(KindMissing, "prices", "price of asset %s is %v: an asset that trades needs one that is finite and above 0", name, price)
		case !positive(lots[asset]):
			return nil, inputError(KindValue, "lot", "lot of asset %s is %v: it must be finite and above 0", name, lots[asset])
		}
		if held, trade := account.Shares(h, w, capital/price, lots[asset]); trade != 0 {
			orders = append(orders, Order{asset, price, held, trade, trade * price})
		}
	}
	return orders, nil
}
