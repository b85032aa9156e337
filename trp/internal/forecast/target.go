package forecast

import (
	"cmp"
	"math"
	"slices"
)

// Trial is the book that the limits give when they are asked for some gross.
type Trial struct {
	Asked, Gross float64
	// Volatility is its forecast, or +Inf if no book of so little gross meets the limits.
	Volatility float64
}

const (
	// Tolerance is how far under the target a forecast may be, as a fraction of it.
	Tolerance = 1e-3
	// rounding is how far over it may be.
	rounding = 1e-12
	// aimUnder keeps an interpolation that is slightly off on the side that can be accepted.
	aimUnder = Tolerance / 4
	// narrowest is the relative width of an interval of gross in which there is no more to find.
	narrowest = Tolerance / 2
	// shortfall of the gross, as a fraction, shows that the limits allow no more. It is well over their tolerance.
	shortfall = 1e-6

	interpolations = 6 // after so many trials, every other one bisects
	maxTrials      = 40
)

// Search chooses the gross, of at most ceiling, at which the forecast meets a target. It starts from a guess, and
// returns the largest gross that it tried whose forecast is at most the target, or else the one with the lowest forecast.
//
// The forecast is usually close to linear in the gross, and the secant method needs one to three trials.
// A limit on net makes it fall before it rises, and a least position size makes it jump. Bisection deals with those.
func Search(target, guess, ceiling float64, try func(gross float64) (Trial, error)) (Trial, error) {
	s := search{target: target, ceiling: ceiling}
	for gross := min(guess, ceiling); ; {
		trial, err := try(gross)
		if err != nil {
			return Trial{}, err
		}
		s.trials = append(s.trials, trial)
		slices.SortFunc(s.trials, func(a, b Trial) int { return cmp.Compare(a.Asked, b.Asked) })
		best := s.best()
		if s.meets(s.trials[best]) {
			gross = min(s.raise(best), ceiling)
		} else {
			gross = min(s.lower(best), ceiling)
		}
		tried := slices.ContainsFunc(s.trials, func(t Trial) bool { return t.Asked == gross })
		if tried || !(gross > 0) || len(s.trials) == maxTrials {
			return s.trials[best], nil
		}
	}
}

// search proposes each next gross. It ends by proposing one that has been tried.
type search struct {
	target, ceiling float64
	trials          []Trial // by rising gross
}

func (s *search) meets(t Trial) bool { return t.Volatility <= s.target*(1+rounding) }

func (s *search) best() (best int) {
	for i, t := range s.trials {
		if s.meets(t) || t.Volatility <= s.trials[best].Volatility {
			best = i
		}
	}
	return best
}

// raise proposes a gross above that of the best trial, which meets the target.
func (s *search) raise(best int) float64 {
	low := s.trials[best]
	if low.Volatility >= s.target*(1-Tolerance) {
		return low.Asked
	}
	if best == len(s.trials)-1 {
		if low.Gross < low.Asked*(1-shortfall) {
			return s.ceiling
		}
		if best > 0 && s.trials[best-1].Volatility < low.Volatility {
			return max(s.secant(s.trials[best-1], low), low.Asked*(1+narrowest))
		}
		return max(s.secant(Trial{}, low), low.Asked*(1+narrowest))
	}
	high := s.trials[best+1]
	if high.Asked <= low.Asked*(1+narrowest) {
		return low.Asked
	}
	next := s.secant(low, high)
	if bisect := len(s.trials) > interpolations && len(s.trials)%2 == 1; bisect || !(next > low.Asked && next < high.Asked) {
		return between(low, high)
	}
	return next
}

// lower proposes a gross with a lower forecast than that of the best trial, which is over the target.
func (s *search) lower(best int) float64 {
	at, last := s.trials[best], len(s.trials)-1
	switch {
	case best == 0 && !math.IsInf(at.Volatility, 1):
		next := s.secant(Trial{}, at)
		if last > 0 { // the line through the two lowest is better, unless it is nearly flat
			if steeper := s.secant(at, s.trials[1]); steeper < at.Gross {
				next = max(steeper, next/2)
			}
		}
		return next
	case best == last && (at.Asked < s.ceiling || math.IsInf(at.Volatility, 1)):
		return s.ceiling
	}
	// The minimum lies between the neighbours: halve the wider side. Asking for more than the limits allow changes nothing.
	low, high := s.trials[best-1], at
	high.Asked = min(at.Asked, max(at.Gross, low.Asked))
	if best < last && at.Gross >= at.Asked*(1-shortfall) && s.trials[best+1].Asked/at.Asked > high.Asked/low.Asked {
		low, high = at, s.trials[best+1]
	}
	if high.Asked <= low.Asked*(1+narrowest) {
		return at.Asked
	}
	return between(low, high)
}

// secant is the gross at which the line through two trials is just under the target.
func (s *search) secant(a, b Trial) float64 {
	return a.Gross + (float64(s.target*(1-aimUnder))-a.Volatility)*(b.Gross-a.Gross)/(b.Volatility-a.Volatility)
}

func between(low, high Trial) float64 { return math.Sqrt(low.Asked * high.Asked) }
