package trp

import (
	"os"
	"runtime/debug"
	"sync"
	"time"

	"topological-risk-parity/trp/internal/factor"
	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/memory"
	"topological-risk-parity/trp/internal/mst"
	"topological-risk-parity/trp/internal/sample"
)

// workspace is each stage's own buffers, which outlive a call.
type workspace struct {
	sample     sample.Sample
	trees      treeBuffers
	propagator factor.Propagator
	risk       riskWorkspace
	held       int64 // the largest estimate that these buffers have served
}

// idle keeps workspaces between calls, since fresh pages cost as much as the work
// done in them. Unlike a sync.Pool it never makes a second set for one caller.
var idle struct {
	sync.Mutex
	workspaces []*workspace
	since      time.Time
	sweeper    *time.Timer
}

const idleLifetime = 5 * time.Second

func acquire() (ws *workspace) {
	idle.Lock()
	defer idle.Unlock()
	last := len(idle.workspaces) - 1
	if last < 0 {
		return new(workspace)
	}
	ws, idle.workspaces[last], idle.workspaces = idle.workspaces[last], nil, idle.workspaces[:last]
	return ws
}

func (ws *workspace) release() {
	ws.trees.finder.Progress, ws.trees.recall = nil, false
	ws.trees.slider.Reset()
	ws.sample.Forget()
	idle.Lock()
	defer idle.Unlock()
	idle.workspaces, idle.since = append(idle.workspaces, ws), time.Now()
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
	idle.workspaces, idle.sweeper = nil, nil
}

// bytesFor is an upper estimate of one workspace's memory for windows of the given length.
func bytesFor(o *Options, columns, rows, threads int) int64 {
	assets, copies, perNode := int64(columns), int64(1), 250+4*int64(o.Ensemble)
	if o.Missing == MissingPairwise {
		copies += 2
	}
	if o.Split.needsReturns() {
		copies += 1 + int64(len(o.Hierarchy))
	}
	if o.Risk != RiskNone {
		perNode += 300 + int64(rows)/16
	}
	nodes := assets * int64(1+len(o.Hierarchy))
	return 8*int64(kernel.Padded(rows))*(copies*assets+8+4*int64(threads)) + nodes*perNode +
		mst.Bytes(rows, columns, threads, o.Missing == MissingPairwise)
}

// reserve refuses work that cannot fit, because Go cannot recover from running out of memory.
func (ws *workspace) reserve(bytes int64) error {
	if bytes <= ws.held {
		return nil
	}
	if err := CheckMemory(bytes); err != nil {
		return err
	}
	ws.held = bytes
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
	idle.workspaces = nil
	idle.Unlock()
	debug.FreeOSMemory()
	if free := memory.Free(os.DirFS("/")); free.Bytes < bytes {
		return &MemoryError{bytes, free.Bytes, free.Limit}
	}
	return nil
}
