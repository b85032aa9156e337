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
	err := parallel.Run(c.ctx, workers, tasks, func(worker, task int) {
		first := r.skipped + task*span
		r.rebalance(rooms[worker], first, min(first+span, len(r.Ends)))
	})
	if err != nil {
		return err
	}
	return r.failure
}

// rebalance makes the books that share one fit.
func (r *roller) rebalance(room *workspace, first, end int) {
	c, assets := r.call, len(r.call.order)
	signal := make([]float64, assets)
	var tree *Tree
	for i := first; i < end && int64(i) < r.failedAt.Load(); i++ {
		r.Signals.table().Row(signal, i)
		w := sample.NewWindow(&c.returns, r.rows[r.seen(i)-r.Window:r.seen(i)], r.decay)
		room.trees.recall = i == first && i > r.skipped && c.options.Ensemble == 0 && c.options.Hierarchy == nil &&
			(r.seen(i)-r.seen(max(i-r.stride, r.skipped)))*8 <= r.Window
		var book *Book
		var err error
		if r.TreeEvery == 0 {
			book, err = fitAndWeigh(c, room, w, signal)
		} else if book, err = refresh(c, room, tree, w, signal); err == nil {
			tree = book.Tree
		}
		if err != nil {
			r.fail(i, err)
			return
		}
		copy(r.weights[i*assets:], book.Weights)
		r.count(i, book.Warnings)
		if r.progress != nil {
			r.progress(r.done.Add(1), int64(len(r.Ends)-r.skipped))
		}
	}
}

// refresh makes a book on the tree of an earlier window, or on a new one if that is nil.
func refresh(c *call, room *workspace, tree *Tree, w sample.Window, signal []float64) (_ *Book, err error) {
	var d *draft
	if tree == nil {
		d, err = fit(c, room, w, nil)
	} else {
		d = &draft{tree: tree, status: slices.Clone(tree.Status)}
		err = load(c, &room.sample, w, func(asset int, h sample.History) bool {
			if d.status[asset] == Active {
				d.status[asset] = historyStatus[h]
			}
			return false
		})
	}
	if err != nil {
		return nil, err
	}
	return reuse(c, room, d, signal)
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
