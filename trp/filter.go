package trp

import "math"

// Status says whether an asset is in the book, or why not.
type Status uint8

// An asset gets the first status after Active that applies to it, or else Active.
const (
	Active       Status = iota
	ShortHistory        // too few observed returns
	Stale               // no recent movement, or too many missing rows at the end
	NoSignal            // the signal is missing
	WeakSignal          // the signal is within Tau of 0
	Limited             // a limit took its weight to 0
)

func (s Status) String() string {
	return [...]string{"active", "short_history", "stale", "no_signal", "weak_signal", "limited"}[s]
}

func (s Status) usableReturns() bool { return s != ShortHistory && s != Stale }

// survey is what one look at a column finds.
type survey struct {
	gaps     int
	largest  float64 // the largest size, if the column needs rescaling
	infinite int     // the first infinite row, or -1
}

// inspect surveys a column, given its sum of squares. An ordinary sum shows at
// once that no value is missing, infinite or of an awkward size.
func inspect(x []float64, sumSquares float64) survey {
	s := survey{infinite: -1}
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

func (o *Options) historyStatus(x []float64, gaps int) Status {
	if len(x)-gaps < min(o.MinPeriods, len(x)) {
		return ShortHistory
	}
	recent := x[len(x)-min(o.Lookback, len(x)):]
	var movement float64
	for _, v := range recent {
		if !math.IsNaN(v) {
			movement += math.Abs(v)
		}
	}
	if movement/float64(len(recent)) <= o.Epsilon || len(x)-1-lastObserved(x) > o.MaxGap {
		return Stale
	}
	return Active
}

func lastObserved(x []float64) int {
	t := len(x) - 1
	for t >= 0 && math.IsNaN(x[t]) {
		t--
	}
	return t
}

func (o *Options) signalStatus(signal float64) Status {
	switch {
	case math.IsNaN(signal):
		return NoSignal
	case math.Abs(signal) <= o.Tau:
		return WeakSignal
	}
	return Active
}

func (e *engine) checkSignal(signal []float64) error {
	if len(signal) != len(e.order) {
		return wrongLength("signal", len(signal), len(e.order))
	}
	for _, asset := range e.order {
		if math.IsInf(signal[asset], 0) {
			return InputErrorf("signal of asset %s is %v: it must be finite or missing", e.Labels.quoted(asset), signal[asset])
		}
	}
	return nil
}

// applySignal gives the assets that are still active their signal's status.
func (e *engine) applySignal(status []Status, signal []float64) {
	var nonZero, removed int
	for asset, s := range signal {
		if status[asset] != Active {
			continue
		}
		status[asset] = e.signalStatus(s)
		if s != 0 && status[asset] != NoSignal {
			if nonZero++; status[asset] == WeakSignal {
				removed++
			}
		}
	}
	if e.Tau == defaultTau && removed > 1 && removed*50 > nonZero {
		e.add("tau", "the default tau=%v removes %d of %d non-zero signals: if they are in small units, rescale them or lower tau",
			defaultTau, removed, nonZero)
	}
}

func (e *engine) warnOfPrices(rows []int32) {
	const enoughRows = 20
	if len(rows) < enoughRows {
		return
	}
	positive := false
	for asset := range e.order {
		for _, row := range rows {
			v := e.Returns.At(int(row), asset)
			if v < 0 {
				return
			}
			positive = positive || v > 0
		}
	}
	if positive {
		e.add("prices", "returns has no negative value in %d rows, so it looks like prices: pass prices / prices.shift() - 1", len(rows))
	}
}

func (e *engine) warnOfCorrelations() {
	m, varied := &e.Returns, false
	if m.Rows != m.Assets {
		return
	}
	for a := range m.Rows {
		for b := range a {
			x, y := m.At(a, b), m.At(b, a)
			if math.IsNaN(x) != math.IsNaN(y) || math.Abs(x-y) > 1e-6*math.Abs(x) {
				return
			}
			varied = varied || x < m.At(a, a)
		}
	}
	if varied {
		e.add("correlations", "returns is square and symmetric, so it looks like correlations or covariances: "+
			"pass returns, or give correlations to trp.tree(corr=...)")
	}
}
