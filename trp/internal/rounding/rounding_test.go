package rounding

import (
	"context"
	"math"
	"slices"
	"testing"
)

var inf = math.Inf(1)

func round(t *testing.T, positions []Position, limits ...Limit) Result {
	t.Helper()
	r, err := Round(context.Background(), positions, limits)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestOnePositionGetsTheNearestAllowedOrder(t *testing.T) {
	// A share weighs 0.001, so 100 shares weigh 0.1.
	for name, c := range map[string]struct {
		Position
		want     float64
		heldBack bool
	}{
		"nearest lot":                    {Position{Held: 30, Lot: 100, Ideal: 0.29, High: inf, MaxTrade: inf}, 300, false},
		"under the cap":                  {Position{Held: 30, Lot: 100, Ideal: 0.29, High: 0.29, MaxTrade: inf}, 200, false},
		"exactly at the cap":             {Position{Lot: 100, Ideal: 0.3, High: 0.3, MaxTrade: inf}, 300, false},
		"within max_trade":               {Position{Lot: 100, Ideal: -0.29, Low: -inf, MaxTrade: 0.29}, -200, false},
		"closed, odd lot and all":        {Position{Held: 37.5, Lot: 100, MinOrder: 500, MaxTrade: inf}, -37.5, false},
		"closed where that is nearest":   {Position{Held: 150, Lot: 100, Ideal: 0.01, High: inf, MaxTrade: inf}, -150, false},
		"never across zero":              {Position{Held: 160, Lot: 200, Ideal: 0.001, High: inf, MaxTrade: inf}, -160, false},
		"too small to order":             {Position{Held: 100, Lot: 1, MinOrder: 50, Ideal: 0.12, High: inf, MaxTrade: inf}, 0, false},
		"raised to min_order":            {Position{Held: 100, Lot: 20, MinOrder: 50, Ideal: 0.14, High: inf, MaxTrade: inf}, 60, false},
		"a cap forces min_order":         {Position{Held: 101, Lot: 1, MinOrder: 50, Ideal: 0.1, High: 0.1, MaxTrade: inf}, -50, false},
		"max_trade outranks the cap":     {Position{Held: 350, Lot: 100, Ideal: 0.2, High: 0.2, MaxTrade: 0.16}, -100, true},
		"frozen":                         {Position{Held: -350, Lot: 100, Ideal: -0.35, Low: -inf}, 0, false},
		"a decimal lot":                  {Position{Lot: 0.001, Ideal: 0.000043, High: inf, MaxTrade: inf}, 0.043, false},
		"fractions that do not need one": {Position{Held: 0.1 + 0.2, Ideal: 0.0003, High: inf, MaxTrade: inf}, 0, false},
	} {
		c.ShareWeight = 0.001
		if r := round(t, []Position{c.Position}); r.Orders[0] != c.want || (r.HeldBack != nil) != c.heldBack {
			t.Errorf("%s: got %v, want %v and held back %v", name, r, c.want, c.heldBack)
		}
	}
}

func TestSharesAddAsDecimals(t *testing.T) {
	if got := []float64{Add(0.1, 0.2), Add(0.043, 0.001), Add(1.1, -1.1), Add(100, 37)}; !slices.Equal(got, []float64{0.3, 0.044, 0, 137}) {
		t.Errorf("got %v", got)
	}
}

func lots(shareWeights, ideals []float64) (positions []Position) {
	for i, w := range shareWeights {
		positions = append(positions, Position{Lot: 1, ShareWeight: w, Ideal: ideals[i], Low: -inf, High: inf, MaxTrade: inf})
	}
	return positions
}

func TestTheCheapestChangeMendsALimit(t *testing.T) {
	gross := Limit{Measure: Gross, Positions: []int32{0, 1, 2}, Low: -inf, High: 0.85}
	if r := round(t, lots([]float64{0.1, 0.1, 0.1}, []float64{0.29, 0.26, 0.3}), gross); !slices.Equal(r.Orders, []float64{3, 2, 3}) {
		t.Errorf("got %v", r.Orders)
	}
}

func TestAPairOfChangesMendsWhatNoSingleOneCan(t *testing.T) {
	net := Limit{Positions: []int32{0, 1}, Low: 0.815, High: 0.825}
	if r := round(t, lots([]float64{0.1, 0.11}, []float64{0.52, 0.3}), net); !slices.Equal(r.Orders, []float64{6, 2}) {
		t.Errorf("got %v", r.Orders)
	}
}

func TestTurnoverGivesWayToTheOtherLimits(t *testing.T) {
	net, turnover := Limit{Positions: []int32{0}, Low: 0.24, High: inf}, Limit{Measure: Turnover, Positions: []int32{0}, Low: -inf, High: 0.24}
	if r := round(t, lots([]float64{0.1}, []float64{0.24}), net, turnover); r.Orders[0] != 3 {
		t.Errorf("got %v", r.Orders)
	}
}
