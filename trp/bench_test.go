package trp

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"topological-risk-parity/trp/internal/factor"
	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/sample"
)

func bySize(b *testing.B, run func(b *testing.B, m Market, signal []float64)) {
	for _, assets := range []int{50, 500, 3000} {
		m, signal := simulated(b, assets, 252, 0)
		b.Run(fmt.Sprint("N=", assets), func(b *testing.B) { run(b, m, signal) })
	}
}

func repeat(b *testing.B, do func() error) {
	for b.Loop() {
		if err := do(); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkWeights(b *testing.B) {
	bySize(b, func(b *testing.B, m Market, signal []float64) {
		repeat(b, func() error {
			_, err := Weights(background, m, signal, DefaultOptions())
			return err
		})
	})
}

// loaded returns a call, and a workspace that holds the market's standardised columns.
func loaded(b *testing.B, m Market, o Options) (*call, *workspace, sample.Window) {
	c, ws, w, err := start(background, m, o)
	if err == nil {
		_, err = readWindow(c, &ws.sample, w, nil, nil)
	}
	if err != nil {
		b.Fatal(err)
	}
	return c, ws, w
}

// Filtering, standardising and encoding. The products themselves are part of the MST.
func BenchmarkCorrelation(b *testing.B) {
	bySize(b, func(b *testing.B, m Market, _ []float64) {
		c, ws, w := loaded(b, m, DefaultOptions())
		repeat(b, func() error {
			_, err := readWindow(c, &ws.sample, w, nil, nil)
			return err
		})
	})
}

func BenchmarkMST(b *testing.B) {
	for _, k := range kernel.Available() {
		b.Run(k.String(), func(b *testing.B) {
			bySize(b, func(b *testing.B, m Market, _ []float64) {
				c, ws, _ := loaded(b, m, with(func(o *Options) { o.Kernel = k.String() }))
				repeat(b, func() error {
					_, err := ws.trees.finder.Span(background, ws.sample.Graph(c.order), c.threads)
					return err
				})
			})
		})
	}
}

func BenchmarkPropagation(b *testing.B) {
	bySize(b, func(b *testing.B, m Market, signal []float64) {
		a, p := allocate(b, m, signal, with(nil)), new(factor.Propagator)
		book := &factor.Book{Order: a.Tree.Order, Active: activeAssets(a.Status), Signal: signal}
		repeat(b, func() error {
			err := p.Propagate(background, a.Factor, a.Tree.Parent, book, factor.Settings{Rho: 0.5})
			book.Scale(a.Weights, a.Factor, 1)
			return err
		})
	})
}

func BenchmarkRisk(b *testing.B) {
	for _, model := range []Risk{RiskMST, RiskSample} {
		b.Run(model.String(), func(b *testing.B) {
			bySize(b, func(b *testing.B, m Market, signal []float64) {
				c, ws, w := loaded(b, m, with(func(o *Options) { o.Risk = model }))
				d, err := fit(c, ws, w, signal)
				if err != nil {
					b.Fatal(err)
				}
				repeat(b, func() error {
					d.unlimited = signal
					return sizeByRisk(c, &ws.sample, &ws.risk, d)
				})
			})
		})
	}
}

func BenchmarkDailyBacktest(b *testing.B) {
	const assets, window, dates = 500, 252, 1000
	m, signal := simulated(b, assets, window+dates, 0)
	s := Schedule{Signals: Matrix{Rows: dates, Assets: assets, Data: slices.Repeat(signal, dates)}, Window: window}
	for i := range int64(dates) {
		s.Ends = append(s.Ends, window+i)
	}
	weights := make([]float64, dates*assets)
	repeat(b, func() error {
		_, _, err := Rolling(background, m, s, DefaultOptions(), weights)
		return err
	})
}

// deskOptions has sector neutrality, 10 factors, and a cap of 6 times the mean weight.
func deskOptions(assets int) Options {
	return with(func(o *Options) {
		sectors := Grouping{Name: "sector", Codes: make([]int32, assets), Groups: strings.Split("abcdefghijk", "")}
		for i := range sectors.Codes {
			sectors.Codes[i] = int32(i * len(sectors.Groups) / assets)
		}
		o.Neutral, o.Cap = []Grouping{sectors}, 6/float64(assets)
		for k := range uint64(10) {
			o.Exposures = append(o.Exposures, Exposure{fmt.Sprint(k), noise(rand.New(rand.NewPCG(k, 0)), assets)})
		}
	})
}

// On a reused tree. Each benchmark includes the one before it.
func BenchmarkDesk(b *testing.B) {
	for _, stage := range []string{"limits", "trading"} {
		b.Run(stage, func(b *testing.B) {
			bySize(b, func(b *testing.B, m Market, signal []float64) {
				o := deskOptions(len(signal))
				tree := allocate(b, m, signal, o).Tree
				if stage == "trading" {
					before := slices.Clone(signal)
					addScaled(before, 0.5, noise(rand.New(rand.NewPCG(0, 1)), len(signal)))
					o.Holdings, o.MaxTurnover = allocate(b, m, before, o).Weights, new(0.2)
				}
				repeat(b, func() error {
					_, err := tree.Weights(background, signal, o)
					return err
				})
			})
		})
	}
}
