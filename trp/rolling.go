package trp

import (
	"context"
	"math"
	"reflect"
	"slices"
)

// Schedule is the rebalances of a backtest.
type Schedule struct {
	// Signals has a row for each rebalance.
	Signals Matrix
	// Ends gives, for each rebalance, how many rows of the returns it may see. It never falls.
	Ends []int64
	// Window is the number of rows in each fit. Rows that are all missing do not count.
	Window int
	// TreeEvery refits a reused tree at every k-th rebalance. With 0 each book has its own tree.
	TreeEvery int
}

// Rolling writes a book for each rebalance to a row of weights, which is
// rebalances by assets, row by row. The first skipped rebalances have no full
// window, and their rows are NaN. Each kind of warning is given once, with a count.
//
// With MaxTurnover or MaxTrade each book is traded from the one before, as the returns since have
// moved it. The first is traded from Holdings or, without them, is its target.
func Rolling(ctx context.Context, m Market, s Schedule, o Options, weights []float64) (skipped int, _ []Warning, _ error) {
	skipped, warnings, err := Sweep(ctx, m, s, []Options{o}, [][]float64{weights})
	if err != nil {
		return 0, nil, err
	}
	return skipped, warnings[0], nil
}

// Sweep is Rolling for several sets of options, each with its own weights and warnings.
// Those that differ only from propagation on share their trees. An error is that of any one of them.
func Sweep(ctx context.Context, m Market, s Schedule, options []Options, weights [][]float64) (skipped int, _ [][]Warning, _ error) {
	if len(options) == 0 || len(options) != len(weights) {
		return 0, nil, inputError(KindLayout, "", "there are %d sets of options and %d of weights: a sweep needs as many of each, and at least one", len(options), len(weights))
	}
	strategies := make([]*strategy, len(options))
	for i, o := range options {
		o.Progress = nil
		c, err := newCall(ctx, m, o)
		if err == nil {
			err = s.check(c, len(weights[i]))
		}
		if err != nil {
			return 0, nil, err
		}
		strategies[i] = &strategy{call: c, weights: weights[i]}
	}
	t := newTimetable(s, &strategies[0].call.returns)
	t.progress, t.books = options[0].Progress, int64(len(options))*int64(len(s.Ends)-t.skipped)
	for rest := slices.Clone(strategies); len(rest) > 0 && t.books > 0; {
		r, first := &roller{timetable: t}, rest[0]
		rest = slices.DeleteFunc(rest, func(other *strategy) bool {
			shares := other == first || sameTrees(first.call.options, other.call.options)
			if shares {
				r.strategies = append(r.strategies, other)
			}
			return shares
		})
		if err := r.run(); err != nil {
			return 0, nil, err
		}
	}
	found, all := make([]warnings, len(options)), make([][]Warning, len(options))
	for i, st := range strategies {
		for j := range t.skipped * m.Returns.Assets {
			st.weights[j] = math.NaN()
		}
		if found[i] = st.tally.summary(len(s.Ends) - t.skipped); t.books == 0 {
			found[i].add("window", "window", "no rebalance has window=%d rows of returns up to its date, so there are no books", s.Window)
		}
		all[i] = found[i]
	}
	return t.skipped, all, nil
}

// sameTrees clears what comes after the tree, so that an option left out here can only cost time.
func sameTrees(a, b Options) bool {
	for _, o := range []*Options{&a, &b} {
		o.Rho, o.P, o.Leverage, o.Split, o.Risk, o.Shrinkage = 0, 0, 0, 0, 0, 0
		o.Cap, o.Caps, o.ShortCap, o.ShortCaps, o.MinWeight, o.Rescale = 0, nil, nil, nil, 0, false
		o.Neutral, o.Exposures, o.ExposureLimits, o.GroupCaps, o.GroupNets, o.Net = nil, nil, nil, nil, nil, nil
		o.Holdings, o.MaxTurnover, o.MaxTrade, o.MaxTrades = nil, nil, nil, nil
		if !slices.ContainsFunc(o.Dated, func(d Dated) bool { return d.Option == DatedHierarchy }) {
			o.Dated = nil
		}
	}
	return reflect.DeepEqual(a, b)
}

func (s *Schedule) check(c *call, room int) error {
	if err := s.Signals.check("signals"); err != nil {
		return err
	}
	switch assets := len(c.order); {
	case s.Window < leastRows:
		return inputError(KindOption, "window", "window=%d: must be at least %d", s.Window, leastRows)
	case s.TreeEvery < 0:
		return inputError(KindOption, "tree_every", "tree_every=%d: must be at least 1", s.TreeEvery)
	case s.Signals.Assets != assets:
		return wrongLength("signals (each row)", s.Signals.Assets, assets)
	case len(s.Ends) != s.Signals.Rows:
		return inputError(KindLayout, "signals", "there are %d window ends for %d rows of signals: each needs one", len(s.Ends), s.Signals.Rows)
	case room != len(s.Ends)*assets:
		return inputError(KindLayout, "weights", "weights has room for %d values: %d rebalances of %d assets need %d", room, len(s.Ends), assets, len(s.Ends)*assets)
	}
	for _, d := range c.options.Dated {
		if err := d.check(&c.options, len(c.order)); err != nil {
			return err
		}
	}
	if err := checkEnds(s.Ends, c.returns.Rows); err != nil || s.TreeEvery == 0 {
		return err
	}
	return c.options.checkReusedTree()
}

func checkEnds(ends []int64, rows int) error {
	var previous int64
	for i, end := range ends {
		if end < previous || end > int64(rows) {
			return inputError(KindDates, "signals", "rebalance %d ends at row %d: it must be from %d, where the one before ends, to %d", i, end, previous, rows)
		}
		previous = end
	}
	return nil
}
