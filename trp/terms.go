package trp

import (
	"cmp"
	"slices"

	"topological-risk-parity/trp/internal/account"
	"topological-risk-parity/trp/internal/sample"
)

// Terms say when a backtest's books are traded, and what that costs.
type Terms struct {
	// Lag is the number of rows from a book's date to the close at which it is traded.
	Lag int
	// CostBps is charged on turnover, in hundredths of a percent.
	CostBps float64
	// BorrowBps is charged on the shorts for each year that they are held.
	BorrowBps      float64
	PeriodsPerYear float64
	// Costs and Borrowing, unless nil, give each asset its own rate in place of CostBps and BorrowBps.
	Costs, Borrowing []float64
	// DatedCosts and DatedBorrowing, unless nil, give rates that change over time in place of both.
	DatedCosts, DatedBorrowing *DatedRates
}

// DatedRates is a fee in basis points that changes over time.
type DatedRates struct {
	// Values has a row for each date, with one rate for all assets or one for each. NaN keeps the rate before.
	Values Matrix
	// From gives the first row of the returns in which each row holds. It never falls.
	From []int64
}

func (t *Terms) check(c *call) error {
	switch assets := len(c.order); {
	case t.Lag < 0:
		return inputError(KindOption, "lag", "lag=%d: must be at least 0, or the book would be traded before it is known", t.Lag)
	case !(t.CostBps >= 0 && t.CostBps <= 1e4):
		return inputError(KindOption, "cost_bps", "cost_bps=%v: must be from 0 to 10000", t.CostBps)
	case t.BorrowBps < 0 || !isFinite(t.BorrowBps):
		return inputError(KindOption, "borrow_bps", "borrow_bps=%v: must be finite and at least 0", t.BorrowBps)
	case !isPositive(t.PeriodsPerYear):
		return inputError(KindOption, "periods_per_year", "periods_per_year=%v: must be finite and above 0", t.PeriodsPerYear)
	default:
		return cmp.Or(
			checkPerAsset("cost_bps", t.Costs, c.labels, assets), checkPerAsset("borrow_bps", t.Borrowing, c.labels, assets),
			t.DatedCosts.check("cost_bps", c), t.DatedBorrowing.check("borrow_bps", c))
	}
}

func (d *DatedRates) check(option string, c *call) error {
	if d == nil {
		return nil
	}
	name, values := option+" (dated)", &d.Values
	if err := values.check(name); err != nil {
		return err
	}
	if values.Assets != 1 && values.Assets != len(c.order) {
		return inputError(KindLayout, option, "%s has %d values in each row: it needs 1, or %d", name, values.Assets, len(c.order))
	}
	if values.Rows == 0 || len(d.From) != values.Rows || !slices.IsSorted(d.From) {
		return inputError(KindDates, option, "%s has %d rows and %d first rows of returns: it needs at least one row, "+
			"and a first row for each, in non-decreasing order", name, values.Rows, len(d.From))
	}
	for row, from := range d.From {
		asset := slices.IndexFunc(values.row(row), func(rate float64) bool { return rate < 0 })
		if asset < 0 {
			continue
		}
		err := inputError(KindValue, option, "%s is %v: it must be at least 0", option, values.At(row, asset))
		if values.Assets > 1 {
			err = inputError(KindValue, option, "%s of asset %s is %v: it must be at least 0", option, c.labels.quoted(int32(asset)), values.At(row, asset))
		}
		return err.inRow(int(min(max(from, 0), int64(c.returns.Rows-1))))
	}
	return nil
}

// checkSpan checks the rows from the first trade on. The first book may see the given number of them.
func (t *Terms) checkSpan(c *call, rows []int32, seen int) error {
	if t.Lag >= len(rows)-seen {
		return inputError(KindDates, "lag", "no book is traded before the last row of returns, with lag=%d: there is nothing to measure", t.Lag)
	}
	return wordBadReturn(c, sample.NewWindow(&c.returns, rows[seen-1+t.Lag:], nil).FindCode(c.kernel, c.order))
}

// forLedger gives the terms of an account that warns of orders that wait for over longWait rows.
func (t *Terms) forLedger(longWait int) account.Terms {
	return account.Terms{
		Lag: t.Lag, LongWait: longWait, PeriodsPerYear: t.PeriodsPerYear,
		Costs: ledgerRates(t.CostBps, t.Costs, t.DatedCosts), Borrowing: ledgerRates(t.BorrowBps, t.Borrowing, t.DatedBorrowing),
	}
}

func ledgerRates(all float64, own []float64, dated *DatedRates) account.Rates {
	if dated != nil {
		return account.Rates{Values: sample.Table(dated.Values), From: dated.From}
	}
	if own == nil {
		own = []float64{all}
	}
	return account.Rates{Values: sample.Table{Rows: 1, Assets: len(own), Data: own}, From: []int64{0}}
}
