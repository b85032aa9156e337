package trp

import (
	"errors"
	"math"
	"slices"

	"topological-risk-parity/trp/internal/account"
)

// Performance is what trading a series of books earned, after costs.
type Performance struct {
	// Returns has an entry for each row of the market. It is NaN before the account starts, and in rows that are all missing.
	Returns []float64
	// AnnualReturn is compounded. Sharpe takes cash to earn nothing. MaxDrawdown is positive.
	AnnualReturn, Volatility, Sharpe, MaxDrawdown float64
	// Turnover, Net and EffectiveNames are means over the books that were traded, of the positions just after each.
	Turnover, Net, EffectiveNames float64
	Warnings                      []Warning
	// Gross is a mean too. SignalPerRisk is the mean of the sum of weight times signal, over Volatility, or NaN without signals.
	Gross, SignalPerRisk float64
	// Turnovers has an entry for each book, and RowTurnovers one for each row of the market. It is NaN if nothing was traded.
	Turnovers, RowTurnovers []float64
	Attribution             Attribution
	// Bias is the root mean square of each return over its book's forecast, which is 1 if those were right. It is NaN without a volatility target.
	Bias float64
}

// Attribution splits the sum of a backtest's returns.
type Attribution struct {
	// Long and Short are what each asset earned while it was held on that side.
	Long, Short []float64
	// TradingCosts and BorrowingCosts are 0 or negative.
	TradingCosts, BorrowingCosts float64
}

// ByGroup sums the assets' gains by group, in label order. Each asset's code is from 0 to groups-1.
// In the result, Long and Short have an entry for each group.
func (a Attribution) ByGroup(labels Labels, codes []int32, groups int) (Attribution, error) {
	order, err := labels.order(len(codes))
	if err != nil {
		return Attribution{}, err
	}
	if len(a.Long) != len(codes) || len(a.Short) != len(codes) {
		return Attribution{}, wrongLength("by", len(codes), len(a.Long))
	}
	if groups < 0 || groups > MaxAssets {
		return Attribution{}, inputError(KindValue, "by", "there are %d groups: there must be from 0 to %d", groups, MaxAssets)
	}
	sums := Attribution{make([]float64, groups), make([]float64, groups), a.TradingCosts, a.BorrowingCosts}
	for _, asset := range order {
		code := codes[asset]
		if code < 0 || int(code) >= groups {
			return Attribution{}, inputError(KindValue, "by", "the group of asset %s is %d: it must be from 0 to %d", labels.quoted(asset), code, groups-1)
		}
		sums.Long[code] += a.Long[asset]
		sums.Short[code] += a.Short[asset]
	}
	return sums, nil
}

func ledgerMarket(c *call, rows []int32) account.Market {
	return account.Market{Returns: &c.returns, Rows: rows, Order: c.order}
}

// submitBooks orders each finished book, from the first on, on its date.
func submitBooks(c *call, l *account.Ledger, books Matrix, seen []int, first int) error {
	weights := make([]float64, books.Assets)
	for book := first; book < books.Rows; book++ {
		if err := l.Advance(c.ctx, seen[book]-1); err != nil {
			return wordLedgerFault(c, err)
		}
		books.table().Row(weights, book)
		l.Submit(book, weights)
	}
	return nil
}

// finishLedger runs an account to the last row. Its warnings follow those of its books.
func finishLedger(c *call, l *account.Ledger, periodsPerYear float64, warn warnings) (*Performance, error) {
	if err := l.Finish(c.ctx); err != nil {
		return nil, wordLedgerFault(c, err)
	}
	warnOfLedger(c, &l.Record, &warn)
	s := l.Statistics(periodsPerYear)
	return &Performance{
		Returns: l.Returns, Turnovers: l.BookTurnover, RowTurnovers: l.RowTurnover, Warnings: warn,
		AnnualReturn: s.AnnualReturn, Volatility: s.Volatility, Sharpe: s.Sharpe, MaxDrawdown: s.MaxDrawdown,
		Turnover: s.Turnover, Net: s.Net, EffectiveNames: s.EffectiveNames, Gross: s.Gross, SignalPerRisk: s.SignalPerRisk,
		Attribution: Attribution{l.Long, l.Short, l.TradingCosts, l.BorrowingCosts}, Bias: math.NaN(),
	}, nil
}

func warnOfLedger(c *call, r *account.Record, warn *warnings) {
	assetsOf := func(events []account.Event) mention {
		found := make([]bool, len(c.order))
		for _, e := range events {
			found[e.Asset] = true
		}
		return c.labels.listed(c.where(func(asset int32) bool { return found[asset] }))
	}
	if waits := r.LongWaits; waits != nil {
		longest := slices.MaxFunc(waits, func(a, b account.Event) int { return a.Wait - b.Wait })
		warn.add("halted", "max_gap", "orders for %s waited over max_gap=%d rows for a return (%d such halts; the longest starts in this row and takes %d rows): "+
			"the positions were held meanwhile", assetsOf(waits), c.options.MaxGap, len(waits), longest.Wait).inRow(longest.Row)
	}
	if closed := r.Delistings; closed != nil {
		warn.add("delisted", "returns", "positions in %s, which have no later return, were closed at their last price (%d in all, the first in this row): "+
			"if a delisting paid more or less, give that as the asset's last return", assetsOf(closed), len(closed)).inRow(closed[0].Row)
	}
	if r.RuinRow >= 0 {
		warn.add("ruin", "leverage", "the book lost everything, and holds nothing afterwards").inRow(r.RuinRow)
	}
}

func wordLedgerFault(c *call, err error) error {
	f, isFault := errors.AsType[account.Fault](err)
	if !isFault {
		return err
	}
	asset := c.labels.quoted(f.Asset)
	switch {
	case f.Kind == account.BadCost:
		return inputError(KindMissing, "cost_bps", "cost_bps of asset %s is %v: an asset that trades needs a cost from 0 to 10000", asset, f.Value).inRow(f.Row)
	case f.Kind == account.BadBorrowing:
		return inputError(KindMissing, "borrow_bps", "borrow_bps of asset %s is %v: a short position needs a finite fee", asset, f.Value).inRow(f.Row)
	case math.IsInf(f.Value, 0):
		return infiniteReturn(c, f.Row, f.Asset)
	}
	return inputError(KindValue, "returns", "return of asset %s is %v: a backtest needs simple returns as fractions, which are at least -1", asset, f.Value).inRow(f.Row)
}
