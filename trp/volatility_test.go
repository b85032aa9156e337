package trp

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"topological-risk-parity/trp/internal/testkit"
)

func TestATargetIsMetOrWarnedOfOnAwkwardReturns(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng := testkit.Seeded(rapid.Uint64().Draw(t, "seed"))
		assets, rows := rapid.IntRange(4, 50).Draw(t, "assets"), rapid.IntRange(20, 90).Draw(t, "rows")
		m, signal := fromColumns(testkit.Spoil(testkit.Sectors(rng, assets, rows), rng, 0.3)...), noise(rng, assets)
		o := with(func(o *Options) {
			o.Risk, o.Sizing = Risk(rapid.IntRange(1, 2).Draw(t, "risk")), Sizing(rapid.IntRange(0, 1).Draw(t, "sizing"))
			o.Missing, o.Correlation = Missing(rapid.IntRange(0, 1).Draw(t, "missing")), Correlation(rapid.IntRange(0, 1).Draw(t, "correlation"))
			o.Halflife, o.Cap = rapid.SampledFrom([]float64{math.Inf(1), 10}).Draw(t, "halflife"), rapid.SampledFrom([]float64{math.Inf(1), 0.1}).Draw(t, "cap")
			o.MinWeight, o.Volatility, o.Leverage = rapid.SampledFrom([]float64{0, 0.02}).Draw(t, "min_weight"), new(0.1), 3
			o.Net = rapid.SampledFrom([]*Band{nil, {0, 0}, {0, 0.1}}).Draw(t, "net")
		})
		a := allocate(t, m, signal, o)
		if met := math.Abs(a.Forecast/0.1-1) <= targetMiss; met == warned(&a.Book, "volatility-missed") || a.Summary.Gross > 3+1e-8 {
			t.Fatalf("a forecast of %v at a gross of %v, with the warnings %v", a.Forecast, a.Summary.Gross, a.Warnings)
		}
	})
}

// Daily windows slide, and the strategies share one loaded window, which a forecast must leave as it is.
func TestASweepWithTargetsMakesTheBooksOfSingleCalls(t *testing.T) {
	const assets, rows, window = 40, 140, 40
	m, signal := simulated(t, assets, rows, 1)
	s := Schedule{Window: window}
	for end := window; end <= rows; end++ {
		s.Ends = append(s.Ends, int64(end))
	}
	s.Signals = Matrix{Rows: len(s.Ends), Assets: assets, Data: slices.Repeat(signal, len(s.Ends))}
	model := RiskModel{Assets: assets, SpecificVariance: slices.Repeat([]float64{0.1}, assets)}
	var options []Options
	var books [][]float64
	for _, risk := range []Risk{RiskMST, RiskSample, RiskGiven, RiskNone} {
		options, books = append(options, with(func(o *Options) {
			if o.Risk, o.Volatility, o.Leverage, o.Threads = risk, new(0.1), 20, 2; risk == RiskGiven {
				o.RiskModels = []RiskModel{model}
			}
		})), append(books, make([]float64, len(s.Ends)*assets))
	}
	if _, _, err := Sweep(background, m, s, options, books); err != nil {
		t.Fatal(err)
	}
	for i := 0; i < len(s.Ends); i += 9 {
		columns := make([][]float64, assets)
		for asset := range columns {
			columns[asset] = column(m, asset)[i:][:window]
		}
		for k, o := range options {
			near(t, o.Risk.String(), books[k][i*assets:][:assets], allocate(t, fromColumns(columns...), signal, o).Weights, 0)
		}
	}
}

func BenchmarkVolatilityTarget(b *testing.B) {
	o := with(func(o *Options) {
		o.Risk, o.Sizing, o.Volatility, o.Leverage = RiskMST, SizingProportional, new(0.1), 100
	})
	bySize(b, func(b *testing.B, m Market, signal []float64) {
		repeat(b, func() error {
			_, err := Weights(background, m, signal, o)
			return err
		})
	})
}
