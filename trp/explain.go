package trp

import (
	"slices"

	"topological-risk-parity/trp/internal/attribution"
	"topological-risk-parity/trp/internal/factor"
	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/sample"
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

func explain(c *call, book *Book, signal []float64, w sample.Window) (*Allocation, error) {
	walk, err := book.Tree.walk()
	if err != nil {
		return nil, err
	}
	a := &Allocation{Book: *book, Summary: Summary(attribution.Summarise(book.Weights, c.order))}
	a.Depth, a.Branch = walk.Levels()

	wanted := factor.Book{Order: c.order, Active: make([]bool, len(signal)), Signal: signal}
	for asset, status := range a.Status {
		wanted.Active[asset] = status == Active || status == Limited
	}
	alone := make([]float64, len(signal))
	wanted.Scale(alone, slices.Repeat([]float64{1}, len(signal)), c.options.Leverage)
	for _, branch := range attribution.Branches(walk, a.Branch, c.order, wanted.Active, a.Weights, alone) {
		a.Branches = append(a.Branches, BranchExposure(branch))
	}

	a.RiskShare = attribution.RiskShares(c.ctx, a.Weights, c.options.Leverage, c.order, attribution.Returns{
		Deviations: func(padded []float64, asset int32) { w.Deviations(c.kernel, padded, asset) },
		Stride:     kernel.Padded(w.Len()), Kernel: c.kernel,
	})
	return a, c.ctx.Err()
}
