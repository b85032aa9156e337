package factor

import (
	"testing"

	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/shape"
	"topological-risk-parity/trp/internal/testkit"
)

// Asset 0 is above 1 and 2, and 2 is above 3. Asset 2 is not active.
var parent = []int32{shape.NoParent, 0, 0, 2}

func book() *Book {
	return &Book{
		Order: testkit.Order(4), Active: []bool{true, true, false, true}, Signal: []float64{2, 1, 9, -3}, Stride: kernel.Lanes,
		Deviations: func(padded []float64, asset int32) {
			clear(padded)
			padded[0], padded[1] = float64(asset), -float64(asset)
		},
	}
}

func TestSplits(t *testing.T) {
	for split, share := range map[Split]float64{Equal: 0.5, SignalMass: 0.1, InverseVariance: 0.9, InverseVol: 0.75} {
		got, err := new(Propagator).Factors(t.Context(), parent, nil, book(), Settings{Rho: 0.5, P: 2, Split: split})
		if err != nil {
			t.Fatal(err)
		}
		testkit.Near(t, "factors", got, []float64{1, 0.5 + share/2, 1 - share/2, 1 - share/2}, 1e-15)
	}
}

func TestSamplesAreAveragedAtEqualTotals(t *testing.T) {
	got, _ := new(Propagator).Factors(t.Context(), parent, [][]int32{parent, {shape.NoParent, 0, 1, 2}}, book(), Settings{Rho: 1})
	testkit.Near(t, "factors", got, []float64{5.0 / 12, 7.0 / 24, 7.0 / 24, 7.0 / 24}, 1e-15)
}

func TestScaleSkipsTheInactive(t *testing.T) {
	weights := make([]float64, 4)
	book().Scale(weights, []float64{1, 0.5, 0.5, 0.5}, 2)
	testkit.Near(t, "weights", weights, []float64{1, 0.25, 0, -0.75}, 0)
}

func TestNothingIsAllocatedOnceWarm(t *testing.T) {
	p, b, factor, weights := new(Propagator), book(), make([]float64, 4), make([]float64, 4)
	if n := testing.AllocsPerRun(5, func() {
		_ = p.Propagate(t.Context(), factor, parent, b, Settings{Rho: 0.5, P: 1, Split: SignalMass})
		b.Scale(weights, factor, 1)
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
