package account

import (
	"math"
	"slices"

	"topological-risk-parity/trp/internal/arith"
	"topological-risk-parity/trp/internal/attribution"
	"topological-risk-parity/trp/internal/sample"
)

// Record is what an account earned and traded.
type Record struct {
	// Returns and RowTurnover have an entry for each row of the market, and BookTurnover one for each book.
	// It is NaN where there was no account yet, or no trade.
	Returns, RowTurnover, BookTurnover []float64
	// Long and Short are each asset's part in the sum of Returns, while it was held on that side.
	// TradingCosts and BorrowingCosts, which are negative, are the rest of that sum.
	Long, Short                  []float64
	TradingCosts, BorrowingCosts float64
	// RuinRow is the row in which the account lost everything, or -1.
	RuinRow int
	// LongWaits are the halts that kept an order waiting for over Terms.LongWait periods, and
	// Delistings the positions that were closed at their last price.
	LongWaits, Delistings []Event

	bookHeld []int // the book on which each row's return was earned, or -1
	signals  *sample.Table
	books    float64    // how many came due
	sums     Statistics // over those books
}

// Event is an order that came due in a row in which its asset had no price, and how many periods the halt went on for.
type Event struct {
	Asset     int32
	Row, Wait int
}

// Statistics sum up a Record. Those from Turnover on are means over the books, of the positions just after each fill.
type Statistics struct {
	AnnualReturn, Volatility, Sharpe, MaxDrawdown float64
	Turnover, Net, EffectiveNames, Gross          float64
	// SignalPerRisk is the mean of the sum of weight times signal, over Volatility, or NaN without signals.
	SignalPerRisk float64
}

func newRecord(rows, books, assets int, signals *sample.Table) Record {
	missing := func(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }
	return Record{
		Returns: missing(rows), RowTurnover: missing(rows), BookTurnover: missing(books),
		Long: make([]float64, assets), Short: make([]float64, assets), RuinRow: -1, signals: signals,
		bookHeld: slices.Repeat([]int{-1}, rows),
	}
}

// attribute adds one period's gains and fees, each multiplied by scale.
func (r *Record) attribute(held, returns []float64, fees, scale float64) {
	r.BorrowingCosts += float64(fees * scale)
	for asset, h := range held {
		switch gain := float64(h * returns[asset] * scale); {
		case math.IsNaN(gain):
		case h > 0:
			r.Long[asset] += gain
		default:
			r.Short[asset] += gain
		}
	}
}

func (r *Record) recordFill(book, row int, turnover float64) {
	if math.IsNaN(r.BookTurnover[book]) {
		r.BookTurnover[book] = 0
	}
	r.BookTurnover[book] += turnover
	r.RowTurnover[row] = turnover
	r.sums.Turnover += turnover
}

func (r *Record) recordBook(book int, held []float64, order []int32) {
	s := attribution.Summarise(held, order)
	r.books++
	r.sums.Gross += s.Gross
	r.sums.Net += s.Net
	r.sums.EffectiveNames += s.EffectiveNames
	if r.signals.Rows == 0 {
		return
	}
	for _, asset := range order {
		if signal := r.signals.At(book, int(asset)); !math.IsNaN(signal) {
			r.sums.SignalPerRisk += float64(held[asset] * signal)
		}
	}
}

// Statistics compounds and annualises the returns, and averages over the books.
func (r *Record) Statistics(periodsPerYear float64) Statistics {
	s := measure(slices.DeleteFunc(slices.Clone(r.Returns), math.IsNaN), periodsPerYear)
	s.Turnover, s.Net = r.sums.Turnover/r.books, r.sums.Net/r.books
	s.EffectiveNames, s.Gross = r.sums.EffectiveNames/r.books, r.sums.Gross/r.books
	s.SignalPerRisk = math.NaN()
	if r.signals.Rows > 0 {
		s.SignalPerRisk = r.sums.SignalPerRisk / (r.books * s.Volatility)
	}
	return s
}

// Bias is the root mean square of each return over the annual volatility that was forecast for its book, as that of one row.
func (r *Record) Bias(forecasts []float64, periodsPerYear float64) float64 {
	var squares, rows float64
	for row, book := range r.bookHeld {
		if book >= 0 && forecasts[book] > 0 {
			ratio := r.Returns[row] / forecasts[book]
			squares, rows = squares+float64(ratio*ratio), rows+1
		}
	}
	return math.Sqrt(squares / rows * periodsPerYear)
}

func measure(earned []float64, periodsPerYear float64) (s Statistics) {
	n, wealth, peak := float64(len(earned)), 1.0, 1.0
	var mean, variance float64
	for _, x := range earned {
		mean += x / n
		wealth *= 1 + x
		peak = max(peak, wealth)
		s.MaxDrawdown = max(s.MaxDrawdown, 1-wealth/peak)
	}
	for _, x := range earned {
		variance += (x - mean) * (x - mean) / (n - 1)
	}
	s.AnnualReturn = arith.Exp2(arith.Log2(wealth)*periodsPerYear/n) - 1
	s.Volatility = math.Sqrt(variance * periodsPerYear)
	s.Sharpe = mean * periodsPerYear / s.Volatility
	return s
}
