package risk

import (
	"context"
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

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
	c := new(Factors)
	c.Sample(slices.Max(kernel.Available()), 2, unit)
	return c, dense
}

func randomSignal(rng *rand.Rand, n int, orders float64) []float64 {
	x, longs := make([]float64, n), pick(rng, 0.5, 0.5, 0.9, 1)
	for i := range x {
		x[i] = math.Copysign(math.Pow(10, -orders/2*rng.Float64()), longs-rng.Float64())
	}
	return x
}

// randomCovariance is a factor model whose factors may be dependent, given either whole or in parts.
func randomCovariance(rng *rand.Rand, n int) (Model, [][]float64) {
	factors, k := pick(rng, 1, 3, 40), slices.Max(kernel.Available())
	draw := func(rows, columns int) *mat.Dense {
		return mat.NewDense(rows, columns, testkit.Noise(rng, rows*columns))
	}
	b, root, ownScale := draw(n, factors), draw(factors, pick(rng, 1, factors+1)), pick(rng, 0, 0.1, 10)
	var f, s mat.Dense
	f.Mul(root, root.T())
	s.Product(b, &f, b.T())
	specific := func(i int) float64 { return ownScale * float64(i%3) }
	for i := range n {
		s.Set(i, i, s.At(i, i)+specific(i))
	}
	c, err := FromFactors(context.Background(), k, n, factors, b.At, f.At, specific)
	if rng.IntN(2) == 0 {
		c, err = FromMatrix(context.Background(), k, n, s.At)
	}
	if err != nil {
		panic(err)
	}
	model, dense := new(Factors), make([][]float64, n)
	c.Select(model, k, 2, testkit.Order(n))
	for i := range n {
		for j := range n {
			dense[i] = append(dense[i], s.At(i, j)/(c.Volatility[i]*c.Volatility[j]))
		}
	}
	return model, dense
}

func TestEachPositionCarriesItsBudgetUnderTheDenseModel(t *testing.T) {
	var s Sizer
	for seed := range *problems {
		rng := testkit.Seeded(seed)
		n, shrinkage, rule := pick(rng, 1, 2, 3, 20, 150), pick(rng, 0.01, 0.25, 0.25, 1), pick(rng, Parity, Proportional)
		model, dense := pick(rng, randomTree, randomColumns, randomCovariance)(rng, n)
		x := randomSignal(rng, n, pick(rng, 0.0, 2, 30, 30, 300))
		solution := s.Size(t.Context(), model, x, rule, shrinkage)
		if solution.Status != Solved {
			t.Fatalf("seed %d: status %v", seed, solution.Status)
		}
		floats.Scale(floats.Norm(x, 1)/floats.Dot(x, x), x)
		z, total := solution.Z, floats.Norm(x, 1)
		for i := range x {
			budget, penalty := x[i]*x[i]/total, shrinkage
			if size := math.Abs(x[i]); rule == Proportional {
				budget, penalty = (1-shrinkage)*budget+shrinkage*size/total, shrinkage/size
			}
			carried := z[i] * (penalty*z[i] + (1-shrinkage)*floats.Dot(dense[i], z))
			// A hedge with next to no budget carries a difference of terms far larger than that.
			if rounding := 1e-12 * math.Abs(z[i]) * floats.Norm(z, 1); z[i]*math.Copysign(1, x[i]) <= 0 || !(math.Abs(carried-budget) <= 1e-10*budget+rounding) {
				t.Fatalf("seed %d: position %d is %v for a signal of %v, and carries %v of %v", seed, i, z[i], x[i], carried, budget)
			}
		}
	}
}

func TestAMatrixThatIsNoCovarianceIsRefused(t *testing.T) {
	for want, entries := range map[Fault][]float64{
		{Finite, 0, 1}:       {1, math.NaN(), 0, 0, 1, 0, 0, 0, 1},
		{Symmetric, 2, 0}:    {1, 0, 0.5, 0, 1, 0, 0.49, 0, 1},
		{Semidefinite, 0, 0}: {-1, 0, 0, 0, 1, 0, 0, 0, 1},
		{Semidefinite, 1, 1}: {0, 0.1, 0, 0.1, 1, 0, 0, 0, 1},
		{Semidefinite, 2, 2}: {1, 0.9, 0.9, 0.9, 1, 0.6, 0.9, 0.6, 1},
	} {
		if _, err := FromMatrix(t.Context(), kernel.Portable, 3, mat.NewDense(3, 3, entries).At); err != want {
			t.Errorf("got %#v, want %#v", err, want)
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
		solution := new(Sizer).Size(t.Context(), tree, x, Parity, c.shrinkage)
		if solution.Status != Solved {
			t.Fatalf("%+v: status %v", c, solution.Status)
		}
		z, budgets := solution.Z, solution.Budgets
		for i := 0; i < n; i += n / 20 {
			var marginal float64
			for j, v := range z {
				marginal += v * math.Pow(c.corr, math.Abs(float64(i-j)))
			}
			if carried := z[i] * (c.shrinkage*z[i] + (1-c.shrinkage)*marginal); !(math.Abs(carried-budgets[i]) <= 1e-9*budgets[i]+1e-11*math.Abs(z[i])) {
				t.Errorf("%+v: position %d carries %v of %v", c, i, carried, budgets[i])
			}
		}
	}
}

func TestAModelThatCannotBeSolvedGivesNoBook(t *testing.T) {
	tree := new(Tree)
	tree.Reset([]mst.Edge{{A: 0, B: 1, Corr: math.NaN()}})
	if got := new(Sizer).Size(t.Context(), tree, []float64{1, -1}, Parity, 0.25); got.Z != nil || got.Status != IterationLimit {
		t.Errorf("got %+v", got)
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
