package trp

import (
	"context"
	"math"
)

// LongestGap is how many rows back [ToReturns] looks for an asset's last price.
const LongestGap = 10

// ToReturns writes the simple returns of a table of prices, column by column. Each price is set against
// the last one within LongestGap rows before it, so that no move over a holiday is lost. A price of 0 is missing.
func ToReturns(ctx context.Context, prices Matrix, labels Labels, returns []float64) error {
	if err := prices.check("prices"); err != nil {
		return err
	}
	if err := labels.check(prices.Assets); err != nil {
		return err
	}
	if len(returns) != prices.Rows*prices.Assets {
		return inputError(KindLayout, "returns", "returns has room for %d values: %d rows of %d assets need %d", len(returns), prices.Rows, prices.Assets, prices.Rows*prices.Assets)
	}
	for asset := 0; asset < prices.Assets && ctx.Err() == nil; asset++ {
		last, lastRow := math.NaN(), 0
		for row := range prices.Rows {
			price, r := prices.At(row, asset), math.NaN()
			if price < 0 || math.IsInf(price, 0) {
				return inputError(KindValue, "prices", "price of asset %s is %v: it must be finite and not negative, or missing",
					labels.quoted(int32(asset)), price).inRow(row)
			}
			if price > 0 {
				if row-lastRow <= LongestGap {
					r = price/last - 1
				}
				last, lastRow = price, row
			}
			returns[asset*prices.Rows+row] = r
		}
	}
	return ctx.Err()
}
