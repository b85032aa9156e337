package sample

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"topological-risk-parity/trp/internal/testkit"
)

func TestCodesForMissingAreFoundAndRealLossesAreNot(t *testing.T) {
	const daily, monthly, percent, monthlyPercent = 1, 4, 100, 400
	for _, c := range []struct {
		scale, value  float64
		rows, columns int
		code          bool
	}{
		{daily, -66, 1, 1, true}, {daily, -99, 40, 1, true}, {monthly, -88, 1, 1, true}, {daily, -99, 100, 9, true},
		{monthly, -9.99, 1, 1, true}, {monthly, -0.9999, 2, 1, true}, {daily, -0.9999, 1, 10, true}, {daily, -0.77, 3, 1, true},
		{monthlyPercent, -99.99, 2, 1, true}, {monthlyPercent, -999, 1, 1, true}, {percent, -66, 5, 1, true},
		{daily, -32768, 1, 1, true}, {daily, -1e30, 1, 1, true}, {daily, -1, 20, 1, true}, {daily, -5, 20, 1, true},
		{daily, float64(float32(-0.9999)), 4, 1, true}, {daily, 9999, 3, 1, true}, {daily, 99.99, 90, 1, true},

		{daily, -1, 1, 1, false}, {daily, -1, 1, 5, false}, {daily, -0.9999, 1, 1, false}, {percent, -66, 1, 1, false},
		{percent, -99.99, 1, 1, false}, {percent, -100, 1, 1, false}, {daily, math.Log(1e-4), 1, 1, false}, {daily, -2.3, 1, 1, false},
		{daily, -0.5, 20, 3, false}, {daily, -2.0 / 3, 20, 3, false}, {percent, -11.11, 20, 3, false}, {daily, 1e6, 1, 1, false},
		{daily, 99, 1, 1, false}, {1e4, -999, 1, 1, false},
	} {
		columns := testkit.Sectors(testkit.Seeded(1), 12, 100)
		for asset, x := range columns {
			floats.Scale(c.scale, x)
			for row := 100 - c.rows; row < 100 && asset >= 12-c.columns; row++ {
				x[row] = c.value
			}
		}
		var want error
		if c.code {
			want = Code{100 - c.rows, int32(12 - c.columns)}
		}
		if err := new(Sample).Load(background, windowOf(columns, noDecay), plain(), testkit.Order(12), func(int, History) bool { return true }); err != want {
			t.Errorf("%+v: got %#v", c, err)
		}
	}
}

func TestAssetsThatShareNoRowAreFoundBesideOneThatHasAll(t *testing.T) {
	columns := testkit.Sectors(testkit.Seeded(1), 5, 200)
	blank(columns[4][:150])
	if _, apart := loaded(t, columns, plain(), noDecay).NonOverlapping(windowOf(columns, noDecay), testkit.Order(5)); apart != nil {
		t.Errorf("a late listing shares no row with %v", apart)
	}
	for row := range 200 {
		columns[1][row&^1], columns[2][row|1], columns[3][row|1] = math.NaN(), math.NaN(), math.NaN()
	}
	if asset, apart := loaded(t, columns, plain(), noDecay).NonOverlapping(windowOf(columns, noDecay), testkit.Order(5)); asset != 1 || len(apart) != 2 {
		t.Errorf("got %v, %v", asset, apart)
	}
}
