package account

import (
	"math"
	"testing"

	"topological-risk-parity/trp/internal/testkit"
)

func TestDriftThenTrade(t *testing.T) {
	a := Account{Order: testkit.Order(3), Held: []float64{0.5, -0.25, 0.25}}
	growth, _ := a.Drift([]float64{1, 1, math.NaN()})
	testkit.Near(t, "positions", a.Held, []float64{0.8, -0.4, 0.2}, 1e-15)
	testkit.Near(t, "growth and turnover", []float64{growth, a.Trade([]float64{1, 0, 0})}, []float64{1.25, 0.8}, 1e-15)
	if _, err := a.Drift([]float64{0, -2, 0}); err != nil {
		t.Errorf("an asset that is not held gave %v", err)
	}
	if _, err := a.Drift([]float64{-2, 0, 0}); err != Impossible(0) {
		t.Errorf("a loss of 200%% gave %v", err)
	}
}

func TestMeasure(t *testing.T) {
	r := Measure([]float64{1, -0.5, 1}, 3)
	testkit.Near(t, "record", []float64{r.AnnualReturn, r.Volatility, r.Sharpe, r.MaxDrawdown}, []float64{1, 1.5, 1, 0.5}, 1e-15)
}
