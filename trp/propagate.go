package trp

import "math"

// holdings is what a book is made from.
type holdings struct {
	tree   *Tree
	status []Status
	signal []float64
	window window // only the variance splits read it
}

func (h *holdings) active(node int32) bool {
	return int(node) < len(h.status) && h.status[node] == Active
}

// propagate writes each node's factor in one tree.
func (e *engine) propagate(factor []float64, parent []int32, h *holdings) error {
	w := &e.walk
	if err := w.reset(parent, e.order); err != nil || len(w.nodes) == 0 {
		return err
	}
	if err := e.measureBranches(h); err != nil {
		return err
	}
	factor[w.nodes[0]] = 1
	for _, node := range w.nodes {
		children := w.childrenOf(node)
		if len(children) == 0 {
			continue
		}
		total := e.claims(factor, children)
		for _, child := range children {
			factor[child] = factor[node] * ((1 - e.Rho) + float64(e.Rho*(factor[child]/total)))
		}
	}
	return nil
}

// factors returns each node's factor, averaged over the ensemble if there is one.
func (e *engine) factors(h *holdings) ([]float64, error) {
	factor := make([]float64, len(h.tree.Parent))
	if len(h.tree.Samples) == 0 || !h.anyActive() {
		if err := e.propagate(factor, h.tree.Parent, h); err != nil {
			return nil, err
		}
		_, err := e.activeTotal(factor, h)
		return factor, err
	}
	one := make([]float64, len(factor))
	for _, parent := range h.tree.Samples {
		if err := e.ctx.Err(); err != nil {
			return nil, err
		}
		if err := e.propagate(one, parent, h); err != nil {
			return nil, err
		}
		total, err := e.activeTotal(one, h)
		if err != nil {
			return nil, err
		}
		for node, g := range one {
			factor[node] += g / total / float64(len(h.tree.Samples))
		}
	}
	return factor, nil
}

func (h *holdings) anyActive() bool {
	for _, status := range h.status {
		if status == Active {
			return true
		}
	}
	return false
}

// activeTotal sums the active assets' factors, and refuses a sum with no digits left.
func (e *engine) activeTotal(factor []float64, h *holdings) (total float64, err error) {
	for _, asset := range e.order {
		if h.status[asset] == Active {
			total += factor[asset]
		}
	}
	if total < 1e-290 && h.anyActive() {
		return 0, InputErrorf("rho=%v: every active asset lies so deep in the tree that its factor underflows; lower rho", e.Rho)
	}
	return total, nil
}

// scale writes signal times factor, at a gross of the leverage, to weights.
func (e *engine) scale(weights, factor []float64, h *holdings) {
	// A power of two changes no digit, and brings back a sum that overflows or underflows.
	for _, lift := range [...]float64{1, 0x1p-32, 0x1p300, 0x1p500} {
		var gross float64
		for _, asset := range e.order {
			weights[asset] = 0
			if h.status[asset] == Active && factor[asset] > 0 {
				weights[asset] = float64((h.signal[asset] * lift) * (factor[asset] * max(lift, 1)))
				gross += math.Abs(weights[asset])
			}
		}
		if gross > 1e-200 && gross <= math.MaxFloat64 || lift == 0x1p500 && gross > 0 {
			for asset, x := range weights {
				weights[asset] = float64(e.Leverage*(x/gross)) + 0 // the sum turns -0 into 0
			}
			return
		}
	}
}
