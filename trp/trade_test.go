package trp

import (
	"errors"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"topological-risk-parity/trp/internal/testkit"
)

// plain makes the book for a signal at rho 0, where the unlimited weights are in proportion to it.
func plain(t *testing.T, signal []float64, change func(o *Options)) (*Allocation, error) {
	m, _ := simulated(t, len(signal), 30, 1)
	return Allocate(background, m, signal, with(func(o *Options) {
		o.Rho = 0
		change(o)
	}))
}

func TestConflictsNameASmallestSet(t *testing.T) {
	pairs := Grouping{Name: "pair", Codes: []int32{0, 0, 1, 1}, Groups: []string{"a", "b"}}
	for _, c := range []struct {
		change func(o *Options)
		want   []string
	}{
		{func(o *Options) { o.Net, o.Neutral = &Band{0.5, 0.5}, []Grouping{pairs} }, []string{"neutral", "net"}},
		{func(o *Options) { o.Net, o.Cap, o.ShortCap = &Band{0.5, 1}, 0.2, new(0.1) }, []string{"net", "cap"}},
		{func(o *Options) { o.Net, o.ShortCap = &Band{-1, -0.5}, new(0.1) }, []string{"net", "short_cap"}},
		{func(o *Options) { o.Net, o.Cap = &Band{1.5, 2}, 0.9 }, []string{"net", "leverage"}},
		{func(o *Options) {
			o.Exposures, o.ExposureLimits, o.Net = []Exposure{{"f", []float64{1, -1, 1, -1}}}, []Band{{-1, -0.1}}, &Band{0, 0}
		}, []string{"exposure_limits"}},
		{func(o *Options) { o.Net, o.MinWeight, o.Cap = &Band{0.1, 0.1}, 0.3, 0.3 }, []string{"min_weight"}},
	} {
		_, err := plain(t, []float64{1, -1, 2, -2}, c.change)
		if got, ok := errors.AsType[*InfeasibleError](err); !ok || !slices.Equal(got.Options, c.want) {
			t.Errorf("got %v, want a conflict of %v", err, c.want)
		}
		wantInputError(t, err, c.want[0])
	}
}

func TestTradingRulesInTheirOrder(t *testing.T) {
	nan := math.NaN()
	for name, c := range map[string]struct {
		signal, holdings, want []float64
		change                 func(o *Options)
		warning                string
	}{
		"a missing signal closes":     {[]float64{1, nan}, []float64{0.5, 0.5}, []float64{0.5, 0}, func(o *Options) { o.MaxTurnover = new(0.1) }, "turnover"},
		"but not beyond max_trade":    {[]float64{1, nan}, []float64{0.5, 0.5}, []float64{0.625, 0.375}, func(o *Options) { o.MaxTrade = new(0.125) }, "held-back"},
		"a wrong side may stay":       {[]float64{1, 1}, []float64{0.5, -0.5}, []float64{0.5, -0.25}, func(o *Options) { o.MaxTurnover = new(0.25) }, ""},
		"a frozen name is offset":     {[]float64{1, -1}, []float64{0.25, 0}, []float64{0.25, -0.25}, func(o *Options) { o.Net, o.MaxTrades = &Band{}, []float64{0, 1} }, ""},
		"or missed by the least":      {[]float64{1, -1}, []float64{0.75, 0}, []float64{0.75, -0.125}, func(o *Options) { o.Net, o.MaxTrades = &Band{}, []float64{0, 0.125} }, "missed"},
		"a broken feed sells nothing": {[]float64{nan, nan}, []float64{0.5, 2}, []float64{0.5, 2}, func(o *Options) { o.Net = &Band{1, 1} }, "kept"},
	} {
		a, err := plain(t, c.signal, func(o *Options) {
			o.Holdings = c.holdings
			c.change(o)
		})
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		near(t, name, a.Weights, c.want, 1e-13)
		if c.warning == "" && a.Warnings != nil || c.warning != "" && !warned(&a.Book, c.warning) {
			t.Errorf("%s: warnings %v, want %q", name, a.Warnings, c.warning)
		}
	}
}

func TestAChainedDatedRunIsItsSingleCalls(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const assets, window, dates = 24, 30, 8
		seed := rapid.Uint64().Draw(t, "seed")
		m, _ := simulated(t, assets, window+2*dates, seed)
		rng, rows := testkit.Seeded(seed), rowMajor(m.Returns).Data
		s := Schedule{Signals: Matrix{Rows: dates, Assets: assets, Data: noise(rng, dates*assets)}, Window: window}
		for i := range int64(dates) {
			s.Ends = append(s.Ends, window+2*i)
		}
		betas := Matrix{Rows: 2, Assets: assets, Data: noise(rng, 2*assets)}
		o := with(func(o *Options) {
			o.Risk, o.Cap, o.MaxTurnover, o.Exposures = RiskMST, 0.1, new(0.3), []Exposure{{"beta", ones(assets)}}
			o.Dated = []Dated{{Option: DatedExposure, Values: betas, From: []int64{0, 5}}}
		})
		books := make([]float64, dates*assets)
		if _, _, err := Rolling(background, m, s, o, books); err != nil {
			t.Fatal(err)
		}
		for i, end := range s.Ends {
			single := o
			single.Dated, single.Exposures = nil, []Exposure{{"beta", betas.Data[i/5*assets:][:assets]}}
			if single.MaxTurnover = nil; i > 0 {
				single.MaxTurnover, single.Holdings = o.MaxTurnover, slices.Clone(books[(i-1)*assets:][:assets])
				worth := 1.0
				for asset, w := range single.Holdings {
					single.Holdings[asset] *= (1 + column(m, asset)[end-2]) * (1 + column(m, asset)[end-1])
					worth += single.Holdings[asset] - w
				}
				for asset := range single.Holdings {
					single.Holdings[asset] /= worth
				}
			}
			seen := Market{Returns: Matrix{Rows: window, Assets: assets, Data: rows[(end-window)*assets : end*assets]}}
			near(t, "book", books[i*assets:][:assets], allocate(t, seen, s.Signals.Data[i*assets:][:assets], single).Weights, 1e-10)
		}
	})
}

func TestOrdersKeepTheirSideAndCloseWhole(t *testing.T) {
	got, err := Orders(Labels{}, []float64{0.26, 0, 0.002, 0.1}, []float64{0, 0.037, 0.16, 0.1}, []float64{10, 10, 10, math.NaN()}, []float64{100, 100, 100, 100}, 1e4)
	if want := []Order{{0, 10, 0, 300, 3000}, {1, 10, 37, -37, -370}, {2, 10, 160, -100, -1000}}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}
