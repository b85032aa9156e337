package sample

import "math"

// History says whether an asset's returns can be used, or why not.
type History uint8

// An asset gets the first after Usable that applies.
const (
	Usable History = iota
	Short          // too few observed returns
	Stale          // no recent movement, or too many missing rows at the end
)

// Rules decide an asset's History.
type Rules struct {
	Lookback, MinPeriods, MaxGap int
	Epsilon                      float64
}

func (r *Rules) judge(x []float64, gaps int) History {
	if len(x)-gaps < min(r.MinPeriods, len(x)) {
		return Short
	}
	recent := x[len(x)-min(r.Lookback, len(x)):]
	var movement float64
	for _, v := range recent {
		if r.moves(v, len(x)) {
			movement = math.Inf(1)
			break
		} else if !math.IsNaN(v) {
			movement += math.Abs(v)
		}
	}
	if movement/float64(len(recent)) <= r.Epsilon || len(x)-1-lastObserved(x) > r.MaxGap {
		return Stale
	}
	return Usable
}

// moves reports a return that is enough on its own, among the recent rows of a window.
func (r *Rules) moves(v float64, rows int) bool {
	return math.Abs(v)/float64(min(r.Lookback, rows)) > r.Epsilon
}

func lastObserved(x []float64) int {
	t := len(x) - 1
	for t >= 0 && math.IsNaN(x[t]) {
		t--
	}
	return t
}

// survey is what one look at a column finds.
type survey struct {
	gaps         int
	largest      float64 // the largest size, if the column needs rescaling
	infinite     int     // the first infinite row, or -1
	volatility   float64
	squares, sum float64 // of the values as they came; the sum only if Deferred
	wild         bool    // some value is as large as a code
	unread       bool    // the survey is from running sums, and the column has not been copied
	deferred     bool    // it is kept, and not yet standardised
}

// inspect surveys a column, given its sum of squares. An ordinary sum shows at
// once that no value is missing, infinite or of an awkward size.
func inspect(x []float64, sumSquares float64) survey {
	s := survey{infinite: -1, squares: sumSquares}
	if sumSquares > 1e-100 && sumSquares < 1e100 {
		return s
	}
	for t, v := range x {
		if math.IsNaN(v) {
			s.gaps++
		} else if v = math.Abs(v); v > s.largest {
			if s.largest = v; math.IsInf(v, 0) {
				s.infinite = t
			}
		}
	}
	if s.largest > 1e-50 && s.largest < 1e50 {
		s.largest = 0
	}
	return s
}
