package trp

import (
	"errors"

	"topological-risk-parity/trp/internal/sample"
	"topological-risk-parity/trp/internal/shape"
)

var historyStatus = [...]Status{sample.Usable: Active, sample.Short: ShortHistory, sample.Stale: Stale}

func load(c *call, s *sample.Sample, w sample.Window, keep func(asset int, h sample.History) bool) error {
	o := &c.options
	err := s.Load(c.ctx, w, sample.Settings{
		Rules:  sample.Rules{Lookback: o.Lookback, MinPeriods: o.MinPeriods, MaxGap: o.MaxGap, Epsilon: o.Epsilon},
		Ranked: o.Correlation == Spearman, Pairwise: o.Missing == MissingPairwise, Volatilities: o.Risk != RiskNone,
		Deferred: c.sliding, Kernel: c.kernel, Threads: c.threads,
	}, c.order, keep)
	return wordBadReturn(c, err)
}

func wordBadReturn(c *call, err error) error {
	if at, ok := errors.AsType[sample.Infinite](err); ok {
		return infiniteReturn(c, at.Row, at.Asset)
	}
	if at, ok := errors.AsType[sample.Code](err); ok {
		return inputError(KindValue, "returns", "return of asset %s is %.7[2]g, which looks like a code for missing: "+
			"a missing return must be NaN, so mask it, as in returns.mask(np.isclose(returns, %.7[2]g))",
			c.labels.quoted(at.Asset), c.returns.At(at.Row, int(at.Asset))).inRow(at.Row)
	}
	return err
}

func infiniteReturn(c *call, row int, asset int32) error {
	return inputError(KindValue, "returns", "return of asset %s is %v: it must be finite or missing",
		c.labels.quoted(asset), c.returns.At(row, int(asset))).inRow(row)
}

// readWindow gives each asset the status of its history, and standardises those that a tree will need.
func readWindow(c *call, s *sample.Sample, w sample.Window, signal []float64, anchors shape.Anchors) ([]Status, error) {
	status, correlated := make([]Status, len(c.order)), c.options.spansTree() || c.options.Risk != RiskNone
	return status, load(c, s, w, func(asset int, h sample.History) bool {
		status[asset] = historyStatus[h]
		return correlated && h == sample.Usable &&
			(signal == nil || signalStatus(signal[asset], c.options.Tau) == Active || anchors.Has(int32(asset)))
	})
}

func warnOfReturns(returns *sample.Table, w sample.Window, warn *warnings) {
	if w.LooksLikePrices() {
		warn.add("prices", "returns", "returns has no negative value in %d rows, so it looks like prices: pass trp.to_returns(prices)", w.Len())
	}
	if returns.LooksLikeCorrelations() {
		warn.add("correlations", "returns", "returns is square and symmetric, so it looks like correlations or covariances: "+
			"pass returns, or give correlations to trp.tree(corr=...)")
	}
}

func warnOfCalendars(c *call, s *sample.Sample, w sample.Window, members []int32, warn *warnings) {
	if asset, apart := s.NonOverlapping(w, members); apart != nil {
		warn.add("calendars", "returns", "%s shares almost no rows of returns with %s, so their correlations are near 0: "+
			"put all assets on common dates, such as each exchange's own calendar day", c.labels.quoted(asset), c.labels.listed(apart))
	}
}

func refuseGaps(c *call, s *sample.Sample, w sample.Window, members []int32) error {
	for i := 0; c.options.Missing == MissingRaise && i < len(members); i++ {
		if asset := members[i]; s.HasGaps(asset) {
			row := w.FirstGap(asset)
			return inputError(KindMissing, "returns missing", `asset %s has no return: missing="raise" allows no gap in the tree's assets`,
				c.labels.quoted(asset)).inRow(row)
		}
	}
	return nil
}
