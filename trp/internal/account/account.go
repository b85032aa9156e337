// Package account holds positions as fractions of their own total value, while prices move and books are traded.
package account

import (
	"math"

	"topological-risk-parity/trp/internal/arith"
)

// Account is the positions held, by asset. Sums run in Order.
type Account struct {
	Order []int32
	Held  []float64
	// Borrowing, unless it is nil, is what each asset costs for a row while it is short.
	Borrowing []float64
}

// Impossible is an asset whose return is infinite, or is under -1 while it is held.
type Impossible int32

func (Impossible) Error() string { return "a return is impossible" }

// Drift moves the positions with one row of simple returns, in which a missing
// one earns 0, and gives the growth of the account.
func (a *Account) Drift(returns []float64) (growth float64, err error) {
	var gain float64
	for _, asset := range a.Order {
		r := returns[asset]
		if math.IsInf(r, 0) || r < -1 && a.Held[asset] != 0 {
			return 0, Impossible(asset)
		}
		if a.Borrowing != nil && a.Held[asset] < 0 {
			gain += float64(a.Held[asset] * a.Borrowing[asset])
		}
		if !math.IsNaN(r) {
			gain += float64(a.Held[asset] * r)
			a.Held[asset] *= 1 + r
		}
	}
	for asset := range a.Held {
		a.Held[asset] /= 1 + gain
	}
	return 1 + gain, nil
}

// Trade moves to a book, and gives the sum of the buys and the sells.
func (a *Account) Trade(book []float64) (turnover float64) {
	for _, asset := range a.Order {
		turnover, a.Held[asset] = turnover+math.Abs(book[asset]-a.Held[asset]), book[asset]
	}
	return turnover
}

// Record sums up a run of returns.
type Record struct{ AnnualReturn, Volatility, Sharpe, MaxDrawdown float64 }

// Measure compounds and annualises the returns of an account.
func Measure(earned []float64, periodsPerYear float64) (r Record) {
	n, wealth, peak := float64(len(earned)), 1.0, 1.0
	var mean, variance float64
	for _, x := range earned {
		mean += x / n
		wealth *= 1 + x
		peak = max(peak, wealth)
		r.MaxDrawdown = max(r.MaxDrawdown, 1-wealth/peak)
	}
	for _, x := range earned {
		variance += (x - mean) * (x - mean) / (n - 1)
	}
	r.AnnualReturn = arith.Exp2(arith.Log2(wealth)*periodsPerYear/n) - 1
	r.Volatility = math.Sqrt(variance * periodsPerYear)
	r.Sharpe = mean * periodsPerYear / r.Volatility
	return r
}
