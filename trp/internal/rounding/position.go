package rounding

import (
	"math"
	"strconv"
	"strings"
)

const (
	// roundoff is the relative error that converting between weights and shares may leave.
	// A bound of exactly 10,000 shares must not come out as 9,999.999999999998 and cost a lot.
	roundoff = 1e-12
	// dust is the weight under which a fractional order is only the roundoff of an unchanged position.
	dust = 1e-12
)

// Position is one asset. Held, Lot and MinOrder are in shares, and the rest are weights.
type Position struct {
	Held float64
	// Lot is 0 if fractions of a share may be traded.
	Lot, MinOrder float64
	// ShareWeight is the weight of one share.
	ShareWeight float64
	// Ideal is the weight before rounding.
	Ideal float64
	// The weight must end from Low to High, which hold 0 between them, unless MaxTrade prevents that.
	Low, High, MaxTrade float64
}

// orderSet is the orders that a position allows: none, the one that closes it, and whole lots of at least
// minOrder. They run from first to last.
type orderSet struct {
	lot, minOrder, closing, first, last float64
}

// allowedOrders reports false if MaxTrade keeps the weight out of its bounds. The one order left then goes as far as it may.
func (p *Position) allowedOrders() (s orderSet, withinBounds bool) {
	s = orderSet{lot: p.Lot, minOrder: p.MinOrder, closing: -p.Held}
	widen := 1.0
	if p.Lot > 0 {
		widen, s.minOrder = 1+roundoff, math.Ceil(p.MinOrder*(1-roundoff)/p.Lot)*p.Lot
	}
	reach := p.MaxTrade * (1 + roundoff) / p.ShareWeight
	low, high := p.Low*widen/p.ShareWeight-p.Held, p.High*widen/p.ShareWeight-p.Held
	if weight := p.Held * p.ShareWeight; weight >= p.Low*(1+roundoff) && weight <= p.High*(1+roundoff) {
		low, high = min(low, 0), max(high, 0)
	}
	if p.Lot == 0 && math.Abs(p.Held) > reach {
		reach = p.MaxTrade / p.ShareWeight
	}
	if s.first, s.last = s.next(max(low, -reach), 1), s.next(min(high, reach), -1); s.first <= s.last {
		return s, true
	}
	side := math.Copysign(1, p.Held)
	s.first = s.next(-side*reach, side)
	s.last = s.first
	return s, false
}

// next is the nearest order from a number of shares on, upwards for direction 1 and downwards for -1. It ignores first and last.
func (s *orderSet) next(shares, direction float64) float64 {
	from, closing := float64(shares*direction), float64(s.closing*direction)
	order := from
	if s.lot > 0 {
		order = float64(math.Ceil(from/s.lot) * s.lot)
	}
	switch {
	case order > 0:
		order = max(order, s.minOrder)
	case order > -s.minOrder:
		order = 0
	}
	if from <= closing && closing < order || math.Abs(order-closing) <= roundoff*math.Abs(closing) {
		order = closing
	}
	return float64(order*direction) + 0
}

func (s *orderSet) clamp(order float64) float64 { return min(max(order, s.first), s.last) }

// nearest is the allowed order nearest to a number of shares. A tie goes to the smaller one.
func (s *orderSet) nearest(shares float64) float64 {
	away := math.Copysign(1, shares)
	larger, smaller := s.clamp(s.next(shares, away)), s.clamp(s.next(shares, -away))
	if math.Abs(larger-shares) < math.Abs(smaller-shares) {
		return larger
	}
	return smaller
}

// step is the allowed order that lies about a stride of shares beyond this one, or the next one if that is further.
func (s *orderSet) step(order, direction, stride float64) float64 {
	justBeyond := max(1e-6*s.lot, 2*roundoff*math.Abs(order))
	return s.clamp(s.next(order+float64(direction*max(stride-s.lot, justBeyond)), direction))
}

// exact gives an order of decimal lots the float nearest to its decimal value: 0.043, and not 43 times 0.001.
func (s *orderSet) exact(order float64) float64 {
	if order == s.closing || s.lot == 0 {
		return order
	}
	return toDecimals(order, decimals(s.lot))
}

// Add returns the shares held after an order. Both count as the decimals that they print as, so 0.1 and 0.2 make 0.3.
func Add(held, order float64) float64 {
	return toDecimals(held+order, max(decimals(held), decimals(order))) + 0
}

func decimals(value float64) int {
	if value == math.Trunc(value) {
		return 0
	}
	_, fraction, _ := strings.Cut(strconv.FormatFloat(value, 'f', -1, 64), ".")
	return len(fraction)
}

func toDecimals(value float64, places int) float64 {
	if places == 0 {
		return value
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'f', places, 64), 64)
	return rounded
}
