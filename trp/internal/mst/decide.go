package mst

import (
	"math"

	"topological-risk-parity/trp/internal/memory"
)

// decide pools the workers' candidates and settles those that survive together.
func (f *Finder) decide() ([]Edge, error) {
	if err := f.run(len(f.active), f.tasks.thin); err != nil {
		return nil, err
	}
	first, others, n := f.active[0], f.active[1:], len(f.graph.Members)
	if len(others) > 0 {
		for _, w := range others {
			first.list, w.list = append(first.list, w.list...), w.list[:0]
		}
		first.prune(n, f.margin)
	}
	f.findAmbiguous()
	if err := f.run((len(f.ambiguous)+edgesPerTask-1)/edgesPerTask, f.tasks.measure); err != nil {
		return nil, err
	}
	for _, w := range f.active {
		f.tree = append(f.tree, w.edges...)
	}
	return first.forest.reduce(f.tree, n), nil
}

// findAmbiguous writes the sorted candidates to tree, with an unbeatable Corr. That
// is right for an edge of the approximate tree unless an edge left out of it is
// within the margin below: no other could take its place.
func (f *Finder) findAmbiguous() {
	p := &f.active[0].pile
	all := f.graph.NeedsCorr
	for _, w := range f.active {
		all = all || len(w.edges) > 0
	}
	f.tree, f.ambiguous = memory.Resize(f.tree, len(p.list)), f.ambiguous[:0]
	p.sets.Reset(len(f.graph.Members))
	next := 0 // the first candidate not yet found ambiguous or sure
	for i, c := range p.list {
		a, b := c.ends()
		f.tree[i] = Edge{min(a, b), max(a, b), math.Inf(1)}
		if !all && p.sets.Join(a, b) {
			continue
		}
		for ; next <= i; next++ {
			if p.list[next].level() <= c.level()+f.margin {
				f.ambiguous = append(f.ambiguous, int32(next))
			}
		}
	}
}

const edgesPerTask = 64

func (f *Finder) measure(_, task int) {
	for _, i := range f.ambiguous[task*edgesPerTask : min((task+1)*edgesPerTask, len(f.ambiguous))] {
		f.tree[i] = f.exact(f.active[0].list[i])
	}
}

func (f *Finder) exact(c candidate) Edge {
	a, b := c.ends()
	return Edge{min(a, b), max(a, b), f.graph.Exact(f.graph.Members[a], f.graph.Members[b])}
}
