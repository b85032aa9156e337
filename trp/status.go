package trp

import (
	"math"
	"slices"

	"topological-risk-parity/trp/internal/limits"
	"topological-risk-parity/trp/internal/sample"
)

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

func activeAssets(status []Status) []bool {
	active := make([]bool, len(status))
	for asset, s := range status {
		active[asset] = s == Active
	}
	return active
}

func signalStatus(signal, tau float64) Status {
	switch {
	case math.IsNaN(signal):
		return NoSignal
	case math.Abs(signal) <= tau:
		return WeakSignal
	}
	return Active
}

func checkSignal(c *call, signal []float64) error {
	if len(signal) != len(c.order) {
		return wrongLength("signal", len(signal), len(c.order))
	}
	for _, asset := range c.order {
		if math.IsInf(signal[asset], 0) {
			return inputError(KindValue, "signal", "signal of asset %s is %v: it must be finite or missing", c.labels.quoted(asset), signal[asset])
		}
	}
	return nil
}

// applySignal gives the assets that are still active their signal's status.
func applySignal(status []Status, signal []float64, tau float64, warn *warnings) {
	var nonZero, removed int
	for asset, s := range signal {
		if status[asset] != Active {
			continue
		}
		status[asset] = signalStatus(s, tau)
		if s != 0 && status[asset] != NoSignal {
			if nonZero++; status[asset] == WeakSignal {
				removed++
			}
		}
	}
	if tau == defaultOptions.Tau && removed > 1 && removed*50 > nonZero {
		warn.add("tau", "tau", "the default tau=%v removes %d of %d non-zero signals: if they are in small units, rescale them or lower tau",
			tau, removed, nonZero)
	}
}

// warnOfHistories warns if the assets without usable returns have over a tenth of the signal, but not all of it.
// One asset that lists late or dies is ordinary, unless it has over a third.
func warnOfHistories(c *call, status []Status, signal []float64, warn *warnings) {
	if signal == nil || !slices.Contains(status, ShortHistory) && !slices.Contains(status, Stale) {
		return
	}
	var kept, lost float64
	removed := c.where(func(asset int32) bool {
		size := math.Abs(signal[asset]) / MaxAssets // so that no sum overflows
		if !(size > 0) {
			return false
		}
		if status[asset].usableReturns() {
			kept += size
			return false
		}
		lost += size
		return true
	})
	if kept > 0 && (lost > kept/9 && len(removed) > 1 || lost > kept/2) {
		warn.add("history", "returns", "too few returns (min_periods) or no recent ones (max_gap, lookback) leave %.0f%% "+
			"of the total absolute signal out of the book: %s", 100*lost/(kept+lost), c.labels.listed(removed))
	}
}

// warnOfInputs warns of a code for missing in the signal or the loadings, and of holdings that are no fractions.
func warnOfInputs(c *call, signal []float64, warn *warnings) {
	warnOfCode := func(option, name string, values []float64) {
		if at := sample.Outlier(values); at >= 0 {
			warn.add("code", option, "%s of asset %s is %v, which dwarfs the others and looks like a code for missing: "+
				"a missing value must be NaN", name, c.labels.quoted(int32(at)), values[at]).topic = name
		}
	}
	warnOfCode("signal", "signal", signal)
	for _, e := range c.options.Exposures {
		warnOfCode("exposures", "exposure "+quote(e.Name), e.Loadings)
	}
	if o, gross := &c.options, limits.Sum(c.options.Holdings); gross > 10*max(o.Leverage, 1) {
		rule := "holdings must be fractions of the account, not percentages, shares or money"
		if c.account != nil {
			rule = "check the account's cash or value, and its multipliers"
		}
		warn.add("holdings", "holdings", "holdings has a gross of %.4g, and leverage is %v: %s", gross, o.Leverage, rule)
	}
}
