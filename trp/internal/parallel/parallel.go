// Package parallel spreads numbered tasks over a few goroutines.
package parallel

import (
	"context"
	"fmt"
	"runtime/debug"
	"sync/atomic"
	"time"
)

// Run calls do(worker, task) once for each task, in rising order of start, with
// worker < workers and the caller as worker 0. After a cancellation or a panic it
// skips the remaining tasks and returns an error. No call outlives Run.
func Run(ctx context.Context, workers, tasks int, do func(worker, task int)) error {
	return run(ctx, workers, tasks, do, false)
}

// RunFromBothEnds is Run with the odd workers counting down from the last task.
// A thread then meets mostly the tasks that it had last time, whose data its cache still holds.
func RunFromBothEnds(ctx context.Context, workers, tasks int, do func(worker, task int)) error {
	return run(ctx, workers, tasks, do, true)
}

func run(ctx context.Context, workers, tasks int, do func(worker, task int), bothEnds bool) error {
	if workers = min(workers, tasks); workers <= 1 {
		for task := range tasks {
			if err := attempt(ctx, do, 0, task); err != nil {
				return err
			}
		}
		return ctx.Err()
	}
	j := &job{ctx: ctx, do: do, tasks: int64(tasks), bothEnds: bothEnds, done: make(chan struct{})}
	for worker := 1; worker < workers; worker++ {
		enlist(seat{j, worker})
	}
	j.work(0)
	j.wait()
	if err := j.failure.Load(); err != nil {
		return *err
	}
	return ctx.Err()
}

type job struct {
	ctx               context.Context
	do                func(worker, task int)
	tasks             int64
	bothEnds          bool
	started, finished atomic.Int64
	front, back       atomic.Int64
	failure           atomic.Pointer[error]
	done              chan struct{}
}

func (j *job) work(worker int) {
	for j.started.Add(1) <= j.tasks {
		var task int64
		if j.bothEnds && worker%2 == 1 {
			task = j.tasks - j.back.Add(1)
		} else {
			task = j.front.Add(1) - 1
		}
		if j.failure.Load() == nil {
			if err := attempt(j.ctx, j.do, worker, int(task)); err != nil {
				j.fail(err)
			}
		}
		if j.finished.Add(1) == j.tasks {
			close(j.done)
		}
	}
}

func (j *job) fail(err error) { j.failure.CompareAndSwap(nil, &err) }

// wait spins briefly first: the last task usually ends sooner than a sleeping thread wakes.
func (j *job) wait() {
	for start := time.Now(); j.finished.Load() < j.tasks; {
		if time.Since(start) > patience {
			<-j.done
		}
	}
}

func attempt(ctx context.Context, do func(worker, task int), worker, task int) (err error) {
	if err := ctx.Err(); err != nil {
		return err
	}
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v\n%s", cause, debug.Stack())
		}
	}()
	do(worker, task)
	return nil
}
