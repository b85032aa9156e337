package trp

import (
	"context"
	"math"
)

// LongestGap is how many rows back [ToReturns] looks for an asset's last price.
const LongestGap = 10

// ToReturns is [PriceReturns] with LongestGap, and without the warnings.
func ToReturns(ctx context.Context, prices Matrix, labels Labels, returns []float64) error {
	_, err := PriceReturns(ctx, prices, labels, LongestGap, returns)
	return err
}

// PriceReturns writes the simple returns of a table of prices, column by column. Each price is set against the
// last one within longestGap rows before it, so that no move over a holiday is lost. A price of 0 is missing.
// It warns of the moves that the returns leave out: one over a longer gap, and a fall to 0 for good.
func PriceReturns(ctx context.Context, prices Matrix, labels Labels, longestGap int, returns []float64) ([]Warning, error) {
	if err := prices.check("prices"); err != nil {
		return nil, err
	}
	if err := labels.check(prices.Assets); err != nil {
		return nil, err
	}
	if longestGap < 1 {
		return nil, inputError(KindOption, "longest_gap", "longest_gap=%d: must be at least 1", longestGap)
	}
	if len(returns) != prices.Rows*prices.Assets {
		return nil, inputError(KindLayout, "returns", "returns has room for %d values: %d rows of %d assets need %d", len(returns), prices.Rows, prices.Assets, prices.Rows*prices.Assets)
	}
	var halts, zeros lostMoves
	for asset := 0; asset < prices.Assets && ctx.Err() == nil; asset++ {
		last, lastRow, zeroRow := math.NaN(), 0, -1
		for row := range prices.Rows {
			price, r := prices.At(row, asset), math.NaN()
			switch {
			case price < 0 || math.IsInf(price, 0):
				return nil, inputError(KindValue, "prices", "price of asset %s is %v: it must be finite and not negative, or missing",
					labels.quoted(int32(asset)), price).inRow(row)
			case price > 0:
				if row-lastRow <= longestGap {
					r = price/last - 1
				} else if last > 0 && price != last {
					halts.add(asset, row, price/last-1)
				}
				last, lastRow, zeroRow = price, row, -1
			case price == 0 && last > 0 && zeroRow < 0:
				zeroRow = row
			}
			returns[asset*prices.Rows+row] = r
		}
		if zeroRow >= 0 {
			zeros.add(asset, zeroRow, -1)
		}
	}
	var warn warnings
	if halts.assets != nil {
		warn.add("long-halt", "longest_gap", "the returns of %s leave out a move over a gap of more than longest_gap=%d rows (the largest, %+.1f%%, ends in this row): "+
			"raise longest_gap if a position could have been held through it", labels.listed(halts.assets), longestGap, 100*halts.largest).inRow(halts.row)
	}
	if zeros.assets != nil {
		warn.add("zero-price", "prices", "the price of %s falls to 0 and stays there, but 0 counts as a missing price, so no loss is recorded: "+
			"set that row's return to -1 if the asset became worthless, or else make the price NaN", labels.listed(zeros.assets)).inRow(zeros.row)
	}
	return warn, ctx.Err()
}

// lostMoves collects the assets that have a move with no return, and the first of the largest such moves.
type lostMoves struct {
	assets  []int32
	largest float64
	row     int
}

func (m *lostMoves) add(asset, row int, move float64) {
	if n := len(m.assets); n == 0 || m.assets[n-1] != int32(asset) {
		m.assets = append(m.assets, int32(asset))
	}
	if size, most := math.Abs(move), math.Abs(m.largest); size > most || size == most && row < m.row {
		m.largest, m.row = move, row
	}
}
