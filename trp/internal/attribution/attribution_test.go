package attribution

import (
	"slices"
	"testing"

	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/shape"
	"topological-risk-parity/trp/internal/testkit"
)

var weights, order = []float64{0.5, -0.25, 0.25}, testkit.Order(3)

func TestSummaryAndBranches(t *testing.T) {
	if got := Summarise(weights, order); got != (Summary{1, 0.5, 1 / 0.375, 0.5}) {
		t.Errorf("got %+v", got)
	}
	var w shape.Walk
	_ = w.Reset([]int32{shape.NoParent, 0, 1}, order)
	_, branch := w.Levels()
	got := Branches(&w, branch, order, []bool{true, true, true}, weights, []float64{1, -2, 4})
	if !slices.Equal(got, []Branch{{0, 1, 0.5, 0.5, 1, 1}, {1, 2, 0.5, 0, 6, 2}}) {
		t.Errorf("got %+v", got)
	}
}

func TestUncorrelatedAssetsShareRiskByTheirSquares(t *testing.T) {
	got := RiskShares(t.Context(), weights, 1, order, Returns{Stride: kernel.Lanes, Deviations: func(padded []float64, asset int32) {
		clear(padded)
		padded[asset] = 1
	}})
	testkit.Near(t, "shares", got, []float64{4.0 / 6, 1.0 / 6, 1.0 / 6}, 1e-15)
}
