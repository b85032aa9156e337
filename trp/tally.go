package trp

import (
	"math"
	"slices"
	"sync"
)

// tally counts each kind of warning over the rebalances of a run, from any goroutine, and keeps the earliest.
type tally struct {
	mutex sync.Mutex
	kinds []counted
}

type counted struct {
	Warning
	first, count int
}

func (t *tally) add(rebalance int, warnings []Warning) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	for _, w := range warnings {
		i := slices.IndexFunc(t.kinds, func(c counted) bool { return c.Kind == w.Kind && c.topic == w.topic })
		if i < 0 {
			i, t.kinds = len(t.kinds), append(t.kinds, counted{first: math.MaxInt})
		}
		c := &t.kinds[i]
		if c.count++; rebalance < c.first {
			c.Warning, c.first = w, rebalance
		}
	}
}

func (t *tally) summary(rebalances int) (summary warnings) {
	slices.SortStableFunc(t.kinds, func(a, b counted) int { return a.first - b.first })
	for _, c := range t.kinds {
		summary = append(summary, c.repeated(c.first, c.count, rebalances))
	}
	return summary
}
