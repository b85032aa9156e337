// Package account keeps the ledger of a backtest: positions that move with prices, orders that are filled
// some rows after their book, and what both earn and cost.
//
// Positions and orders are held as fractions of the account's value. One that is fixed in shares is a fraction
// that moves with its asset's price.
package account

import (
	"context"
	"math"
	"slices"

	"topological-risk-parity/trp/internal/sample"
)

// Sizing says what stays fixed between a book's date and its fill.
type Sizing int

// The sizings.
const (
	InWeights Sizing = iota // each asset is traded to its weight at the close of the fill
	InShares                // the number of shares is set at the close of the book's date
)

// Market is the returns that a ledger trades on. They are simple, and a missing one earns 0.
type Market struct {
	Returns *sample.Table
	// Rows lists the rows that have a value. A period is an index into it.
	Rows []int32
	// Order is the order in which sums over the assets run.
	Order []int32
}

// Terms say when orders are filled and what they cost.
type Terms struct {
	Sizing Sizing
	// Lag is the number of periods from a book to its fill.
	Lag int
	// IgnoreHalts fills an order even if its asset has no return in that period.
	IgnoreHalts bool
	// LongWait is the most periods that an order may wait without being recorded.
	LongWait int
	// Costs are charged on turnover, and Borrowing on shorts for each year that they are held.
	Costs, Borrowing Rates
	PeriodsPerYear   float64
}

// Ledger is one account. For each book in turn call Advance and then Submit, and at the end call Finish.
type Ledger struct {
	Record
	market Market
	terms  Terms

	period  int       // the current one, or -1 before the first book
	first   int       // the first period whose return is recorded
	funded  bool      // the account starts with holdings
	returns []float64 // of the current period
	growth  float64   // of the account in the current period, so far
	held    []float64
	listed  [][]float64 // the buffer of inShares

	costs, borrowing currentRates
	orders
}

// New opens an account that will get the given number of books. It starts from holdings, or from cash if they are nil.
// signals, which may have no rows, has a row for each book.
func New(m Market, t Terms, books int, signals *sample.Table, holdings []float64) *Ledger {
	assets := len(m.Order)
	l := &Ledger{
		Record: newRecord(m.Returns.Rows, books, assets, signals), market: m, terms: t, period: -1, funded: holdings != nil,
		returns: make([]float64, assets), held: make([]float64, assets), orders: newOrders(assets),
		costs: newCurrentRates(t.Costs, assets, 1), borrowing: newCurrentRates(t.Borrowing, assets, 1e4*t.PeriodsPerYear),
	}
	copy(l.held, holdings)
	return l
}

// Fault is a value that the ledger cannot use.
type Fault struct {
	Kind  FaultKind
	Asset int32
	Row   int
	Value float64
}

// FaultKind says which input a Fault is in.
type FaultKind int

// The kinds of fault.
const (
	BadReturn    FaultKind = iota // infinite, or under -1 for an asset that is held or ordered
	BadCost                       // missing or over 10,000 for an asset that trades
	BadBorrowing                  // missing or infinite for a short
)

func (Fault) Error() string { return "the ledger cannot use a return or a rate" }

func (l *Ledger) fault(kind FaultKind, asset int32, value float64) error {
	return Fault{kind, asset, l.row(), value}
}

func (l *Ledger) row() int { return int(l.market.Rows[l.period]) }

// Advance moves the account to the close of a book's period, and cancels the orders that are overdue by then.
func (l *Ledger) Advance(ctx context.Context, period int) error {
	if l.period < 0 {
		l.period, l.first = period, period+l.terms.Lag
		if l.funded {
			l.first = min(l.first, period+1)
		}
		l.readPeriod()
	}
	if err := l.runTo(ctx, period); err != nil {
		return err
	}
	l.cancelOverdue()
	return nil
}

// Finish runs the account to the last row, which completes its Record.
func (l *Ledger) Finish(ctx context.Context) error {
	if err := l.runTo(ctx, len(l.market.Rows)-1); err != nil {
		return err
	}
	return l.closePeriod()
}

func (l *Ledger) runTo(ctx context.Context, period int) error {
	for l.period < period {
		if err := l.closePeriod(); err != nil {
			return err
		}
		l.period++
		if err := l.openPeriod(); err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

func (l *Ledger) readPeriod() {
	l.growth = 1
	l.market.Returns.Row(l.returns, l.row())
	l.costs.update(l.row())
	l.borrowing.update(l.row())
}

// A period has one fill. With a lag it comes before the period's books, and without one it comes after them.
func (l *Ledger) openPeriod() error {
	l.readPeriod()
	if l.due.positions != nil {
		l.bookHeld[l.row()] = l.due.book
	}
	if err := l.markToMarket(); err != nil {
		return err
	}
	l.endHalts()
	if l.terms.Lag == 0 {
		return nil
	}
	return l.fill()
}

func (l *Ledger) closePeriod() error {
	if l.terms.Lag == 0 {
		if err := l.fill(); err != nil {
			return err
		}
	}
	if l.period >= l.first {
		l.Returns[l.row()] = l.growth - 1
	}
	return nil
}

// markToMarket earns the period's returns, pays for the shorts, and moves whatever is fixed in shares with its price.
func (l *Ledger) markToMarket() error {
	gain, fees, err := l.periodGain()
	if err != nil {
		return err
	}
	l.growth = 1 + gain
	borne := 1.0 // the part of the gain that falls on the account, which cannot lose more than it has
	if l.growth < 0 {
		borne = -1 / gain
	}
	l.attribute(l.held, l.returns, fees, borne)
	if !(l.growth > 0) {
		l.ruin()
		return nil
	}
	for _, positions := range l.inShares() {
		for asset, r := range l.returns {
			if !math.IsNaN(r) {
				positions[asset] *= 1 + r
			}
			positions[asset] /= l.growth
		}
	}
	return nil
}

// periodGain is the account's return before trading. It includes the fees for borrowing, which are negative.
func (l *Ledger) periodGain() (gain, fees float64, err error) {
	for _, asset := range l.market.Order {
		held, r := l.held[asset], l.returns[asset]
		if math.IsInf(r, 0) || r < -1 && l.exposed(asset) {
			return 0, 0, l.fault(BadReturn, asset, r)
		}
		if held < 0 {
			rate := l.borrowing.byAsset[asset]
			if !(rate <= math.MaxFloat64) {
				return 0, 0, l.fault(BadBorrowing, asset, rate)
			}
			fee := float64(held * rate)
			gain, fees = gain+fee, fees+fee
		}
		if !math.IsNaN(r) {
			gain += float64(held * r)
		}
	}
	return gain, fees, nil
}

// inShares lists the positions that are fixed in shares: those held and, under InShares, those that orders lead to.
func (l *Ledger) inShares() [][]float64 {
	l.listed = append(l.listed[:0], l.held)
	if l.terms.Sizing == InWeights {
		return l.listed
	}
	if l.due.positions != nil {
		l.listed = append(l.listed, l.due.positions)
	}
	for _, b := range l.pending {
		l.listed = append(l.listed, b.positions)
	}
	return l.listed
}

// exposed reports whether the account holds shares of an asset, or has ordered some.
func (l *Ledger) exposed(asset int32) bool {
	if l.held[asset] != 0 || l.terms.Sizing == InWeights {
		return l.held[asset] != 0
	}
	return slices.Contains(l.overdue, asset) || slices.ContainsFunc(l.pending, func(b basket) bool { return b.positions[asset] != 0 })
}

func (l *Ledger) ruin() {
	l.growth, l.RuinRow = 0, l.row()
	l.pending, l.overdue, l.halted = nil, nil, nil
	clear(l.held)
}
