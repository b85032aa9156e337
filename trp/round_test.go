package trp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// drawDesk draws an account that holds another signal's book, and limits of every kind.
func drawDesk(t *rapid.T) (Market, []float64, Options) {
	n, rng := rapid.IntRange(40, 200).Draw(t, "assets"), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	m, signal := simulated(t, n, 40, rng.Uint64())
	value, lot := rapid.SampledFrom([]float64{1e5, 1e7, 1e9}).Draw(t, "value"), rapid.SampledFrom([]float64{0, 0.001, 1, 100}).Draw(t, "lot")
	a := &Account{
		Value: &value, Lots: slices.Repeat([]float64{lot}, n),
		MinOrders: slices.Repeat([]float64{value * rapid.SampledFrom([]float64{0, 1e-3}).Draw(t, "min_order")}, n),
	}
	sectors, betas := Grouping{Name: "sector", Groups: []string{"a", "b", "c"}}, Exposure{Name: "beta"}
	for asset := range n {
		price := 10 * math.Exp2(5*rng.Float64())
		signal[asset] = math.Copysign(0.1+rng.Float64(), float64(asset%2)-0.5)
		a.Prices, a.Shares = append(a.Prices, price), append(a.Shares, math.Round(value/price*(2*rng.Float64()-1)/float64(n)))
		sectors.Codes, betas.Loadings = append(sectors.Codes, int32(asset%3)), append(betas.Loadings, 0.5+rng.Float64())
	}
	return m, signal, with(func(o *Options) {
		o.Rho, o.Account, o.Cap = 0, a, 2/float64(n)
		o.Exposures, o.ExposureLimits = []Exposure{betas}, []Band{{-0.005, 0.005}}
		o.GroupNets, o.GroupCaps = []GroupNet{{Grouping: sectors, Band: Band{-0.002, 0.002}}}, []GroupCap{{Grouping: sectors, Limit: 0.34}}
		if rapid.Bool().Draw(t, "trading") {
			o.MaxTurnover, o.MaxTrade = new(0.4), new(1/float64(n))
		}
	})
}

func TestARoundedBookKeepsItsRulesOrWarns(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, signal, o := drawDesk(t)
		book, a := allocate(t, m, signal, o), o.Account
		shares := slices.Clone(a.Shares)
		for _, order := range book.Orders {
			shares[order.Asset] = order.Shares()
			lots, closes := order.Trade/a.Lots[order.Asset], order.Shares() == 0
			if !closes && (math.Abs(lots-math.Round(lots)) > 1e-6 || math.Abs(order.Value) < a.MinOrders[order.Asset]*(1-1e-9)) {
				t.Fatalf("%+v is not in whole lots, or is too small", order)
			}
		}
		for asset, w := range book.Weights {
			h := book.Holding[asset]
			switch {
			case w != shares[asset]*a.Prices[asset] / *a.Value:
				t.Fatalf("asset %d has weight %v with %v shares", asset, w, shares[asset])
			case math.Abs(w) > o.Cap+1e-12, math.Abs(w-h) > o.maxTradeOf(int32(asset))+1e-12:
				t.Fatalf("asset %d goes from %v to %v, beyond cap or max_trade", asset, h, w)
			case w*book.Target[asset] < 0 && (w*h <= 0 || math.Abs(w) > math.Abs(h)):
				t.Fatalf("asset %d goes from %v to %v, against its target of %v", asset, h, w, book.Target[asset])
			}
		}
		missed := slices.ContainsFunc(book.Limits, func(l LimitReading) bool { return l.Value < l.Band.Low-1e-9 || l.Value > l.Band.High+1e-9 })
		if missed != (warned(&book.Book, "rounding-missed") || warned(&book.Book, "missed") || warned(&book.Book, "turnover")) {
			t.Fatalf("limits %v, warnings %v", book.Limits, book.Warnings)
		}
		if fine := a.Lots[0]*320 < *a.Value*1e-3; fine && warned(&book.Book, "rounding-missed") {
			t.Fatalf("lots under 0.1%% of the account gave %v", book.Warnings)
		}
	})
}

func TestFractionalSharesLeaveTheBookAsItIs(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, signal, o := drawDesk(t)
		clear(o.Account.Lots)
		clear(o.Account.MinOrders)
		rounded := allocate(t, m, signal, o)
		o.Account, o.Holdings = nil, rounded.Holding
		for asset, w := range allocate(t, m, signal, o).Weights {
			if math.Abs(w-rounded.Weights[asset]) > 2e-12 {
				t.Fatalf("asset %d has %v, and %v without an account", asset, rounded.Weights[asset], w)
			}
		}
	})
}

func TestABacktestRefusesAnAccount(t *testing.T) {
	m, signal := simulated(t, 2, 30, 1)
	o := with(func(o *Options) { o.Account = &Account{Shares: ones(2), Prices: ones(2), Cash: new(1.0)} })
	_, _, err := Rolling(background, m, Schedule{Signals: Matrix{Rows: 1, Assets: 2, Data: signal}, Ends: []int64{30}, Window: 30}, o, ones(2))
	wantInputError(t, err, "an account is for one book")
}
