package trp

import (
	"math"
	"slices"
	"testing"
)

func TestAMoveIsKeptOverAGapOfUpToTenRows(t *testing.T) {
	prices, got := make([]float64, 24), make([]float64, 24)
	prices[1], prices[2], prices[11], prices[22], prices[23] = 4, math.NaN(), 5, 8, 6
	want := slices.Repeat([]float64{math.NaN()}, 24)
	want[11], want[23] = 0.25, -0.25
	err := ToReturns(background, fromColumns(prices).Returns, Labels{}, got)
	if err != nil || slices.Compare(got, want) != 0 {
		t.Errorf("got %v, %v", got, err)
	}
	prices[5] = -3
	wantInputError(t, ToReturns(background, fromColumns(prices).Returns, Labels{}, got), "row 5: price of asset 0 is -3")
}
