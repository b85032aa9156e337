package trp

import (
	"math"
	"slices"
	"testing"

	"topological-risk-parity/trp/internal/testkit"
)

func TestEachRowOfADailySweepIsItsSingleCall(t *testing.T) {
	const assets, window, dates = 60, 50, 150
	m, _ := simulated(t, assets, window+dates-1, 1)
	column(m, 3)[60], column(m, 4)[70] = 1e6, math.NaN()
	copy(column(m, 5), slices.Repeat([]float64{math.NaN()}, 80))
	copy(column(m, 6)[120:], slices.Repeat([]float64{math.NaN()}, 80))
	s := Schedule{Signals: Matrix{Rows: dates, Assets: assets, Data: noise(testkit.Seeded(1), dates*assets)}, Window: window}
	for i := range int64(dates) {
		s.Ends = append(s.Ends, window+i)
	}
	var options []Options
	var books [][]float64
	for _, change := range []func(o *Options){
		func(o *Options) { o.Cap, o.MinWeight = 0.04, 0.01 }, func(o *Options) { o.Tau = 0.2 }, func(o *Options) { o.Risk = RiskSample },
		func(o *Options) { o.Risk, o.Rho = RiskMST, 0 }, func(o *Options) { o.Halflife = 20 }, func(o *Options) { o.Split = SplitInverseVol },
		func(o *Options) {
			o.Anchors, o.Attach = &Anchors{Rule: AnchorsListed, Assets: []int32{0, 30}}, AttachNearest
		},
	} {
		o := with(change)
		o.Threads = 2
		options, books = append(options, o), append(books, make([]float64, dates*assets))
	}
	if _, _, err := Sweep(background, m, s, options, books); err != nil {
		t.Fatal(err)
	}
	rows := rowMajor(m.Returns).Data
	for i := range dates {
		seen := Market{Returns: Matrix{Rows: window, Assets: assets, Data: rows[i*assets:][:window*assets]}}
		for k, o := range options {
			near(t, "book", books[k][i*assets:][:assets], allocate(t, seen, s.Signals.Data[i*assets:][:assets], o).Weights, 0)
		}
	}
}
