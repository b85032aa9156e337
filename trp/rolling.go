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
	r := &roller{call: c, Schedule: s, weights: weights, rows: c.Returns.observedRows(), progress: progress}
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
	if err := checkEnds(s.Ends, c.Returns.Rows); err != nil || s.TreeEvery == 0 {
		return err
	}
	return c.checkReusedTree()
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
	*call
	Schedule
	weights, decay []float64
	rows           []int32
	skipped        int
	stride         int // rebalances from one of an engine's fits to its next, roughly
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
	// Whole dates make the best tasks, until an engine for each thread costs real memory.
	const roomForEngines = 1 << 30
	span := max(min(r.TreeEvery, len(r.Ends)), 1)
	tasks := (len(r.Ends) - r.skipped + span - 1) / span
	workers := max(1, min(r.threads(), tasks, int(roomForEngines/r.bytesFor(r.Window, 1))))
	threads := r.threads() / workers
	if err := CheckMemory(int64(workers) * r.bytesFor(r.Window, threads)); err != nil {
		return err
	}
	engines := make([]*engine, workers)
	for i := range engines {
		engines[i] = acquire(r.call, threads)
		defer engines[i].release()
	}
	r.stride = span * workers
	r.decay = decayWeights(r.Window, r.Halflife)
	r.failedAt.Store(math.MaxInt64)
	err := parallel.Run(r.ctx, workers, tasks, func(worker, task int) {
		first := r.skipped + task*span
		r.rebalance(engines[worker], first, min(first+span, len(r.Ends)))
	})
	if err != nil {
		return err
	}
	return r.failure
}

// rebalance makes the books that share one fit.
func (r *roller) rebalance(e *engine, first, end int) {
	assets := len(r.order)
	signal := make([]float64, assets)
	var tree *Tree
	for i := first; i < end && int64(i) < r.failedAt.Load(); i++ {
		for asset := range signal {
			signal[asset] = r.Signals.At(i, asset)
		}
		w := newWindow(r.rows[r.seen(i)-r.Window:r.seen(i)], r.decay)
		e.warnings = nil
		e.recall = i == first && i > r.skipped && r.Ensemble == 0 && r.Hierarchy == nil &&
			(r.seen(i)-r.seen(max(i-r.stride, r.skipped)))*8 <= r.Window
		var book *Book
		var err error
		if r.TreeEvery == 0 {
			book, err = e.fitBook(w, signal)
		} else if book, err = e.refresh(tree, w, signal); err == nil {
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
func (e *engine) refresh(tree *Tree, w window, signal []float64) (_ *Book, err error) {
	var status []Status
	if tree == nil {
		tree, status, err = e.fit(w, nil)
	} else {
		status = slices.Clone(tree.Status)
		err = e.load(w, func(asset int, x []float64, gaps int) bool {
			if status[asset] == Active {
				status[asset] = e.historyStatus(x, gaps)
			}
			return false
		})
	}
	if err != nil {
		return nil, err
	}
	return e.reuse(tree, status, signal)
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
