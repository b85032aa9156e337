package trp

import (
	"cmp"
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
	position     int // among the warnings of the first rebalance
}

func (t *tally) add(rebalance int, warnings []Warning) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	for position, w := range warnings {
		i := slices.IndexFunc(t.kinds, func(c counted) bool { return c.Kind == w.Kind && c.topic == w.topic })
		if i < 0 {
			i, t.kinds = len(t.kinds), append(t.kinds, counted{first: math.MaxInt})
		}
		c := &t.kinds[i]
		if c.count++; rebalance < c.first {
			c.Warning, c.first, c.position = w, rebalance, position
		}
	}
}

func (t *tally) summary(rebalances int) (summary warnings) {
	slices.SortStableFunc(t.kinds, func(a, b counted) int { return cmp.Or(a.first-b.first, a.position-b.position) })
	for _, c := range t.kinds {
		summary = append(summary, c.repeated(c.first, c.count, rebalances))
	}
	return summary
}
