package trp

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"topological-risk-parity/trp/internal/account"
	"topological-risk-parity/trp/internal/attribution"
	"topological-risk-parity/trp/internal/sample"
)

// Trading is a series of books and the terms on which they are traded.
type Trading struct {
	// Books has a row of weights for each rebalance. Leading rows that are all NaN, as Rolling writes, are not traded.
	Books Matrix
	// Ends is as in Schedule: a book's date is that of the last row it may see.
	Ends []int64
	// Lag is the number of rows from that date to the close at which the book is traded.
	Lag int
	// CostBps is charged on turnover, in hundredths of a percent.
	CostBps        float64
	PeriodsPerYear float64
	// BorrowBps is charged on the shorts for each year that they are held.
	BorrowBps float64
	// Costs and Borrowing, unless nil, give each asset its own rate in place of CostBps and BorrowBps.
	Costs, Borrowing []float64
	// Signals, unless it has no rows, gives the signal that each book was made from. NaN counts as 0.
	Signals Matrix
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
	// Gross is a mean too. SignalPerRisk is the mean of the sum of weight times signal, over Volatility, or NaN without signals.
	Gross, SignalPerRisk float64
	// Turnovers has an entry for each book, which is NaN if it was not traded.
	Turnovers []float64
}

// Backtest trades each book at a close and lets it drift with prices until the
// next. Returns are simple, and a missing one earns 0. Of books due at the same
// close, the last is traded.
func Backtest(ctx context.Context, m Market, t Trading) (*Performance, error) {
	c, err := newCall(ctx, m, DefaultOptions())
	if err != nil {
		return nil, err
	}
	skipped, err := t.check(c)
	if err != nil {
		return nil, err
	}
	rows := c.returns.ObservedRows()
	due := slices.Repeat([]int{-1}, len(rows)) // the book to trade at each row's close
	for book, end := range t.Ends {
		if seen, _ := slices.BinarySearch(rows, int32(end)); book >= skipped && seen > 0 && t.Lag <= len(rows)-seen {
			due[seen-1+t.Lag] = book
		}
	}
	first := slices.IndexFunc(due, func(book int) bool { return book >= 0 })
	if first < 0 || len(rows)-first < 2 {
		return nil, inputError(KindDates, "lag", "no book is traded before the last row of returns, with lag=%d: there is nothing to measure", t.Lag)
	}
	if err := sample.NewWindow(&c.returns, rows[first:], nil).FindCode(c.kernel, c.order); err != nil {
		return nil, wordBadReturn(c, err)
	}

	p := &Performance{Returns: slices.Repeat([]float64{math.NaN()}, m.Returns.Rows), Turnovers: slices.Repeat([]float64{math.NaN()}, len(t.Ends))}
	a, scratch := account.Account{Order: c.order, Held: make([]float64, len(c.order))}, make([]float64, len(c.order))
	for asset := 0; (t.BorrowBps != 0 || t.Borrowing != nil) && asset < len(c.order); asset++ {
		if a.Borrowing = append(a.Borrowing, t.BorrowBps); t.Borrowing != nil {
			a.Borrowing[asset] = t.Borrowing[asset]
		}
		a.Borrowing[asset] /= 1e4 * t.PeriodsPerYear
	}
	var earned []float64
	trades, ruined := 0.0, false
	for i := first; i < len(rows); i++ {
		growth, err := drift(c, &a, int(rows[i]), scratch)
		if err != nil {
			return nil, err
		}
		if due[i] >= 0 && growth > 0 && !ruined {
			trades, growth = trades+1, float64(growth*(1-t.trade(&a, due[i], scratch, p)))
		}
		if growth <= 0 {
			growth, ruined = 0, true
			clear(a.Held)
			(*warnings)(&p.Warnings).add("ruin", "leverage", "the book lost everything, and holds nothing afterwards").inRow(int(rows[i]))
		}
		p.Returns[rows[i]], earned = growth-1, append(earned, growth-1)
	}
	p.Turnover, p.Net, p.EffectiveNames, p.Gross = p.Turnover/trades, p.Net/trades, p.EffectiveNames/trades, p.Gross/trades
	r := account.Measure(earned, t.PeriodsPerYear)
	p.AnnualReturn, p.Volatility, p.Sharpe, p.MaxDrawdown = r.AnnualReturn, r.Volatility, r.Sharpe, r.MaxDrawdown
	if p.SignalPerRisk /= trades * p.Volatility; t.Signals.Rows == 0 {
		p.SignalPerRisk = math.NaN()
	}
	return p, nil
}

// trade moves the account to a book, adds that to the sums in p, and gives its cost.
func (t *Trading) trade(a *account.Account, book int, weights []float64, p *Performance) (cost float64) {
	t.Books.table().Row(weights, book)
	for _, asset := range a.Order {
		if change := math.Abs(weights[asset] - a.Held[asset]); t.Costs != nil && change != 0 {
			cost += change * t.Costs[asset] / 1e4
		}
		if t.Signals.Rows > 0 {
			if signal := t.Signals.At(book, int(asset)); !math.IsNaN(signal) {
				p.SignalPerRisk += float64(weights[asset] * signal)
			}
		}
	}
	turnover, held := a.Trade(weights), attribution.Summarise(weights, a.Order)
	p.Turnovers[book], p.Turnover = turnover, p.Turnover+turnover
	p.Gross, p.Net, p.EffectiveNames = p.Gross+held.Gross, p.Net+held.Net, p.EffectiveNames+held.EffectiveNames
	if t.Costs == nil {
		cost = turnover * t.CostBps / 1e4
	}
	return cost
}

// check returns the number of leading books that are all NaN.
func (t *Trading) check(c *call) (skipped int, err error) {
	if err := cmp.Or(t.Books.check("books"), t.Signals.check("signals"), t.checkTerms(c)); err != nil {
		return 0, err
	}
	weights := make([]float64, len(c.order))
	for book := range t.Books.Rows {
		t.Books.table().Row(weights, book)
		if book == skipped && len(weights) > 0 && !slices.ContainsFunc(weights, func(w float64) bool { return !math.IsNaN(w) }) {
			skipped++
			continue
		}
		for _, asset := range c.order {
			var err *InputError
			switch w := weights[asset]; {
			case math.IsNaN(w) || math.IsInf(w, 0):
				err = inputError(KindValue, "books", "weight of asset %s is %v: it must be finite, and 0 for no position", c.labels.quoted(asset), w)
			case w != 0 && t.Costs != nil && !(t.Costs[asset] <= 1e4):
				err = inputError(KindMissing, "cost_bps", "cost_bps of asset %s is %v: an asset that trades needs one from 0 to 10000", c.labels.quoted(asset), t.Costs[asset])
			case w < 0 && t.Borrowing != nil && !(t.Borrowing[asset] <= math.MaxFloat64):
				err = inputError(KindMissing, "borrow_bps", "borrow_bps of asset %s is %v: a short needs a finite one", c.labels.quoted(asset), t.Borrowing[asset])
			default:
				continue
			}
			err.Rebalance = book
			return 0, err
		}
	}
	return skipped, checkEnds(t.Ends, c.returns.Rows)
}

func (t *Trading) checkTerms(c *call) error {
	switch assets := len(c.order); {
	case t.Lag < 0:
		return inputError(KindOption, "lag", "lag=%d: must be at least 0, or the book would be traded before it is known", t.Lag)
	case !(t.CostBps >= 0 && t.CostBps <= 1e4):
		return inputError(KindOption, "cost_bps", "cost_bps=%v: must be from 0 to 10000", t.CostBps)
	case !(t.BorrowBps >= 0 && t.BorrowBps <= math.MaxFloat64):
		return inputError(KindOption, "borrow_bps", "borrow_bps=%v: must be finite and at least 0", t.BorrowBps)
	case !(t.PeriodsPerYear > 0 && t.PeriodsPerYear <= math.MaxFloat64):
		return inputError(KindOption, "periods_per_year", "periods_per_year=%v: must be finite and above 0", t.PeriodsPerYear)
	case t.Books.Assets != assets:
		return wrongLength("books (each row)", t.Books.Assets, assets)
	case t.Books.Rows != len(t.Ends):
		return inputError(KindLayout, "books", "there are %d ends for %d books: each needs one", len(t.Ends), t.Books.Rows)
	case t.Signals.Rows > 0 && (t.Signals.Rows != t.Books.Rows || t.Signals.Assets != assets):
		return inputError(KindLayout, "signals", "signals is %d by %d: it needs a value for each weight of the books, which are %d by %d", t.Signals.Rows, t.Signals.Assets, t.Books.Rows, assets)
	default:
		return cmp.Or(checkPerAsset("cost_bps", t.Costs, c.labels, assets), checkPerAsset("borrow_bps", t.Borrowing, c.labels, assets))
	}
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
	return 0, inputError(KindValue, "returns", "return of asset %s is %v: a backtest needs simple returns as fractions, which are at least -1",
		c.labels.quoted(int32(asset)), scratch[asset]).inRow(row)
}
