package rounding

import (
	"math"
	"slices"
)

// interval is the values from low to high.
type interval struct{ low, high float64 }

// violation is positive above the interval, negative below it, and otherwise 0.
func (v interval) violation(value float64) float64 {
	switch {
	case value > v.high:
		return value - v.high
	case value < v.low:
		return value - v.low
	}
	return 0
}

// sum is a limit and its current value. All are divided by the limit's typical loading, so that they are weights.
type sum struct {
	*Limit
	scale, value float64
	// The search stops once every value is acceptable, but it measures violations against aim.
	acceptable, aim interval
}

func (s *sum) loading(k int) float64 {
	if s.Loadings == nil {
		return 1
	}
	return s.Loadings[k] * s.scale
}

// newSum takes an equality to be met within two lots, or within its tolerance if that is tighter.
func newSum(l *Limit, lot float64) sum {
	s := sum{Limit: l, scale: 1}
	var squares, largest float64
	for _, loading := range l.Loadings {
		largest = max(largest, math.Abs(loading))
	}
	if largest > 0 {
		for _, loading := range l.Loadings {
			squares += float64(loading / largest * (loading / largest))
		}
		s.scale = 1 / (largest * math.Sqrt(squares/float64(len(l.Loadings))))
	}
	slack := float64(l.Tolerance * s.scale)
	if l.Low == l.High {
		slack = min(slack, 2*lot)
	}
	s.acceptable = interval{float64(l.Low*s.scale) - slack, float64(l.High*s.scale) + slack}
	return s
}

// drawIn aims inside the limit by a margin, or at its middle. Aiming at the very edge, the search would stall
// wherever the change that mends one limit pushes another just over.
func (s *sum) drawIn(margin float64) {
	low, high := float64(s.Low*s.scale), float64(s.High*s.scale)
	margin = min(margin, (high-low)/2)
	s.aim = interval{low + margin, high - margin}
}

// term is a position's part in one sum.
type term struct {
	sum     *sum
	loading float64
}

// termsByPosition transposes the sums.
func termsByPosition(sums []sum, positions int) [][]term {
	counts, total := make([]int, positions), 0
	for _, s := range sums {
		for _, i := range s.Positions {
			counts[i]++
		}
		total += len(s.Positions)
	}
	all, terms := make([]term, total), make([][]term, positions)
	for i, count := range counts {
		terms[i], all = all[:0:count], all[count:]
	}
	for j := range sums {
		for k, i := range sums[j].Positions {
			terms[i] = append(terms[i], term{&sums[j], sums[j].loading(k)})
		}
	}
	return terms
}

// medianWeight is the median weight of some shares, such as a lot, among the positions that have a choice of orders.
func medianWeight(positions []Position, sets []orderSet, shares func(*Position) float64) float64 {
	const finest = 1e-7 // fractional shares count as lots of this weight, so that the search ends
	weights := []float64{finest}
	for i := range positions {
		if p := &positions[i]; sets[i].first < sets[i].last {
			weights = append(weights, max(shares(p)*p.ShareWeight, finest))
		}
	}
	slices.Sort(weights)
	return weights[len(weights)/2]
}
