// Package rounding turns a book into orders in whole lots that keep its limits.
//
// With h the holdings, b the book before rounding and w the weights after the orders, the problem is
//
//	minimise    sum (w(i) - b(i))²
//	subject to  each order is one that its position allows
//	            low(k) <= sum a(k,i) m(w(i)) <= high(k)   for each limit k,
//
// where m(w) is w, |w| or |w - h|. That is an integer program, so a local search stands in for its optimum. The
// search starts from the nearest allowed orders. While a limit is violated, it makes the change of one order
// that most reduces the sum of squared violations for the squared distance that it adds, or, if no change
// helps, the best change of two. It then takes back each change that turned out not to be needed.
package rounding

import (
	"context"
	"math"
	"slices"
)

// Measure is what a limit adds up.
type Measure int

// The measures.
const (
	Net      Measure = iota // w
	Gross                   // |w|
	Turnover                // |w - h|
)

// Of is the measure of one position.
func (m Measure) Of(weight, holding float64) float64 {
	switch m {
	case Gross:
		return math.Abs(weight)
	case Turnover:
		return math.Abs(weight - holding)
	}
	return weight
}

// Limit holds a sum over some positions from Low to High. If those are equal, it may be violated by Tolerance.
type Limit struct {
	Measure   Measure
	Positions []int32
	// Loadings has a coefficient for each of Positions. nil means that all are 1.
	Loadings             []float64
	Low, High, Tolerance float64
}

// Result is an order for each position, in shares. It may still violate limits, if the search found no way to meet them.
type Result struct {
	Orders []float64
	// HeldBack lists the positions that MaxTrade keeps out of their bounds.
	HeldBack []int32
}

// Round finds the orders. If it cannot meet every limit, those on turnover give way to the others.
func Round(ctx context.Context, positions []Position, limits []Limit) (Result, error) {
	var r Result
	sets, nearest := make([]orderSet, len(positions)), make([]float64, len(positions))
	for i := range positions {
		p, withinBounds := &positions[i], false
		if sets[i], withinBounds = p.allowedOrders(); !withinBounds {
			r.HeldBack = append(r.HeldBack, int32(i))
		}
		ideal := p.Ideal/p.ShareWeight - p.Held
		if p.Ideal != 0 && math.Abs(ideal)*p.ShareWeight < dust {
			ideal = 0
		}
		nearest[i] = sets[i].nearest(ideal)
	}

	s := newSearch(positions, sets, limits, nearest)
	isTurnover := func(l Limit) bool { return l.Measure == Turnover }
	if !s.run(ctx) && slices.ContainsFunc(limits, isTurnover) && s.violatesBesides(Turnover) {
		others := slices.DeleteFunc(slices.Clone(limits), isTurnover)
		if relaxed := newSearch(positions, sets, others, s.orders); relaxed.run(ctx) {
			s = relaxed
		}
	}
	for i, order := range s.orders {
		s.orders[i] = sets[i].exact(order)
	}
	r.Orders = s.orders
	return r, ctx.Err()
}
