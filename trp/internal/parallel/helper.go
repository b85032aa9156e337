package parallel

import (
	"sync/atomic"
	"time"
)

// patience is how long a thread spins before it sleeps. Waking one takes about as
// long as a whole stage of a small call, so helpers linger for the next stage.
const patience = 300 * time.Microsecond

type seat struct {
	job    *job
	worker int
}

var (
	lingering atomic.Int32 // helpers that are waiting and not yet promised a seat
	seats     = make(chan seat, 64)
)

func enlist(s seat) {
	if takeLingerer() {
		seats <- s
	} else {
		go help(s)
	}
}

func takeLingerer() bool {
	for n := lingering.Load(); n > 0; n = lingering.Load() {
		if lingering.CompareAndSwap(n, n-1) {
			return true
		}
	}
	return false
}

func help(s seat) {
	for ok := true; ok; s, ok = linger() {
		s.job.work(s.worker)
	}
}

func linger() (seat, bool) {
	lingering.Add(1)
	for start := time.Now(); time.Since(start) < patience; {
		select {
		case s := <-seats:
			return s, true
		default:
		}
	}
	if takeLingerer() {
		return seat{}, false
	}
	return <-seats, true // one was promised just now
}
