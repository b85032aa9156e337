package trp

import (
	"math"
	"slices"
)

// Allocation is a book and the reasons for it.
type Allocation struct {
	Book
	// Depth and Branch have an entry for each node: see Tree.Levels.
	Depth, Branch []int32
	// RiskShare is each asset's share of the book's in-sample variance, or NaN if there is none.
	RiskShare []float64
	Summary   Summary
	// Branches has the root, if it is an asset, and then each child of the root.
	Branches []BranchExposure
}

// Summary sizes up a set of weights.
type Summary struct {
	Gross, Net float64
	// EffectiveNames is the number of equal positions that would be as concentrated.
	EffectiveNames float64
	Largest        float64
}

// BranchExposure is the weight under one node, and what the signal alone would put there.
type BranchExposure struct {
	Node, Assets                       int
	Gross, Net, SignalGross, SignalNet float64
}

// Levels gives each node's depth and its ancestor at depth one, or -1 where it has none.
func (t *Tree) Levels() (depth, branch []int32, err error) {
	var w walk
	if err = t.check(); err == nil {
		err = w.reset(t.Parent, t.Order)
	}
	if err != nil {
		return nil, nil, err
	}
	depth, branch = w.levels(len(t.Parent))
	return depth, branch, nil
}

func summarise(weights []float64, order []int32) (s Summary) {
	for _, asset := range order {
		w := weights[asset]
		s.Gross, s.Net, s.Largest = s.Gross+math.Abs(w), s.Net+w, max(s.Largest, math.Abs(w))
	}
	if s.Gross > 0 {
		var concentration float64
		for _, asset := range order {
			concentration += float64((weights[asset] / s.Gross) * (weights[asset] / s.Gross))
		}
		s.EffectiveNames = 1 / concentration
	}
	return s
}

func (e *engine) explain(book *Book, signal []float64, w window) (*Allocation, error) {
	a := &Allocation{Book: *book, Summary: summarise(book.Weights, e.order)}
	if err := e.walk.reset(book.Tree.Parent, e.order); err != nil {
		return nil, err
	}
	a.Depth, a.Branch = e.walk.levels(len(book.Tree.Parent))
	a.Branches = e.branchExposures(a, signal)
	a.RiskShare = e.riskShares(book.Weights, w)
	return a, e.ctx.Err()
}

func (e *engine) branchExposures(a *Allocation, signal []float64) (branches []BranchExposure) {
	if len(e.walk.nodes) == 0 {
		return nil
	}
	h := holdings{status: slices.Clone(a.Status), signal: signal}
	for asset, status := range h.status {
		if status == Limited {
			h.status[asset] = Active
		}
	}
	alone := make([]float64, len(signal))
	e.scale(alone, slices.Repeat([]float64{1}, len(signal)), &h)

	root := e.walk.nodes[0]
	tops := e.walk.childrenOf(root)
	if len(a.Tree.Virtual) == 0 {
		tops = append([]int32{root}, tops...)
	}
	row := make([]int, len(a.Depth))
	for i, node := range tops {
		row[node], branches = i, append(branches, BranchExposure{Node: int(node)})
	}
	for _, asset := range e.order {
		if !h.active(asset) {
			continue
		}
		b := &branches[0]
		if asset != root {
			b = &branches[row[a.Branch[asset]]]
		}
		b.Assets++
		b.Gross, b.Net = b.Gross+math.Abs(a.Weights[asset]), b.Net+a.Weights[asset]
		b.SignalGross, b.SignalNet = b.SignalGross+math.Abs(alone[asset]), b.SignalNet+alone[asset]
	}
	return branches
}

func (e *engine) riskShares(weights []float64, w window) []float64 {
	shares := make([]float64, len(weights))
	book, x := make([]float64, e.sample.stride), make([]float64, e.sample.stride)
	eachHeld := func(do func(asset int32, weight float64)) {
		for _, asset := range e.order {
			if weights[asset] != 0 && e.ctx.Err() == nil {
				e.deviations(x, asset, w)
				do(asset, weights[asset]/e.Leverage)
			}
		}
	}
	eachHeld(func(_ int32, weight float64) { addScaled(book, weight, x) })
	variance := e.kernel.Dot(book, book)
	eachHeld(func(asset int32, weight float64) {
		if shares[asset] = math.NaN(); variance > 0 {
			shares[asset] = weight * e.kernel.Dot(x, book) / variance
		}
	})
	return shares
}
