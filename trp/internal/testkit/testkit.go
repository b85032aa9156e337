// Package testkit holds what the tests of several packages share: seeds, made-up returns and comparisons.
package testkit

import (
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"topological-risk-parity/trp/internal/arith"
)

// Main runs a package's tests with rapid seeded, unless -rapid.seed says otherwise.
func Main(m *testing.M) {
	os.Args = slices.Insert(os.Args, 1, "-rapid.seed=1", "-rapid.nofailfile")
	os.Exit(m.Run())
}

// Failer is a *testing.T or a *rapid.T.
type Failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// Near fails unless each value is within tolerance of the one wanted.
func Near(t Failer, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s has %d values, want %d", what, len(got), len(want))
	}
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tolerance) {
			t.Fatalf("%s[%d] = %v, want %v", what, i, got[i], want[i])
		}
	}
}

// Seeded returns a generator.
func Seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

// Order lists n assets in column order.
func Order(n int) []int32 {
	order := make([]int32, n)
	for i := range order {
		order[i] = int32(i)
	}
	return order
}

// Noise draws standard normals.
func Noise(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// Sectors draws columns that share a market shock and one of seven sector shocks.
func Sectors(rng *rand.Rand, assets, rows int) (columns [][]float64) {
	market, sectors := Noise(rng, rows), Noise(rng, 7*rows)
	for asset := range assets {
		x := make([]float64, rows)
		arith.AddScaled(x, 0.01, market)
		arith.AddScaled(x, 0.01, sectors[asset%7*rows:][:rows])
		arith.AddScaled(x, 0.014, Noise(rng, rows))
		columns = append(columns, x)
	}
	return columns
}

// Chain makes each column the last one plus a little noise.
func Chain(assets, rows int) [][]float64 {
	rng := rand.New(rand.NewPCG(1, 2))
	columns := [][]float64{Noise(rng, rows)}
	for len(columns) < assets {
		next := make([]float64, rows)
		arith.AddScaled(next, 0.99, columns[len(columns)-1])
		arith.AddScaled(next, math.Sqrt(1-0.99*0.99), Noise(rng, rows))
		columns = append(columns, next)
	}
	return columns
}

// Spoil makes ties and near ties in a share of the columns: copies, negations, constants, gaps and spikes.
func Spoil(columns [][]float64, rng *rand.Rand, share float64) [][]float64 {
	for asset := 1; asset < len(columns); asset++ {
		if rng.Float64() >= share {
			continue
		}
		x, source, kind := columns[asset], columns[rng.IntN(min(asset, 5))], rng.IntN(7)
		for t, v := range source {
			x[t] = [...]float64{v, -v, 0.1, 3 * v, v + float64(1e-6*rng.NormFloat64()), x[t], x[t]}[kind]
		}
		if kind == 5 {
			copy(x, slices.Repeat([]float64{math.NaN()}, rng.IntN(len(x)-2)))
		} else if kind == 6 {
			x[rng.IntN(len(x))] = 2.3
		}
	}
	return columns
}
