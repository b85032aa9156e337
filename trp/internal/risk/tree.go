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
	sweep []branch // leaves first, and the root last

	degree, neighbours, edge []int32
	sum                      []float64
	system                   treeSystem
}

// branch joins a node to the one above it. The root is above itself, at correlation 0.
type branch struct {
	node, above    int32
	corr, residual float64 // residual is the variance that the node above does not explain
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
	t.sweep = append(t.sweep, branch{residual: 1})
	t.sum = memory.Resize(t.sum, n)
}

// Specific is 0: the tree holds the whole of each variance.
func (t *Tree) Specific(int) float64 { return 0 }

// Multiply sets product to scale times M z.
func (t *Tree) Multiply(ctx context.Context, product []float64, scale float64, z []float64) error {
	for i, v := range z {
		t.sum[i] = scale * v
	}
	for _, b := range t.sweep {
		t.sum[b.above] += float64(b.corr * t.sum[b.node])
	}
	product[0] = 0
	for i := len(t.sweep) - 1; i >= 0; i-- {
		b := &t.sweep[i]
		product[b.node] = float64(b.residual*t.sum[b.node]) + float64(b.corr*product[b.above])
	}
	return ctx.Err()
}

// treeSystem finds Newton's step exactly, by Gaussian elimination from the leaves.
type treeSystem struct {
	*Tree
	scale       float64
	y, yStep    []float64 // the multipliers are A y
	coefficient []float64
}

func (t *Tree) newtonSystem(scale float64) newtonSystem {
	s := &t.system
	s.Tree, s.scale = t, scale
	for _, v := range []*[]float64{&s.y, &s.yStep, &s.coefficient} {
		*v = memory.Filled(*v, len(t.sweep), 0)
	}
	return s
}

// solve finds correction = A W step, where step = residual - correction. Going up, each
// subtree's sum of W step becomes linear in the correction at its top: sum - coefficient*correction.
func (s *treeSystem) solve(ctx context.Context, step, multiplier, z, sensitivity []float64, _ float64) (slope, curvature float64, err error) {
	residual, correction, sum := step, s.yStep, s.sum
	err = s.Multiply(ctx, residual, s.scale, z)
	for i := range residual {
		residual[i] -= multiplier[i]
		s.coefficient[i] = s.scale * sensitivity[i]
		sum[i] = s.coefficient[i] * residual[i]
	}
	for _, b := range s.sweep {
		inversePivot := 1 / (1 + float64(b.residual*s.coefficient[b.node]))
		sum[b.node] *= inversePivot
		s.coefficient[b.node] *= inversePivot
		sum[b.above] += float64(b.corr * sum[b.node])
		s.coefficient[b.above] += float64(b.corr * b.corr * s.coefficient[b.node])
	}
	correction[0] = 0
	for i := len(s.sweep) - 1; i >= 0; i-- {
		b := &s.sweep[i]
		inherited := float64(b.corr * correction[b.above])
		correction[b.node] = inherited + float64(b.residual*(sum[b.node]-float64(s.coefficient[b.node]*inherited)))
	}
	for i := range step {
		step[i] = residual[i] - correction[i]
		s.yStep[i] = z[i] - s.y[i] - float64(sensitivity[i]*step[i])
		slope += float64(step[i] * (s.y[i] - z[i]))
		curvature += float64(step[i] * s.yStep[i])
	}
	return slope, curvature, err
}

func (s *treeSystem) advance(length float64) {
	for i, step := range s.yStep {
		s.y[i] += float64(length * step)
	}
}
