package risk

import (
	"context"

	"topological-risk-parity/trp/internal/memory"
	"topological-risk-parity/trp/internal/mst"
)

// strongest keeps the model from being singular.
const strongest = 0.9999

// Tree is the Model in which a correlation is the product of those along a spanning
// tree's path. Products and Newton steps are each one sweep up the tree and one down.
type Tree struct {
	sweep  []branch // leaves first, and the root last
	common float64

	degree, neighbours, edge []int32
	held, heldStep           []float64 // the positions whose prices the solver has, and their step
	sum, stiffness           []float64
}

// branch joins a node to the one above it. The root is above itself, at correlation 0.
type branch struct {
	node, above int32
	corr, fresh float64 // fresh is the variance that the node above does not explain
}

// Reset takes a spanning tree of at least one node.
func (t *Tree) Reset(edges []mst.Edge) {
	// A leaf's one neighbour and edge are what is left of the XOR of all that it had.
	n := len(edges) + 1
	t.degree, t.neighbours, t.edge = memory.Filled(t.degree, n, 0), memory.Filled(t.neighbours, n, 0), memory.Filled(t.edge, n, 0)
	toggle := func(node, other, edge, count int32) {
		t.degree[node], t.neighbours[node], t.edge[node] = t.degree[node]+count, t.neighbours[node]^other, t.edge[node]^edge
	}
	for k, e := range edges {
		toggle(e.A, e.B, int32(k), 1)
		toggle(e.B, e.A, int32(k), 1)
	}
	t.sweep = t.sweep[:0]
	for first := range int32(n) {
		for node := first; node != 0 && t.degree[node] == 1; {
			above, k := t.neighbours[node], t.edge[node]
			corr := min(max(edges[k].Corr, -strongest), strongest)
			t.sweep, t.degree[node] = append(t.sweep, branch{node, above, corr, float64((1 - corr) * (1 + corr))}), 0
			toggle(above, node, k, -1)
			node = above
		}
	}
	t.sweep = append(t.sweep, branch{fresh: 1})
}

func (t *Tree) reset(common float64) {
	t.common = common
	for _, v := range []*[]float64{&t.held, &t.heldStep, &t.sum, &t.stiffness} {
		*v = memory.Filled(*v, len(t.sweep), 0)
	}
}

func (t *Tree) alone(int) bool { return false }

func (t *Tree) price(ctx context.Context, p, z []float64) error {
	for i, v := range z {
		t.sum[i] = t.common * v
	}
	for _, b := range t.sweep {
		t.sum[b.above] += float64(b.corr * t.sum[b.node])
	}
	p[0] = 0
	for i := len(t.sweep) - 1; i >= 0; i-- {
		b := &t.sweep[i]
		p[b.node] = float64(b.fresh*t.sum[b.node]) + float64(b.corr*p[b.above])
	}
	return ctx.Err()
}

// direct solves step = miss - common*M*(give*step), where miss is the true prices less p.
// Going up, each subtree's response becomes linear in the price at its top.
func (t *Tree) direct(ctx context.Context, step, p, z, give []float64, _ float64) (slope, curvature float64, err error) {
	miss, relief := step, t.heldStep
	err = t.price(ctx, miss, z)
	for i := range miss {
		miss[i] -= p[i]
		t.stiffness[i] = t.common * give[i]
		t.sum[i] = t.stiffness[i] * miss[i]
	}
	for _, b := range t.sweep {
		yield := 1 / (1 + float64(b.fresh*t.stiffness[b.node]))
		t.sum[b.node] *= yield
		t.stiffness[b.node] *= yield
		t.sum[b.above] += float64(b.corr * t.sum[b.node])
		t.stiffness[b.above] += float64(b.corr * b.corr * t.stiffness[b.node])
	}
	relief[0] = 0
	for i := len(t.sweep) - 1; i >= 0; i-- {
		b := &t.sweep[i]
		passed := float64(b.corr * relief[b.above])
		relief[b.node] = passed + float64(b.fresh*(t.sum[b.node]-float64(t.stiffness[b.node]*passed)))
	}
	for i := range step {
		step[i] = miss[i] - relief[i]
		t.heldStep[i] = z[i] - t.held[i] - float64(give[i]*step[i])
		slope += float64(step[i] * (t.held[i] - z[i]))
		curvature += float64(step[i] * t.heldStep[i])
	}
	return slope, curvature, err
}

func (t *Tree) advance(length float64) {
	for i, step := range t.heldStep {
		t.held[i] += float64(length * step)
	}
}
