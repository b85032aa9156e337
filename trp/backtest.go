package trp

import (
	"cmp"
	"context"
	"math"
	"slices"

	"topological-risk-parity/trp/internal/account"
	"topological-risk-parity/trp/internal/parallel"
)

// Compare makes the books of several strategies as [Sweep] does, and trades each in an account of its own.
//
// A strategy with Holdings, MaxTurnover or MaxTrade trades from its account. Each book starts from the shares held
// plus the orders that are not yet due, and its orders are fixed in shares. Any other strategy is traded as by [TradeBooks].
// docs/backtests.md has the rules for halts, delistings and ruin.
func Compare(ctx context.Context, m Market, s Schedule, options []Options, t Terms, weights [][]float64) (skipped int, _ []*Performance, _ error) {
	r, err := newRun(ctx, m, s, options, weights)
	if err != nil {
		return 0, nil, err
	}
	c := r.strategies[0].call
	if err := t.check(c); err != nil {
		return 0, nil, err
	}
	if r.books() == 0 {
		return 0, nil, inputError(KindDates, "window", noFullWindow, s.Window)
	}
	if err := t.checkSpan(c, r.rows, r.seen[r.skipped]); err != nil {
		return 0, nil, err
	}
	r.terms = &t
	if err := r.makeAllBooks(); err != nil {
		return 0, nil, err
	}
	results, faults := make([]*Performance, len(options)), make([]error, len(options))
	err = parallel.Run(ctx, options[0].threads(), len(options), func(_, i int) {
		results[i], faults[i] = r.strategies[i].performance()
		faults[i] = locate(faults[i], r.strategies[i].index, -1)
	})
	if err := cmp.Or(err, cmp.Or(faults...)); err != nil {
		return 0, nil, err
	}
	return r.skipped, results, nil
}

// Books is a series of finished books.
type Books struct {
	// Weights has a row for each rebalance. Leading rows that are all NaN, as Rolling writes, are not traded.
	Weights Matrix
	// Ends is as in Schedule: a book's date is that of the last row it may see.
	Ends []int64
	// Signals, unless it has no rows, gives the signal that each book was made from. NaN counts as 0.
	Signals Matrix
}

// TradeBooks trades to each book's weights at a close, and lets them drift with prices until the next. Returns are
// simple, and a missing one earns 0. An order for an asset without a return waits for its next one.
// Of books due at the same close, the last is traded.
func TradeBooks(ctx context.Context, m Market, b Books, t Terms) (*Performance, error) {
	c, err := newCall(ctx, m, DefaultOptions())
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(t.check(c), b.checkShape(c)); err != nil {
		return nil, err
	}
	skipped, err := b.checkWeights(c)
	if err != nil {
		return nil, err
	}
	rows := c.returns.ObservedRows()
	seen := rowsSeen(rows, b.Ends)
	first, _ := slices.BinarySearch(seen, 1)
	first = max(first, skipped)
	seenFirst := len(rows) // with no book to trade there is nothing to measure
	if first < len(seen) {
		seenFirst = seen[first]
	}
	if err := t.checkSpan(c, rows, seenFirst); err != nil {
		return nil, err
	}
	l := account.New(ledgerMarket(c, rows), t.forLedger(c.options.MaxGap), len(seen), b.Signals.table(), nil)
	if err := submitBooks(c, l, b.Weights, seen, first); err != nil {
		return nil, err
	}
	return finishLedger(c, l, t.PeriodsPerYear, nil)
}

// Trading is [Books] and [Terms] in one, without dated rates.
type Trading struct {
	Books            Matrix
	Ends             []int64
	Lag              int
	CostBps          float64
	PeriodsPerYear   float64
	BorrowBps        float64
	Costs, Borrowing []float64
	Signals          Matrix
}

// Backtest is [TradeBooks] for a Trading.
func Backtest(ctx context.Context, m Market, t Trading) (*Performance, error) {
	terms := Terms{Lag: t.Lag, CostBps: t.CostBps, BorrowBps: t.BorrowBps, PeriodsPerYear: t.PeriodsPerYear, Costs: t.Costs, Borrowing: t.Borrowing}
	return TradeBooks(ctx, m, Books{t.Books, t.Ends, t.Signals}, terms)
}

func (b *Books) checkShape(c *call) error {
	if err := cmp.Or(b.Weights.check("books"), b.Signals.check("signals")); err != nil {
		return err
	}
	switch books, assets := b.Weights.Rows, len(c.order); {
	case b.Weights.Assets != assets:
		return wrongLength("books (each row)", b.Weights.Assets, assets)
	case books != len(b.Ends):
		return inputError(KindLayout, "books", "there are %d ends for %d books: each needs one", len(b.Ends), books)
	case b.Signals.Rows > 0 && (b.Signals.Rows != books || b.Signals.Assets != assets):
		return inputError(KindLayout, "signals", "signals is %d by %d: it needs a value for each weight of the books, which are %d by %d",
			b.Signals.Rows, b.Signals.Assets, books, assets)
	}
	return checkEnds(b.Ends, c.returns.Rows)
}

// checkWeights returns the number of leading books that are all NaN.
func (b *Books) checkWeights(c *call) (skipped int, err error) {
	weights := make([]float64, len(c.order))
	for book := range b.Weights.Rows {
		b.Weights.table().Row(weights, book)
		if book == skipped && len(weights) > 0 && !slices.ContainsFunc(weights, func(w float64) bool { return !math.IsNaN(w) }) {
			skipped++
			continue
		}
		for _, asset := range c.order {
			if w := weights[asset]; math.IsNaN(w) || math.IsInf(w, 0) {
				err := inputError(KindValue, "books", "weight of asset %s is %v: it must be finite, and 0 for no position", c.labels.quoted(asset), w)
				return 0, locate(err, -1, book)
			}
		}
	}
	return skipped, nil
}
