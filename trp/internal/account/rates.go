package account

import (
	"math"
	"slices"

	"topological-risk-parity/trp/internal/sample"
)

// Rates is a fee in basis points. Values has one column for all assets or a column for each, and with no rows the fee
// is 0. From gives the first row of the returns at which each of its rows holds. A missing value keeps the one before.
type Rates struct {
	Values sample.Table
	From   []int64
}

// currentRates follows Rates through the rows of the returns.
type currentRates struct {
	Rates
	next    int
	divisor float64
	byAsset []float64 // over the divisor; NaN until an asset has had a value
}

func newCurrentRates(r Rates, assets int, divisor float64) currentRates {
	start := math.NaN()
	if len(r.From) == 0 {
		start = 0
	}
	return currentRates{Rates: r, divisor: divisor, byAsset: slices.Repeat([]float64{start}, assets)}
}

func (c *currentRates) uniform() bool { return c.Values.Assets <= 1 }

func (c *currentRates) update(row int) {
	for ; c.next < len(c.From) && c.From[c.next] <= int64(row); c.next++ {
		for asset := range c.byAsset {
			if rate := c.Values.At(c.next, min(asset, c.Values.Assets-1)); !math.IsNaN(rate) {
				c.byAsset[asset] = rate / c.divisor
			}
		}
	}
}
