package forecast

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/testkit"
)

// alternating has a mean of 0 in every block, and so a known variance of 10/9 of its square.
func alternating(size float64) []float64 { return slices.Repeat([]float64{size, -size}, 100) }

func varianceOf(t *testing.T, columns [][]float64, weights []float64, fit *Fit) float64 {
	order := testkit.Order(len(columns))
	r := Returns{Rows: len(columns[0]), Kernel: slices.Max(kernel.Available()), Threads: 2, Read: func(x []float64, asset int32) { copy(x, columns[asset]) }}
	e, err := New(t.Context(), r, order, order, fit)
	if err != nil {
		t.Fatal(err)
	}
	variance, err := e.Variance(t.Context(), weights)
	if err != nil {
		t.Fatal(err)
	}
	return variance * 9 / 10
}

func TestALateListingCountsAtItsOwnVolatility(t *testing.T) {
	late := alternating(3)
	copy(late, slices.Repeat([]float64{math.NaN()}, 180))
	testkit.Near(t, "variance", []float64{varianceOf(t, [][]float64{alternating(1), late}, []float64{0, 2}, nil)}, []float64{36}, 1e-12)
}

func TestADriftInTheLastRowsIsNotRisk(t *testing.T) {
	columns := [][]float64{alternating(1), alternating(1)}
	for row := 180; row < 200; row++ {
		columns[0][row] += 0.5
		columns[1][row] -= 0.5
	}
	testkit.Near(t, "variance", []float64{varianceOf(t, columns, []float64{1, -1}, nil)}, []float64{0}, 1e-12)
}

func TestTheWilderOfTheBookAndTheMarketSetsTheRegime(t *testing.T) {
	calm, wild := alternating(1), alternating(1)
	floats.Scale(3, wild[190:])
	old := math.Exp2(-10.0 / halflife)
	recent := old + 9*(1-old)
	got := []float64{varianceOf(t, [][]float64{calm, wild}, []float64{0, 1}, nil), varianceOf(t, [][]float64{calm, wild}, []float64{1, 0}, nil)}
	testkit.Near(t, "variances", got, []float64{recent, (1 + recent/1.4) / 2}, 1e-3)
}

func TestOptimismFollowsTheBooksOverlapWithTheFittedOne(t *testing.T) {
	columns, other := [][]float64{alternating(1), alternating(2), alternating(1)}, []float64{0, 1, 0}
	fit := &Fit{Book: []float64{1, 0, 0}, Without: [Folds][]float64{other, other, other, other}}
	got := []float64{varianceOf(t, columns, fit.Book, fit), varianceOf(t, columns, []float64{2, 0, 0}, fit), varianceOf(t, columns, []float64{0, 0, 1}, fit)}
	testkit.Near(t, "variances", got, []float64{4, 16, 1}, 1e-12)
}
