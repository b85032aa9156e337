package risk

import (
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/mst"
	"topological-risk-parity/trp/internal/testkit"
)

var problems = flag.Uint64("problems", 400, "random problems to solve")

func pick[T any](rng *rand.Rand, values ...T) T { return values[rng.IntN(len(values))] }

// randomTree gives a model and its dense matrix.
func randomTree(rng *rand.Rand, n int) (Model, [][]float64) {
	reach, dense := pick(rng, 1, 3, n), [][]float64{{1}}
	typical := pick(rng, 0, 0.6, 0.99, 1)
	var edges []mst.Edge
	for node := 1; node < n; node++ {
		above, corr := pick(rng, 0, node-1-rng.IntN(min(reach, node)), node-1), pick(rng, typical, typical, 2*rng.Float64()-1)
		edges = append(edges, mst.Edge{A: int32(above), B: int32(node), Corr: corr})
		row := floats.ScaleTo(make([]float64, node), min(max(corr, -0.9999), 0.9999), dense[above])
		for other, c := range row {
			dense[other] = append(dense[other], c)
		}
		dense = append(dense, append(row, 1))
	}
	t := new(Tree)
	t.Reset(edges)
	return t, dense
}

// randomColumns includes copies, negations and constants.
func randomColumns(rng *rand.Rand, n int) (Model, [][]float64) {
	unit, dense := testkit.Sectors(rng, n, pick(rng, 16, 64, 256)), make([][]float64, n)
	spoiled := pick(rng, 0, 0.1, 0.9)
	for i, x := range unit {
		if floats.Scale(1/floats.Norm(x, 2), x); i > 0 && rng.Float64() < spoiled {
			floats.ScaleTo(x, pick(rng, 1.0, 1, -1, 0), unit[rng.IntN(min(i, 3))])
		}
	}
	for i := range unit {
		for j := range unit {
			dense[i] = append(dense[i], floats.Dot(unit[i], unit[j]))
		}
		dense[i][i] = 1
	}
	c := new(Columns)
	c.Reset(slices.Max(kernel.Available()), 2, unit)
	return c, dense
}

func randomSignal(rng *rand.Rand, n int, orders float64) []float64 {
	x, longs := make([]float64, n), pick(rng, 0.5, 0.5, 0.9, 1)
	for i := range x {
		x[i] = math.Copysign(math.Pow(10, -orders/2*rng.Float64()), longs-rng.Float64())
	}
	return x
}

func TestEachPositionCarriesItsBudgetUnderTheDenseModel(t *testing.T) {
	var s Sizer
	for seed := range *problems {
		rng := testkit.Seeded(seed)
		n, shrinkage := pick(rng, 1, 2, 3, 20, 150), pick(rng, 0.01, 0.25, 0.25, 1)
		model, dense := pick(rng, randomTree, randomColumns)(rng, n)
		x := randomSignal(rng, n, pick(rng, 0.0, 2, 30, 30, 300))
		z, _, err := s.Size(t.Context(), model, x, shrinkage)
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		for i := range x {
			budget := math.Pow(x[i]/floats.Norm(x, 2), 2)
			carried := z[i] * (shrinkage*z[i] + (1-shrinkage)*floats.Dot(dense[i], z))
			// A hedge with next to no budget carries a difference of terms far larger than that.
			if rounding := 1e-13 * math.Abs(z[i]) * floats.Norm(z, 1); z[i]*math.Copysign(1, x[i]) <= 0 || !(math.Abs(carried-budget) <= 1e-10*budget+rounding) {
				t.Fatalf("seed %d: position %d is %v for a signal of %v, and carries %v of %v", seed, i, z[i], x[i], carried, budget)
			}
		}
	}
}

func TestAChainOf50000(t *testing.T) {
	const n = 50_000
	for _, c := range []struct{ corr, orders, shrinkage float64 }{{0.9, 2, 0.25}, {0.9999, 30, 0.01}, {0.99, 30, 0.25}} {
		var edges []mst.Edge
		for node := range int32(n - 1) {
			edges = append(edges, mst.Edge{A: node, B: node + 1, Corr: c.corr})
		}
		x, tree := randomSignal(testkit.Seeded(1), n, c.orders), new(Tree)
		tree.Reset(edges)
		z, budgets, err := new(Sizer).Size(t.Context(), tree, x, c.shrinkage)
		if err != nil {
			t.Fatalf("%+v: %v", c, err)
		}
		for i := 0; i < n; i += n / 20 {
			var price float64
			for j, v := range z {
				price += v * math.Pow(c.corr, math.Abs(float64(i-j)))
			}
			if carried := z[i] * (c.shrinkage*z[i] + (1-c.shrinkage)*price); !(math.Abs(carried-budgets[i]) <= 1e-9*budgets[i]+1e-11*math.Abs(z[i])) {
				t.Errorf("%+v: position %d carries %v of %v", c, i, carried, budgets[i])
			}
		}
	}
}

func TestAModelThatCannotBeSolvedGivesNoBook(t *testing.T) {
	tree := new(Tree)
	tree.Reset([]mst.Edge{{A: 0, B: 1, Corr: math.NaN()}})
	if z, _, err := new(Sizer).Size(t.Context(), tree, []float64{1, -1}, 0.25); z != nil || err != ErrUnsolved {
		t.Errorf("got %v, %v", z, err)
	}
}

func TestVolatilityHasAFloor(t *testing.T) {
	volatility := []float64{0, 1, 3, 8}
	if median, raised := Relative(volatility); median != 2 || !slices.Equal(raised, []int{0}) || !slices.Equal(volatility, []float64{0.1, 0.5, 1.5, 4}) {
		t.Errorf("got %v, %v, %v", volatility, median, raised)
	}
	volatility = []float64{0, 0, 3}
	if _, raised := Relative(volatility); raised != nil || !slices.Equal(volatility, []float64{1, 1, 1}) {
		t.Errorf("with a median of 0, got %v", volatility)
	}
}
