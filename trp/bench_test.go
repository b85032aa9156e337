package trp

import (
	"fmt"
	"testing"

	"topological-risk-parity/trp/internal/kernel"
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

// Filtering, standardising and encoding. The products themselves are part of the MST.
func BenchmarkCorrelation(b *testing.B) {
	bySize(b, func(b *testing.B, m Market, _ []float64) {
		e, w := loaded(b, m, DefaultOptions()), newWindow(m.Returns.observedRows(), nil)
		repeat(b, func() error {
			return e.load(w, func(_ int, x []float64, gaps int) bool { return e.historyStatus(x, gaps) == Active })
		})
	})
}

func BenchmarkMST(b *testing.B) {
	for _, k := range kernel.Available() {
		b.Run(k.String(), func(b *testing.B) {
			bySize(b, func(b *testing.B, m Market, _ []float64) {
				e := loaded(b, m, with(func(o *Options) { o.Kernel = k.String() }))
				repeat(b, func() error {
					_, err := e.span(e.order)
					return err
				})
			})
		})
	}
}

func BenchmarkPropagation(b *testing.B) {
	bySize(b, func(b *testing.B, m Market, signal []float64) {
		a, e := allocate(b, m, signal, with(nil)), loaded(b, m, with(nil))
		h := &holdings{tree: a.Tree, status: a.Status, signal: signal}
		repeat(b, func() error {
			err := e.propagate(a.Factor, a.Tree.Parent, h)
			e.scale(a.Weights, a.Factor, h)
			return err
		})
	})
}
