package trp

import (
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"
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
// moved it. The first is traded from Holdings or, without them, is its target. That is the account
// of [Compare] with no lag and no costs, in which every order is filled at once.
func Rolling(ctx context.Context, m Market, s Schedule, o Options, weights []float64) (skipped int, _ []Warning, _ error) {
	skipped, warnings, err := Sweep(ctx, m, s, []Options{o}, [][]float64{weights})
	if err != nil {
		return 0, nil, err
	}
	return skipped, warnings[0], nil
}

// Sweep is Rolling for several sets of options, each with its own weights and warnings. Those that differ
// only from propagation on share their trees. An error gives the set of options that it arose in.
func Sweep(ctx context.Context, m Market, s Schedule, options []Options, weights [][]float64) (skipped int, _ [][]Warning, _ error) {
	r, err := newRun(ctx, m, s, options, weights)
	if err == nil {
		err = r.makeAllBooks()
	}
	if err != nil {
		return 0, nil, err
	}
	all := make([][]Warning, len(options))
	for i, st := range r.strategies {
		found := st.warnings()
		if r.books() == 0 {
			found.add("window", "window", noFullWindow, s.Window)
		}
		all[i] = found
	}
	return r.skipped, all, nil
}

const noFullWindow = "no rebalance has window=%d rows of returns up to its date, so there are no books"

// run is some strategies on one schedule.
type run struct {
	Schedule
	ctx        context.Context
	strategies []*strategy
	terms      *Terms // nil if only the books are wanted

	rows    []int32 // of the returns that have a value
	seen    []int   // how many of them each rebalance may see
	skipped int     // the rebalances without a full window

	progress func(done, total int64)
	done     atomic.Int64
	failure  firstFailure
}

func newRun(ctx context.Context, m Market, s Schedule, options []Options, weights [][]float64) (*run, error) {
	if len(options) == 0 || len(options) != len(weights) {
		return nil, inputError(KindLayout, "", "there are %d sets of options and %d of weights: a sweep needs as many of each, and at least one", len(options), len(weights))
	}
	market, err := newCall(ctx, m, DefaultOptions())
	if err == nil {
		err = s.check(market)
	}
	if err != nil {
		return nil, err
	}
	r := &run{Schedule: s, ctx: ctx, rows: market.returns.ObservedRows(), progress: options[0].Progress}
	r.seen = rowsSeen(r.rows, s.Ends)
	r.skipped, _ = slices.BinarySearch(r.seen, s.Window)
	for i, o := range options {
		st := &strategy{run: r, index: i, weights: weights[i]}
		if o.targetsVolatility() {
			st.forecasts = make([]float64, len(s.Ends))
		}
		if len(options) == 1 {
			st.index = -1
		}
		o.Progress = nil
		if st.call, err = newOrderedCall(ctx, m, market.order, o); err == nil {
			err = s.checkStrategy(st.call, len(st.weights))
		}
		if err != nil {
			return nil, locate(err, st.index, -1)
		}
		r.strategies = append(r.strategies, st)
	}
	return r, nil
}

// rowsSeen counts the rows that come before each end.
func rowsSeen(rows []int32, ends []int64) []int {
	seen := make([]int, len(ends))
	for i, end := range ends {
		seen[i], _ = slices.BinarySearch(rows, int32(end))
	}
	return seen
}

// books is the number that each strategy makes.
func (r *run) books() int { return len(r.Ends) - r.skipped }

func (r *run) makeAllBooks() error {
	for _, st := range r.strategies {
		for i := range r.skipped * r.Signals.Assets {
			st.weights[i] = math.NaN()
		}
		if st.call.options.tradesFromAccount() {
			st.openLedger()
		}
	}
	if r.books() == 0 {
		return nil
	}
	for _, group := range groupByTrees(r.strategies) {
		if err := r.makeBooks(group); err != nil {
			return err
		}
	}
	return nil
}

// firstFailure keeps the error of the earliest rebalance, and of its first strategy, whichever thread meets one first.
type firstFailure struct {
	mutex               sync.Mutex
	err                 error
	strategy, rebalance int
}

func (f *firstFailure) add(err error, strategy, rebalance int) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.err == nil || rebalance < f.rebalance || rebalance == f.rebalance && strategy < f.strategy {
		f.err, f.strategy, f.rebalance = locate(err, strategy, rebalance), strategy, rebalance
	}
}

// isAfter reports that nothing has failed up to a rebalance.
func (f *firstFailure) isAfter(rebalance int) bool {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return f.err == nil || f.rebalance > rebalance
}

func (s *Schedule) check(c *call) error {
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
	}
	return checkEnds(s.Ends, c.returns.Rows)
}

// checkStrategy checks what newCall cannot: the length of a strategy's weights, and how its options fit the schedule.
func (s *Schedule) checkStrategy(c *call, weights int) error {
	assets := len(c.order)
	if weights != len(s.Ends)*assets {
		return inputError(KindLayout, "weights", "weights has room for %d values: %d rebalances of %d assets need %d", weights, len(s.Ends), assets, len(s.Ends)*assets)
	}
	if c.account != nil {
		return inputError(KindOption, "account", "an account is for one book: give a backtest the account's weights as holdings")
	}
	if err := c.options.checkDated(assets); err != nil || s.TreeEvery == 0 {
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
