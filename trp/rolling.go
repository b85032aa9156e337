package trp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"topological-risk-parity/trp/internal/parallel"
	"topological-risk-parity/trp/internal/sample"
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
	progress := o.Progress
	o.Progress = nil
	c, err := newCall(ctx, m, o)
	if err != nil {
		return 0, nil, err
	}
	if err := s.check(c, len(weights)); err != nil {
		return 0, nil, err
	}
	r := &roller{call: c, Schedule: s, weights: weights, rows: c.returns.ObservedRows(), progress: progress}
	for r.skipped < len(s.Ends) && r.seen(r.skipped) < s.Window {
		r.skipped++
	}
	for i := range weights[:r.skipped*len(c.order)] {
		weights[i] = math.NaN()
	}
	if r.skipped == len(s.Ends) {
		message := fmt.Sprintf("no rebalance has window=%d rows of returns up to its date, so there are no books", s.Window)
		return r.skipped, []Warning{{"window", message}}, nil
	}
	if err := r.run(); err != nil {
		return 0, nil, err
	}
	return r.skipped, r.summary(), nil
}

func (s *Schedule) check(c *call, room int) error {
	if err := s.Signals.check("signals"); err != nil {
		return err
	}
	switch assets := len(c.order); {
	case s.Window < leastRows:
		return InputErrorf("window=%d: must be at least %d", s.Window, leastRows)
	case s.TreeEvery < 0:
		return InputErrorf("tree_every=%d: must be at least 1", s.TreeEvery)
	case s.Signals.Assets != assets:
		return wrongLength("each row of signals", s.Signals.Assets, assets)
	case len(s.Ends) != s.Signals.Rows:
		return InputErrorf("there are %d window ends for %d rows of signals: each needs one", len(s.Ends), s.Signals.Rows)
	case room != len(s.Ends)*assets:
		return InputErrorf("weights has room for %d values: %d rebalances of %d assets need %d", room, len(s.Ends), assets, len(s.Ends)*assets)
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
			return InputErrorf("rebalance %d ends at row %d: it must be from %d, where the one before ends, to %d", i, end, previous, rows)
		}
		previous = end
	}
	return nil
}

// roller is one rolling run.
type roller struct {
	call *call
	Schedule
	weights, decay []float64
	rows           []int32
	skipped        int
	stride         int // rebalances from one of a workspace's fits to its next, roughly
	progress       func(done, total int64)
	done           atomic.Int64
	chain          *chain // nil if each book stands alone

	mutex    sync.Mutex
	failure  error
	failedAt atomic.Int64
	tallies  []tally
}

// tally counts one kind of warning, and keeps the earliest.
type tally struct {
	Warning
	first, count int
}

// seen is the number of observed rows up to a rebalance.
func (r *roller) seen(rebalance int) int {
	n, _ := slices.BinarySearch(r.rows, int32(r.Ends[rebalance]))
	return n
}

func (r *roller) run() error {
	// Whole dates make the best tasks, until a workspace for each thread costs real memory.
	const roomForWorkspaces = 1 << 30
	span := max(min(r.TreeEvery, len(r.Ends)), 1)
	tasks := (len(r.Ends) - r.skipped + span - 1) / span
	c, o := r.call, &r.call.options
	workers := max(1, min(c.threads, tasks, int(roomForWorkspaces/bytesFor(o, len(c.order), r.Window, 1))))
	c.threads /= workers
	if err := CheckMemory(int64(workers) * bytesFor(o, len(c.order), r.Window, c.threads)); err != nil {
		return err
	}
	rooms := make([]*workspace, workers)
	for i := range rooms {
		rooms[i] = acquire()
		defer rooms[i].release()
	}
	r.stride = span * workers
	r.decay = sample.Decay(r.Window, o.Halflife)
	r.failedAt.Store(math.MaxInt64)
	if o.chains() {
		r.chain = newChain(c, r.skipped, len(r.Ends))
	}
	err := parallel.Run(c.ctx, workers, tasks, func(worker, task int) {
		first := r.skipped + task*span
		r.rebalance(rooms[worker], first, min(first+span, len(r.Ends)))
	})
	if err != nil {
		return err
	}
	if r.chain != nil {
		r.chain.advance(r.trade)
	}
	return r.failure
}

// rebalance makes the books that share one fit.
func (r *roller) rebalance(room *workspace, first, end int) {
	var tree *Tree
	for i := first; i < end && int64(i) < r.failedAt.Load(); i++ {
		o := &r.call.options
		room.trees.recall = i == first && i > r.skipped && o.Ensemble == 0 && o.Hierarchy == nil &&
			(r.seen(i)-r.seen(max(i-r.stride, r.skipped)))*8 <= r.Window
		l, err := r.target(room, i, tree)
		if err != nil {
			r.fail(i, err)
			return
		}
		if tree = l.draft.tree; r.chain == nil {
			r.deliver(i, l.draft.target, l.draft.warnings)
		} else {
			r.chain.ready[i].Store(l)
			r.chain.advance(r.trade)
		}
	}
}

// target makes one rebalance's target. Under TreeEvery it does so on the given tree, unless that is nil.
func (r *roller) target(room *workspace, i int, tree *Tree) (_ *link, err error) {
	c := new(*r.call)
	if c.options.Dated != nil {
		if c.options, err = c.options.at(i); err != nil {
			return nil, err
		}
		if err := c.options.check(c.labels, len(c.order)); err != nil {
			return nil, err
		}
	}
	signal := make([]float64, len(c.order))
	r.Signals.table().Row(signal, i)
	if err := checkSignal(c, signal); err != nil {
		return nil, err
	}
	if r.chain != nil && i > r.skipped {
		c.options.Holdings = []float64{} // there will be some, which only trading reads
	}
	w := sample.NewWindow(&c.returns, r.rows[r.seen(i)-r.Window:r.seen(i)], r.decay)
	var d *draft
	if r.TreeEvery == 0 {
		d, err = fit(c, room, w, signal)
	} else if d, err = refresh(c, room, tree, w); err == nil {
		reuse(c, d, signal)
	}
	if err == nil {
		err = aim(c, room, d)
	}
	return &link{c, d}, err
}

// refresh takes a window's statuses to the tree of an earlier one, or fits a new tree if that is nil.
func refresh(c *call, room *workspace, tree *Tree, w sample.Window) (*draft, error) {
	if tree == nil {
		return fit(c, room, w, nil)
	}
	d := &draft{tree: tree, status: slices.Clone(tree.Status)}
	return d, load(c, &room.sample, w, func(asset int, h sample.History) bool {
		if d.status[asset] == Active {
			d.status[asset] = historyStatus[h]
		}
		return false
	})
}

func (r *roller) trade(i int, l *link) bool {
	book, err := r.chain.step(l, int(r.Ends[max(i-1, r.skipped)]), int(r.Ends[i]))
	if err != nil {
		r.fail(i, err)
		return false
	}
	r.deliver(i, book, l.draft.warnings)
	return true
}

func (r *roller) deliver(i int, book []float64, warnings []Warning) {
	copy(r.weights[i*len(book):], book)
	r.count(i, warnings)
	if r.progress != nil {
		r.progress(r.done.Add(1), int64(len(r.Ends)-r.skipped))
	}
}

// fail keeps the earliest error, whichever thread meets one first.
func (r *roller) fail(rebalance int, err error) {
	if input, ok := errors.AsType[*InputError](err); ok {
		input.Rebalance = rebalance
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if int64(rebalance) < r.failedAt.Load() {
		r.failure = err
		r.failedAt.Store(int64(rebalance))
	}
}

func (r *roller) count(rebalance int, warnings []Warning) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	for _, w := range warnings {
		i := slices.IndexFunc(r.tallies, func(t tally) bool { return t.Kind == w.Kind })
		if i < 0 {
			i, r.tallies = len(r.tallies), append(r.tallies, tally{first: math.MaxInt})
		}
		t := &r.tallies[i]
		if t.count++; rebalance < t.first {
			t.Warning, t.first = w, rebalance
		}
	}
}

func (r *roller) summary() (summary warnings) {
	slices.SortStableFunc(r.tallies, func(a, b tally) int { return a.first - b.first })
	for _, t := range r.tallies {
		summary.add(t.Kind, "at %d of %d rebalances, first in row %d of signals: %s", t.count, len(r.Ends)-r.skipped, t.first, t.Message)
	}
	return summary
}
