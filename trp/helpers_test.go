package trp

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"topological-risk-parity/trp/internal/arith"
	"topological-risk-parity/trp/internal/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

var (
	background             = context.Background()
	near, noise, addScaled = testkit.Near, testkit.Noise, arith.AddScaled
)

type failer = testkit.Failer

func simulated(t failer, assets, periods int, seed uint64) (Market, []float64) {
	f := DefaultFlow()
	f.Assets, f.Periods, f.Seed = assets, periods, seed
	s := simulateFlow(t, f)
	return Market{Returns: s.Returns}, s.Signal
}

func simulateFlow(t failer, f Flow) *Simulation {
	s, err := Simulate(background, f)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return s
}

func drawMarket(t *rapid.T, most int) (Market, []float64) {
	return simulated(t, rapid.IntRange(2, most).Draw(t, "assets"), rapid.IntRange(25, 300).Draw(t, "rows"), rapid.Uint64().Draw(t, "seed"))
}

func column(m Market, asset int) []float64 {
	return m.Returns.Data[asset*m.Returns.Rows:][:m.Returns.Rows]
}

func fromColumns(columns ...[]float64) Market {
	return Market{Returns: Matrix{Rows: len(columns[0]), Assets: len(columns), Data: slices.Concat(columns...), ColumnMajor: true}}
}

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }

func with(change func(o *Options)) Options {
	o := DefaultOptions()
	o.Tau = 0
	if change != nil {
		change(&o)
	}
	return o
}

func allocate(t failer, m Market, signal []float64, o Options) *Allocation {
	t.Helper()
	a, err := Allocate(background, m, signal, o)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return a
}

func wantInputError(t failer, err error, words string) {
	t.Helper()
	if _, ok := errors.AsType[*InputError](err); !ok || !strings.Contains(err.Error(), words) {
		t.Fatalf("got %v, want an InputError with %q", err, words)
	}
}

func warned(b *Book, kind string) bool {
	return slices.ContainsFunc(b.Warnings, func(w Warning) bool { return w.Kind == kind })
}

// edgesOf lists a tree's edges between assets as sorted pairs, in order.
func edgesOf(tree *Tree) (edges [][2]int32) {
	for v, u := range tree.Parent[:len(tree.Order)] {
		if u >= 0 && int(u) < len(tree.Order) {
			edges = append(edges, [2]int32{min(u, int32(v)), max(u, int32(v))})
		}
	}
	return sortedPairs(edges)
}

func sortedPairs(edges [][2]int32) [][2]int32 {
	slices.SortFunc(edges, func(a, b [2]int32) int { return slices.Compare(a[:], b[:]) })
	return edges
}
