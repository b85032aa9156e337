package trp

import (
	"math"

	"topological-risk-parity/trp/internal/memory"
)

// mass is a sum of |signal|^p, held as top^p * rest so that no p overflows it.
type mass struct{ top, rest float64 }

// over returns the mass as a multiple of top^p.
func (m mass) over(top, p float64) float64 {
	if m.rest == 0 {
		return 0
	}
	ratio := m.top / top
	if p == math.Trunc(p) {
		return float64(m.rest * math.Pow(ratio, p))
	}
	// math.Pow would call Exp, whose last bit depends on the processor's features.
	return float64(m.rest * math.Exp2(p*math.Log2(ratio)))
}

// branchStats describes the active assets in each node's subtree.
type branchStats struct {
	mass     []mass
	variance []float64 // in any common unit
	series   []float64 // the centred return of the subtree's signal-weighted book
}

func (e *engine) measureBranches(h *holdings) error {
	if e.Split == SplitEqual {
		return nil
	}
	b, w, p := &e.branches, &e.walk, 1.0
	if e.Split == SplitSignalMass {
		p = e.P
	}
	b.mass = memory.Resize(b.mass, len(h.tree.Parent))
	for i := len(w.nodes) - 1; i >= 0; i-- {
		node := w.nodes[i]
		own := h.ownMass(node)
		total := mass{top: max(own.top, b.top(w.childrenOf(node)))}
		total.rest = own.over(total.top, p)
		for _, child := range w.childrenOf(node) {
			total.rest += b.mass[child].over(total.top, p)
		}
		b.mass[node] = total
	}
	if e.Split.needsReturns() {
		return e.measureVariances(h)
	}
	return nil
}

func (h *holdings) ownMass(node int32) mass {
	if h.active(node) {
		return mass{math.Abs(h.signal[node]), 1}
	}
	return mass{}
}

func (b *branchStats) top(nodes []int32) (top float64) {
	for _, node := range nodes {
		top = max(top, b.mass[node].top)
	}
	return top
}

func (e *engine) measureVariances(h *holdings) error {
	b, w, s := &e.branches, &e.walk, &e.sample
	b.variance = memory.Resize(b.variance, len(b.mass))
	b.series = memory.Resize(b.series, len(b.mass)*s.stride)
	series := func(node int32) []float64 { return b.series[int(node)*s.stride:][:s.stride] }
	for i := len(w.nodes) - 1; i >= 0; i-- {
		if i%64 == 0 && e.ctx.Err() != nil {
			return e.ctx.Err()
		}
		node := w.nodes[i]
		whole, x := b.mass[node], series(node)
		if h.active(node) {
			e.deviations(x, node, h.window)
			s.kernel.Affine(x, 0, h.signal[node]/whole.top/whole.rest)
		} else {
			clear(x)
		}
		for _, child := range w.childrenOf(node) {
			if b.mass[child].rest > 0 {
				addScaled(x, b.mass[child].over(whole.top, 1)/whole.rest, series(child))
			}
		}
		if b.variance[node] = s.kernel.Dot(x, x); !(b.variance[node] <= math.MaxFloat64) {
			return InputErrorf("the variance of the returns under %s overflows: a variance split needs returns below 1e150 in size",
				quote(h.tree.NodeName(int(node))))
		}
	}
	return nil
}

// deviations writes an asset's returns less their plain mean, with 0 in the gaps and the padding.
func (e *engine) deviations(padded []float64, asset int32, w window) {
	x := padded[:len(w.rows)]
	e.Returns.read(e.kernel, x, 0, int(asset), 1, w.rows, w.consecutive)
	clear(padded[len(x):])
	shift, sum, count := x[lastObserved(x)], 0.0, 0
	for _, v := range x {
		if !math.IsNaN(v) {
			sum, count = sum+(v-shift), count+1
		}
	}
	mean := sum / float64(count)
	for t, v := range x {
		if x[t] = v - shift - mean; math.IsNaN(v) {
			x[t] = 0
		}
	}
}

func addScaled(sum []float64, scale float64, x []float64) {
	for t, v := range x {
		sum[t] += float64(scale * v)
	}
}

// claims writes what each sibling claims of its parent's factor, and returns the sum.
func (e *engine) claims(claim []float64, siblings []int32) (total float64) {
	b := &e.branches
	switch {
	case e.Split == SplitSignalMass:
		top := b.top(siblings)
		for _, node := range siblings {
			claim[node] = b.mass[node].over(top, e.P)
			total += claim[node]
		}
	case e.Split.needsReturns():
		least := math.Inf(1)
		for _, node := range siblings {
			if b.mass[node].rest > 0 {
				least = min(least, b.variance[node])
			}
		}
		for _, node := range siblings {
			switch {
			case b.mass[node].rest == 0:
				claim[node] = 0
			case b.variance[node] == least: // also 0, which leaves the others nothing
				claim[node] = 1
			case e.Split == SplitInverseVol:
				claim[node] = math.Sqrt(least / b.variance[node])
			default:
				claim[node] = least / b.variance[node]
			}
			total += claim[node]
		}
	}
	if total > 0 {
		return total
	}
	for _, node := range siblings {
		claim[node] = 1
	}
	return float64(len(siblings))
}
