package trp

import (
	"context"
	"errors"
	"math"
	"slices"

	"topological-risk-parity/trp/internal/account"
	"topological-risk-parity/trp/internal/attribution"
)

// Trading is a series of books and the terms on which they are traded.
type Trading struct {
	// Books has a row of weights for each rebalance.
	Books Matrix
	// Ends is as in Schedule: a book's date is that of the last row it may see.
	Ends []int64
	// Lag is the number of rows from that date to the close at which the book is traded.
	Lag int
	// CostBps is charged on turnover, in hundredths of a percent.
	CostBps        float64
	PeriodsPerYear float64
}

// Performance is what trading a series of books earned, after costs.
type Performance struct {
	// Returns has an entry for each row of the market. It is NaN before the first
	// trade, and in rows that are all missing.
	Returns []float64
	// AnnualReturn is compounded. Sharpe takes cash to earn nothing. MaxDrawdown is positive.
	AnnualReturn, Volatility, Sharpe, MaxDrawdown float64
	// Turnover, Net and EffectiveNames are means over the trades.
	Turnover, Net, EffectiveNames float64
	Warnings                      []Warning
}

// Backtest trades each book at a close and lets it drift with prices until the
// next. Returns are simple, and a missing one earns 0. Of books due at the same
// close, the last is traded.
func Backtest(ctx context.Context, m Market, t Trading) (*Performance, error) {
	c, err := newCall(ctx, m, DefaultOptions())
	if err != nil {
		return nil, err
	}
	if err := t.check(c); err != nil {
		return nil, err
	}
	rows := c.returns.ObservedRows()
	due := slices.Repeat([]int{-1}, len(rows)) // the book to trade at each row's close
	for book, end := range t.Ends {
		if seen, _ := slices.BinarySearch(rows, int32(end)); seen > 0 && t.Lag <= len(rows)-seen {
			due[seen-1+t.Lag] = book
		}
	}
	first := slices.IndexFunc(due, func(book int) bool { return book >= 0 })
	if first < 0 || len(rows)-first < 2 {
		return nil, InputErrorf("no book is traded before the last row of returns, with lag=%d: there is nothing to measure", t.Lag)
	}

	p := &Performance{Returns: slices.Repeat([]float64{math.NaN()}, m.Returns.Rows)}
	a, scratch := account.Account{Order: c.order, Held: make([]float64, len(c.order))}, make([]float64, len(c.order))
	var earned []float64
	trades, ruined := 0.0, false
	for i := first; i < len(rows); i++ {
		growth, err := drift(c, &a, int(rows[i]), scratch)
		if err != nil {
			return nil, err
		}
		if due[i] >= 0 && growth > 0 && !ruined {
			t.Books.table().Row(scratch, due[i])
			turnover, held := a.Trade(scratch), attribution.Summarise(scratch, c.order)
			trades, p.Turnover, p.Net, p.EffectiveNames = trades+1, p.Turnover+turnover, p.Net+held.Net, p.EffectiveNames+held.EffectiveNames
			growth = float64(growth * (1 - turnover*t.CostBps/1e4))
		}
		if growth <= 0 {
			growth, ruined = 0, true
			clear(a.Held)
			(*warnings)(&p.Warnings).add("ruin", "the book lost everything in row %d of returns, and holds nothing after it", rows[i])
		}
		p.Returns[rows[i]], earned = growth-1, append(earned, growth-1)
	}
	p.Turnover, p.Net, p.EffectiveNames = p.Turnover/trades, p.Net/trades, p.EffectiveNames/trades
	r := account.Measure(earned, t.PeriodsPerYear)
	p.AnnualReturn, p.Volatility, p.Sharpe, p.MaxDrawdown = r.AnnualReturn, r.Volatility, r.Sharpe, r.MaxDrawdown
	return p, nil
}

func (t *Trading) check(c *call) error {
	if err := t.Books.check("books"); err != nil {
		return err
	}
	switch {
	case t.Lag < 0:
		return InputErrorf("lag=%d: must be at least 0, or the book would be traded before it is known", t.Lag)
	case !(t.CostBps >= 0 && t.CostBps <= 1e4):
		return InputErrorf("cost_bps=%v: must be from 0 to 10000", t.CostBps)
	case !(t.PeriodsPerYear > 0 && t.PeriodsPerYear <= math.MaxFloat64):
		return InputErrorf("periods_per_year=%v: must be finite and above 0", t.PeriodsPerYear)
	case t.Books.Assets != len(c.order):
		return wrongLength("each book", t.Books.Assets, len(c.order))
	case t.Books.Rows != len(t.Ends):
		return InputErrorf("there are %d ends for %d books: each needs one", len(t.Ends), t.Books.Rows)
	}
	for book := range t.Books.Rows {
		for _, asset := range c.order {
			if w := t.Books.At(book, int(asset)); math.IsNaN(w) || math.IsInf(w, 0) {
				err := InputErrorf("weight of asset %s is %v: it must be finite, and 0 for no position", c.labels.quoted(asset), w)
				err.Rebalance = book
				return err
			}
		}
	}
	return checkEnds(t.Ends, c.returns.Rows)
}

// drift moves an account through one row of the returns. scratch has room for the row.
func drift(c *call, a *account.Account, row int, scratch []float64) (growth float64, err error) {
	c.returns.Row(scratch, row)
	growth, err = a.Drift(scratch)
	asset, impossible := errors.AsType[account.Impossible](err)
	switch {
	case !impossible:
		return growth, c.ctx.Err()
	case math.IsInf(scratch[asset], 0):
		return 0, infiniteReturn(c, row, int32(asset))
	}
	return 0, InputErrorf("return of asset %s in row %d is %v: a backtest needs simple returns as fractions, which are at least -1",
		c.labels.quoted(int32(asset)), row, scratch[asset]).inRow(row)
}
