// Package forecast predicts a book's variance from the window that it was fitted to, and finds the gross that meets a target.
//
//	variance = (level + optimism) * max(book's regime, market's regime)
//
// The level is the variance of the book's returns over the window. Optimism is what fitting the book to those rows
// took off it, as cross-validation measures it. A regime is a recent variance over that of the whole window.
// docs/risk.md has the equations, and docs/evidence.md the record.
package forecast

import (
	"context"
	"math"
	"slices"

	"topological-risk-parity/trp/internal/arith"
)

const (
	// Folds is the number of parts of the window in cross-validation. Row t is in fold t modulo Folds.
	Folds = 4
	// MinRows is the shortest window that has a forecast.
	MinRows = 2 * blockRows

	// blockRows is the length of the blocks within which a book's returns are centred. A signal that
	// was made from some of the rows gives the book a large mean return in them, which is not risk.
	blockRows = 10
	// halflife is the age in rows at which a row counts half in a regime.
	halflife = 12
	// largestSquare bounds a return, in variances, so that one asset's jump is not a market's regime.
	largestSquare = 25
)

// Fit is a book that was fitted to the window, and those fitted without each fold, all at one gross.
type Fit struct {
	Book    []float64
	Without [Folds][]float64
}

// Estimator forecasts any book of one window. Nothing changes it once it is made.
type Estimator struct {
	returns       Returns
	order         []int32
	equal, recent []float64 // weights of the rows, each summing to 1
	marketRegime  float64

	// projection times a book is the multiple of the fitted book that is nearest to it, in units of volatility.
	projection []float64
	optimism   float64 // of the fitted book
}

// New reads a window of at least MinRows. order lists every asset, and market those whose returns can be used.
// fit holds only assets of the market, and is nil if no book was fitted.
func New(ctx context.Context, r Returns, order, market []int32, fit *Fit) (*Estimator, error) {
	e := &Estimator{returns: r, order: order, equal: slices.Repeat([]float64{1 / float64(r.Rows)}, r.Rows), recent: make([]float64, r.Rows)}
	var total float64
	for t := range e.recent {
		e.recent[t] = arith.Exp2(float64(t+1-r.Rows) / halflife)
		total += e.recent[t]
	}
	for t := range e.recent {
		e.recent[t] /= total
	}

	const squares, counts, fitted, heldOut = 0, 1, 2, 3 // the series; each fold has one from heldOut on
	variance := make([]float64, len(order))
	series, err := r.sum(ctx, market, heldOut+Folds, func(series [][]float64, asset int32, c *column) {
		scale := c.scale(e.equal)
		if variance[asset] = r.Kernel.Dot(c.values, c.values) * scale * scale / float64(r.Rows); variance[asset] > 0 {
			addSquares(series[squares], c.values, 1/variance[asset])
			r.Kernel.AddScaled(series[counts], 1, c.ones)
			for _, t := range c.gaps {
				series[counts][t]--
			}
		}
		if fit != nil {
			r.Kernel.AddScaled(series[fitted], scale*fit.Book[asset], c.values)
			for fold, book := range fit.Without {
				r.Kernel.AddScaled(series[heldOut+fold], scale*book[asset], c.values)
			}
		}
	})
	if err != nil {
		return nil, err
	}
	meanSquare := func(weights []float64) float64 {
		return arith.Dot(weights, series[squares]) / arith.Dot(weights, series[counts])
	}
	if e.marketRegime = meanSquare(e.recent) / meanSquare(e.equal); math.IsNaN(e.marketRegime) { // nothing moves
		e.marketRegime = 1
	}
	if fit != nil {
		outOfSample := make([]float64, r.Rows)
		for t := range outOfSample {
			outOfSample[t] = series[heldOut+t%Folds][t]
		}
		e.optimism = max(0, blockVariance(outOfSample, e.equal)-blockVariance(series[fitted], e.equal))
		e.projection = projectionOn(fit.Book, variance, market)
	}
	return e, nil
}

func addSquares(sums, x []float64, inverseVariance float64) {
	sums = sums[:len(x)]
	for t, v := range x {
		square := float64(v * v * inverseVariance)
		if square > largestSquare {
			square = largestSquare
		}
		sums[t] += square
	}
}

func projectionOn(book, variance []float64, assets []int32) []float64 {
	projection := make([]float64, len(book))
	var squaredLength float64
	for _, asset := range assets {
		squaredLength += float64(book[asset] * book[asset] * variance[asset])
	}
	for i := 0; squaredLength > 0 && i < len(assets); i++ {
		asset := assets[i]
		projection[asset] = book[asset] * variance[asset] / squaredLength
	}
	return projection
}

// Variance is that of one of the book's coming returns.
func (e *Estimator) Variance(ctx context.Context, weights []float64) (float64, error) {
	held := slices.DeleteFunc(slices.Clone(e.order), func(asset int32) bool { return weights[asset] == 0 })
	series, err := e.returns.sum(ctx, held, 2, func(series [][]float64, asset int32, c *column) {
		e.returns.Kernel.AddScaled(series[0], weights[asset]*c.scale(e.equal), c.values)
		e.returns.Kernel.AddScaled(series[1], weights[asset]*c.scale(e.recent), c.values)
	})
	if err != nil {
		return 0, err
	}
	level, regime := blockVariance(series[0], e.equal), e.marketRegime
	if level > 0 {
		regime = max(regime, blockVariance(series[1], e.recent)/level)
	}
	var overlap float64
	for i := 0; e.projection != nil && i < len(held); i++ {
		overlap += float64(e.projection[held[i]] * weights[held[i]])
	}
	return (level + float64(overlap*overlap*e.optimism)) * regime, nil
}

// blockVariance is the weighted mean of the squares of the returns less their block's mean, corrected for the
// degree of freedom that the mean takes. Blocks are counted back from the last row, and the oldest has the rows left over.
func blockVariance(returns, weights []float64) (variance float64) {
	for end := len(returns); end > 0; {
		first := end - blockRows
		if first < blockRows {
			first = 0
		}
		var mean, squares float64
		n := float64(end - first)
		for _, v := range returns[first:end] {
			mean += v / n
		}
		for t := first; t < end; t++ {
			squares += float64(weights[t] * (returns[t] - mean) * (returns[t] - mean))
		}
		variance, end = variance+squares*n/(n-1), first
	}
	return variance
}
