package trp

import (
	"fmt"
	"math"
	"reflect"
	"runtime/debug"
	"slices"

	"topological-risk-parity/trp/internal/parallel"
	"topological-risk-parity/trp/internal/sample"
)

// sameTrees clears what comes after the tree, so that an option left out here can only cost time.
func sameTrees(a, b Options) bool {
	for _, o := range []*Options{&a, &b} {
		o.Rho, o.P, o.Leverage, o.Split, o.Risk, o.Shrinkage = 0, 0, 0, 0, 0, 0
		o.RiskModels, o.Sizing, o.Volatility, o.PeriodsPerYear = nil, 0, nil, 0
		o.Cap, o.Caps, o.ShortCap, o.ShortCaps, o.MinWeight, o.Rescale = 0, nil, nil, nil, 0, false
		o.Neutral, o.Exposures, o.ExposureLimits, o.GroupCaps, o.GroupNets, o.Net = nil, nil, nil, nil, nil, nil
		o.Holdings, o.MaxTurnover, o.MaxTrade, o.MaxTrades = nil, nil, nil, nil
		if !slices.ContainsFunc(o.Dated, func(d Dated) bool { return d.Option == DatedHierarchy }) {
			o.Dated = nil
		}
	}
	return reflect.DeepEqual(a, b)
}

// groupByTrees puts together the strategies that can share their trees.
func groupByTrees(strategies []*strategy) (groups [][]*strategy) {
	for _, st := range strategies {
		i := slices.IndexFunc(groups, func(g []*strategy) bool { return sameTrees(g[0].call.options, st.call.options) })
		if i < 0 {
			i, groups = len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], st)
	}
	return groups
}

// slides reports whether the windows are many and close enough, and the correlations plain enough, to keep running sums.
func (r *run) slides(c *call) bool {
	const fewestDates = 32
	o, leaps, longest := &c.options, 0, sample.LongestSlide
	if o.Risk != RiskNone {
		longest /= 2 // sizing reads every column anyway, so there is less to save
	}
	for i := r.skipped + 1; i < len(r.Ends); i++ {
		if r.seen[i]-r.seen[i-1] > min(longest, r.Window/8) {
			leaps++
		}
	}
	return fewestDates*(leaps+c.threads) <= r.books() && sample.CanSlide(c.kernel, len(c.order)) && r.TreeEvery == 0 &&
		o.Correlation == Pearson && math.IsInf(o.Halflife, 1) && o.Missing != MissingPairwise && o.Ensemble == 0 && o.Hierarchy == nil
}

// division is how a run's dates are shared among threads.
type division struct {
	workers, threads int // each worker has the threads
	span             int // rebalances in a task
	stride           int // rebalances from one of a worker's fits to its next, roughly
	sliding          bool
}

// divide makes whole dates the tasks, until a workspace for each thread costs real memory.
func (r *run) divide(group []*strategy) (division, error) {
	const memoryForWorkspaces, longestSlide = 1 << 30, 256
	c, dates := group[0].call, r.books()
	d := division{span: max(min(r.TreeEvery, len(r.Ends)), 1), sliding: r.slides(c)}
	bytes := func(threads int) (most int64) {
		for _, st := range group {
			most = max(most, bytesFor(&st.call.options, len(c.order), r.Window, threads))
		}
		if d.sliding {
			most += sample.SliderBytes(len(c.order))
		}
		return most
	}
	d.workers = max(1, min(c.threads, (dates+d.span-1)/d.span, int(memoryForWorkspaces/bytes(1))))
	d.threads, d.stride = c.threads/d.workers, d.span*d.workers
	if d.sliding {
		tasks := d.workers * (1 + dates/d.workers/longestSlide)
		d.span, d.stride = (dates+tasks-1)/tasks, 1
	}
	return d, CheckMemory(int64(d.workers) * bytes(d.threads))
}

// makeBooks makes, in parallel, the targets of some strategies that share their trees.
// Each target goes to its strategy, which trades them in order.
func (r *run) makeBooks(group []*strategy) error {
	d, err := r.divide(group)
	if err != nil {
		return locate(err, group[0].index, -1)
	}
	shared := worker{run: r, group: group, stride: d.stride, decay: sample.Decay(r.Window, group[0].call.options.Halflife)}
	for _, st := range group {
		st.call.threads, st.call.sliding = d.threads, d.sliding
		if risk := st.call.options.Risk; shared.risk != RiskMST && risk != RiskNone {
			shared.risk = risk
		}
	}
	workers := slices.Repeat([]worker{shared}, d.workers)
	for i := range workers {
		workers[i].workspace, workers[i].calls = acquire(), make([]datedCall, len(group))
		defer workers[i].workspace.release()
	}
	err = parallel.Run(r.ctx, d.workers, (r.books()+d.span-1)/d.span, func(worker, task int) {
		first := r.skipped + task*d.span
		workers[worker].makeTargets(first, min(first+d.span, len(r.Ends)))
	})
	if err != nil {
		return err
	}
	for _, st := range group {
		st.tradeReady()
	}
	return r.failure.err
}

// worker is one thread's part in making the targets of a group of strategies.
type worker struct {
	*run
	group  []*strategy
	risk   Risk // what a fit must leave ready for any of them
	decay  []float64
	stride int

	workspace *workspace
	calls     []datedCall // for each strategy
	fitting   call
}

// makeTargets takes some dates in turn. Under TreeEvery they share one tree.
func (w *worker) makeTargets(first, end int) {
	var tree *Tree
	for i := first; i < end && w.failure.isAfter(i); i++ {
		fitted, err := w.fit(i, tree)
		if err != nil {
			w.failure.add(err, w.group[0].index, i)
			return
		}
		tree = fitted.tree
		for k, st := range w.group {
			if err := w.aim(k, i, *fitted); err != nil {
				w.failure.add(err, st.index, i)
				return
			}
		}
	}
}

// fit takes one rebalance as far as its tree. Under TreeEvery that is the given one, unless it is nil.
func (w *worker) fit(i int, tree *Tree) (d *draft, err error) {
	defer catchPanic(&err)
	first, err := w.group[0].callAt(i, &w.calls[0])
	if err != nil {
		return nil, err
	}
	c, o := &w.fitting, &w.fitting.options
	*c = *first
	o.Risk = w.risk
	signal := w.Signals.row(i)
	if err := checkSignal(c, signal); err != nil {
		return nil, err
	}
	moved := w.seen[i] - w.seen[max(i-w.stride, w.skipped)]
	w.workspace.trees.recall = i > w.skipped && o.Ensemble == 0 && o.Hierarchy == nil && moved*8 <= w.Window
	window := sample.NewWindow(&first.returns, w.rows[w.seen[i]-w.Window:w.seen[i]], w.decay)
	if w.TreeEvery == 0 {
		return fit(c, w.workspace, window, signal)
	}
	if d, err = refresh(c, w.workspace, tree, window); err == nil {
		reuse(c, d, signal)
	}
	return d, err
}

// refresh takes a window's statuses to the tree of an earlier one, or fits a new tree if that is nil.
func refresh(c *call, ws *workspace, tree *Tree, w sample.Window) (*draft, error) {
	if tree == nil {
		return fit(c, ws, w, nil)
	}
	d := &draft{tree: tree, status: slices.Clone(tree.Status)}
	return d, load(c, &ws.sample, w, func(asset int, h sample.History) bool {
		if d.status[asset] == Active {
			d.status[asset] = historyStatus[h]
		}
		return false
	})
}

// aim makes the k-th strategy's target from its own copy of the draft, and hands it over.
func (w *worker) aim(k, i int, d draft) (err error) {
	defer catchPanic(&err)
	c, err := w.group[k].callAt(i, &w.calls[k])
	if err != nil {
		return err
	}
	d.status, d.warnings = slices.Clone(d.status), slices.Clip(d.warnings)
	if err := aim(c, w.workspace, &d); err != nil {
		return err
	}
	return w.group[k].accept(i, c, &d)
}

// catchPanic is deferred, and turns a panic into an error while the strategy and the rebalance are still known.
func catchPanic(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("internal error: %v\n%s", cause, debug.Stack())
	}
}
