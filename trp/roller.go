package trp

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"topological-risk-parity/trp/internal/parallel"
	"topological-risk-parity/trp/internal/sample"
)

// timetable is a schedule laid over the rows that have a value.
type timetable struct {
	Schedule
	rows     []int32
	skipped  int
	progress func(done, total int64)
	books    int64
	done     atomic.Int64
}

func newTimetable(s Schedule, returns *sample.Table) *timetable {
	t := &timetable{Schedule: s, rows: returns.ObservedRows()}
	for t.skipped < len(s.Ends) && t.seen(t.skipped) < s.Window {
		t.skipped++
	}
	return t
}

// seen is the number of observed rows up to a rebalance.
func (t *timetable) seen(rebalance int) int {
	n, _ := slices.BinarySearch(t.rows, int32(t.Ends[rebalance]))
	return n
}

// slides reports whether the windows are many and close enough, and the correlations plain enough, to keep running sums.
func (t *timetable) slides(c *call) bool {
	const fewestDates = 32
	o, leaps, longest := &c.options, 0, sample.LongestSlide
	if o.Risk != RiskNone {
		longest /= 2 // sizing reads every column anyway, so there is less to save
	}
	for i := t.skipped + 1; i < len(t.Ends); i++ {
		if t.seen(i)-t.seen(i-1) > min(longest, t.Window/8) {
			leaps++
		}
	}
	return fewestDates*(leaps+c.threads) <= len(t.Ends)-t.skipped && sample.CanSlide(c.kernel, len(c.order)) && t.TreeEvery == 0 &&
		o.Correlation == Pearson && math.IsInf(o.Halflife, 1) && o.Missing != MissingPairwise && o.Ensemble == 0 && o.Hierarchy == nil
}

// strategy is one set of options in a rolling run, and what it has made.
type strategy struct {
	call    *call
	weights []float64
	chain   *chain // nil if each book stands alone
	tally   tally
}

// roller makes the books of some strategies that share their trees.
type roller struct {
	*timetable
	strategies []*strategy
	risk       Risk // what the fit must leave ready for any of them
	decay      []float64
	stride     int // rebalances from one of a workspace's fits to its next, roughly

	mutex    sync.Mutex
	failure  error
	failedAt atomic.Int64
}

func (r *roller) run() error {
	// Whole dates make the best tasks, until a workspace for each thread costs real memory.
	const roomForWorkspaces, longestRun = 1 << 30, 256
	c, dates := *r.strategies[0].call, len(r.Ends)-r.skipped
	c.sliding = r.slides(&c)
	bytes := func(threads int) (most int64) {
		for _, st := range r.strategies {
			most = max(most, bytesFor(&st.call.options, len(c.order), r.Window, threads))
		}
		if c.sliding {
			most += sample.SliderBytes(len(c.order))
		}
		return most
	}
	span := max(min(r.TreeEvery, len(r.Ends)), 1)
	workers := max(1, min(c.threads, (dates+span-1)/span, int(roomForWorkspaces/bytes(1))))
	if r.stride = span * workers; c.sliding {
		runs := workers * (1 + dates/workers/longestRun)
		span, r.stride = (dates+runs-1)/runs, 1
	}
	if err := CheckMemory(int64(workers) * bytes(c.threads/workers)); err != nil {
		return err
	}
	for _, st := range r.strategies {
		o := &st.call.options
		if st.call.threads, st.call.sliding = c.threads/workers, c.sliding; o.chains() {
			st.chain = newChain(st.call, r.skipped, len(r.Ends))
		}
		if r.risk != RiskMST && o.Risk != RiskNone {
			r.risk = o.Risk
		}
	}
	rooms := make([]*workspace, workers)
	for i := range rooms {
		rooms[i] = acquire()
		defer rooms[i].release()
	}
	r.decay = sample.Decay(r.Window, c.options.Halflife)
	r.failedAt.Store(math.MaxInt64)
	err := parallel.Run(c.ctx, workers, (dates+span-1)/span, func(worker, task int) {
		first := r.skipped + task*span
		r.rebalance(rooms[worker], first, min(first+span, len(r.Ends)))
	})
	if err != nil {
		return err
	}
	for _, st := range r.strategies {
		r.advance(st)
	}
	return r.failure
}

// rebalance makes the books of some dates in turn. Under TreeEvery they share one tree.
func (r *roller) rebalance(room *workspace, first, end int) {
	var tree *Tree
	o := &r.strategies[0].call.options
	for i := first; i < end && int64(i) < r.failedAt.Load(); i++ {
		room.trees.recall = i > r.skipped && o.Ensemble == 0 && o.Hierarchy == nil && (r.seen(i)-r.seen(max(i-r.stride, r.skipped)))*8 <= r.Window
		fitted, err := r.fit(room, i, tree)
		for k := 0; err == nil && k < len(r.strategies); k++ {
			tree, err = fitted.tree, r.aim(room, r.strategies[k], i, *fitted)
		}
		if err != nil {
			r.fail(i, err)
		}
	}
}

// at returns a strategy's call as it stands at one rebalance.
func (st *strategy) at(rebalance int) (c *call, err error) {
	if c = new(*st.call); c.options.Dated == nil {
		return c, nil
	}
	if c.options, err = c.options.at(rebalance); err != nil {
		return nil, err
	}
	return c, c.options.check(c.labels, len(c.order))
}

// fit takes one rebalance as far as its tree. Under TreeEvery that is the given one, unless it is nil.
func (r *roller) fit(room *workspace, i int, tree *Tree) (*draft, error) {
	c, err := r.strategies[0].at(i)
	if err != nil {
		return nil, err
	}
	signal := make([]float64, len(c.order))
	r.Signals.table().Row(signal, i)
	if err := checkSignal(c, signal); err != nil {
		return nil, err
	}
	w := sample.NewWindow(&c.returns, r.rows[r.seen(i)-r.Window:r.seen(i)], r.decay)
	if c.options.Risk = r.risk; r.TreeEvery == 0 {
		return fit(c, room, w, signal)
	}
	d, err := refresh(c, room, tree, w)
	if err == nil {
		reuse(c, d, signal)
	}
	return d, err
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

// aim makes a strategy's target from its own copy of the draft, and passes it on.
func (r *roller) aim(room *workspace, st *strategy, i int, d draft) error {
	c, err := st.at(i)
	if err != nil {
		return err
	}
	if st.chain != nil && i > r.skipped {
		c.options.Holdings = []float64{} // there will be some, and only trading reads what they are
	}
	d.status, d.warnings = slices.Clone(d.status), slices.Clip(d.warnings)
	if err := aim(c, room, &d); err != nil {
		return err
	}
	if st.chain == nil {
		r.deliver(st, i, d.target, d.warnings)
		return nil
	}
	st.chain.ready[i].Store(&link{c, &d})
	r.advance(st)
	return nil
}

// advance trades as many of a chained strategy's targets as are ready.
func (r *roller) advance(st *strategy) {
	if st.chain == nil {
		return
	}
	st.chain.advance(func(i int, l *link) bool {
		book, err := st.chain.step(l, int(r.Ends[max(i-1, r.skipped)]), int(r.Ends[i]))
		if err != nil {
			r.fail(i, err)
		} else {
			r.deliver(st, i, book, l.draft.warnings)
		}
		return err == nil
	})
}

func (r *roller) deliver(st *strategy, i int, book []float64, warnings []Warning) {
	copy(st.weights[i*len(book):], book)
	if st.tally.add(i, warnings); r.progress != nil {
		r.progress(r.done.Add(1), r.books)
	}
}

// fail keeps the earliest error, whichever thread meets one first.
func (r *roller) fail(rebalance int, err error) {
	err = locate(err, -1, rebalance)
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if int64(rebalance) < r.failedAt.Load() {
		r.failure = err
		r.failedAt.Store(int64(rebalance))
	}
}
