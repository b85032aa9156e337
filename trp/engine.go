package trp

import (
	"context"
	"os"
	"runtime/debug"
	"sync"
	"time"

	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/memory"
	"topological-risk-parity/trp/internal/mst"
	"topological-risk-parity/trp/internal/parallel"
)

// call is one request, checked. The stages only read it.
type call struct {
	Options
	Market
	ctx    context.Context
	order  []int32 // the assets in label order; every sum runs in it
	kernel kernel.Kernel
}

func newCall(ctx context.Context, m Market, o Options) (*call, error) {
	if err := m.Returns.check("returns"); err != nil {
		return nil, err
	}
	order, err := m.Labels.order(m.Returns.Assets)
	if err != nil {
		return nil, err
	}
	return newOrderedCall(ctx, m, order, o)
}

func newOrderedCall(ctx context.Context, m Market, order []int32, o Options) (c *call, err error) {
	if err := o.check(m.Labels, len(order)); err != nil {
		return nil, err
	}
	c = &call{Options: o, Market: m, ctx: ctx, order: order}
	c.kernel, err = o.kernel()
	return c, err
}

// engine runs the stages of a call, in buffers that outlive it.
type engine struct {
	*call
	threads int
	recall  bool // the last tree was fitted to nearly the same rows
	warnings

	sample   sample
	finder   mst.Finder
	rooter   rooter
	walk     walk
	branches branchStats
	held     int64 // the largest estimate that these buffers have served
}

// idle keeps engines between calls, since fresh pages cost as much as the work
// done in them. Unlike a sync.Pool it never makes a second set for one caller.
var idle struct {
	sync.Mutex
	engines []*engine
	since   time.Time
	sweeper *time.Timer
}

const idleLifetime = 5 * time.Second

func acquire(c *call, threads int) *engine {
	idle.Lock()
	defer idle.Unlock()
	var e *engine
	if last := len(idle.engines) - 1; last >= 0 {
		e, idle.engines[last], idle.engines = idle.engines[last], nil, idle.engines[:last]
	} else {
		e = new(engine)
	}
	e.call, e.threads = c, threads
	return e
}

func (e *engine) release() {
	e.call, e.warnings, e.finder.Progress, e.recall = nil, nil, nil, false
	idle.Lock()
	defer idle.Unlock()
	idle.engines, idle.since = append(idle.engines, e), time.Now()
	if idle.sweeper == nil {
		idle.sweeper = time.AfterFunc(idleLifetime, sweepIdle)
	}
}

func sweepIdle() {
	idle.Lock()
	defer idle.Unlock()
	if wait := idleLifetime - time.Since(idle.since); wait > 0 {
		idle.sweeper.Reset(wait)
		return
	}
	idle.engines, idle.sweeper = nil, nil
}

// bytesFor is an upper estimate of one engine's memory for windows of the given length.
func (c *call) bytesFor(rows, threads int) int64 {
	assets, copies := int64(len(c.order)), int64(1)
	if c.Missing == MissingPairwise {
		copies++
	}
	if c.Split.needsReturns() {
		copies += 1 + int64(len(c.Hierarchy))
	}
	nodes := assets * int64(1+len(c.Hierarchy))
	return 8*int64(kernel.Padded(rows))*(copies*assets+8+4*int64(threads)) + nodes*(250+4*int64(c.Ensemble)) +
		mst.Bytes(rows, len(c.order), threads, c.Missing == MissingPairwise)
}

// reserve refuses work that cannot fit, because Go cannot recover from running out of memory.
func (e *engine) reserve(bytes int64) error {
	if bytes <= e.held {
		return nil
	}
	if err := CheckMemory(bytes); err != nil {
		return err
	}
	e.held = bytes
	return nil
}

// CheckMemory returns a *MemoryError unless the process may allocate this many
// more bytes, under the machine's, the container's and its own limits.
func CheckMemory(bytes int64) error {
	const notWorthAsking = 16 << 20
	if bytes < notWorthAsking || memory.Free(os.DirFS("/")).Bytes >= bytes {
		return nil
	}
	idle.Lock()
	idle.engines = nil
	idle.Unlock()
	debug.FreeOSMemory()
	if room := memory.Free(os.DirFS("/")); room.Bytes < bytes {
		return &MemoryError{bytes, room.Bytes, room.Limit}
	}
	return nil
}

// overAssets calls do for blocks of columns, on as many threads as the work pays for.
func (e *engine) overAssets(rows int, do func(worker, first, end int)) error {
	const block, valuesPerThread = 32, 1 << 15
	assets := len(e.order)
	workers := min(e.threads, assets*rows/valuesPerThread)
	return parallel.RunFromBothEnds(e.ctx, workers, (assets+block-1)/block, func(worker, task int) {
		do(worker, task*block, min((task+1)*block, assets))
	})
}
