package trp

import (
	"context"
	"math"
	"slices"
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
	rows := m.Returns.observedRows()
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
	a := account{call: c, held: make([]float64, len(c.order))}
	var earned []float64
	for i := first; i < len(rows); i++ {
		growth, err := a.drift(int(rows[i]))
		if err != nil {
			return nil, err
		}
		if due[i] >= 0 && growth > 0 && !a.ruined {
			growth *= 1 - a.trade(&t.Books, due[i])*t.CostBps/1e4
		}
		if growth <= 0 {
			growth, a.ruined = 0, true
			clear(a.held)
			(*warnings)(&p.Warnings).add("ruin", "the book lost everything in row %d of returns, and holds nothing after it", rows[i])
		}
		p.Returns[rows[i]], earned = growth-1, append(earned, growth-1)
	}
	p.Turnover, p.Net, p.EffectiveNames = a.turnover/a.trades, a.net/a.trades, a.names/a.trades
	p.measure(earned, t.PeriodsPerYear)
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
				err := InputErrorf("weight of asset %s is %v: it must be finite, and 0 for no position", c.Labels.quoted(asset), w)
				err.Rebalance = book
				return err
			}
		}
	}
	return checkEnds(t.Ends, c.Returns.Rows)
}

// account holds positions as fractions of its own value, and totals over its trades.
type account struct {
	*call
	held                         []float64
	ruined                       bool
	trades, turnover, net, names float64
}

// drift moves the positions with one row's returns, and gives the growth of the account.
func (a *account) drift(row int) (float64, error) {
	var gain float64
	for _, asset := range a.order {
		r := a.Returns.At(row, int(asset))
		if math.IsInf(r, 0) {
			return 0, a.infiniteReturn(row, asset)
		}
		if r < -1 && a.held[asset] != 0 {
			return 0, InputErrorf("return of asset %s in row %d is %v: a backtest needs simple returns as fractions, which are at least -1",
				a.Labels.quoted(asset), row, r).inRow(row)
		}
		if !math.IsNaN(r) {
			gain += float64(a.held[asset] * r)
			a.held[asset] *= 1 + r
		}
	}
	for asset := range a.held {
		a.held[asset] /= 1 + gain
	}
	return 1 + gain, a.ctx.Err()
}

func (a *account) trade(books *Matrix, book int) (turnover float64) {
	for _, asset := range a.order {
		target := books.At(book, int(asset))
		turnover, a.held[asset] = turnover+math.Abs(target-a.held[asset]), target
	}
	s := summarise(a.held, a.order)
	a.trades, a.turnover, a.net, a.names = a.trades+1, a.turnover+turnover, a.net+s.Net, a.names+s.EffectiveNames
	return turnover
}

func (p *Performance) measure(earned []float64, periodsPerYear float64) {
	n, wealth, peak := float64(len(earned)), 1.0, 1.0
	var mean, variance float64
	for _, r := range earned {
		mean += r / n
		wealth *= 1 + r
		peak = max(peak, wealth)
		p.MaxDrawdown = max(p.MaxDrawdown, 1-wealth/peak)
	}
	for _, r := range earned {
		variance += (r - mean) * (r - mean) / (n - 1)
	}
	p.AnnualReturn = math.Exp2(math.Log2(wealth)*periodsPerYear/n) - 1
	p.Volatility = math.Sqrt(variance * periodsPerYear)
	p.Sharpe = mean * periodsPerYear / p.Volatility
}
