// Package attribution says where a finished book's weight and risk lie. Sums run in the given order of the assets.
package attribution

import (
	"context"
	"math"

	"topological-risk-parity/trp/internal/arith"
	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/shape"
)

// Summary sizes up a set of weights.
type Summary struct{ Gross, Net, EffectiveNames, Largest float64 }

// Summarise gives the totals of a book.
func Summarise(weights []float64, order []int32) (s Summary) {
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

// Branch is the weight under one node, and what the signal alone would put there.
type Branch struct {
	Node, Assets                       int
	Gross, Net, SignalGross, SignalNet float64
}

// Branches sums two books under the root, if it is an asset, and under each of its children.
// counted says which assets take part, and branch is as from Walk.Levels.
func Branches(w *shape.Walk, branch, order []int32, counted []bool, weights, alone []float64) (branches []Branch) {
	if len(w.Nodes) == 0 {
		return nil
	}
	root := w.Nodes[0]
	tops := w.Children(root)
	if int(root) < len(order) {
		tops = append([]int32{root}, tops...)
	}
	row := make([]int, len(branch))
	for i, node := range tops {
		row[node], branches = i, append(branches, Branch{Node: int(node)})
	}
	for _, asset := range order {
		if !counted[asset] {
			continue
		}
		b := &branches[0]
		if asset != root {
			b = &branches[row[branch[asset]]]
		}
		b.Assets++
		b.Gross, b.Net = b.Gross+math.Abs(weights[asset]), b.Net+weights[asset]
		b.SignalGross, b.SignalNet = b.SignalGross+math.Abs(alone[asset]), b.SignalNet+alone[asset]
	}
	return branches
}

// Returns gives the assets' centred returns, as Stride values each.
type Returns struct {
	Deviations func(padded []float64, asset int32)
	Stride     int
	Kernel     kernel.Kernel
}

// RiskShares gives each position's share of the book's variance, or NaN if that is 0.
// Weights are divided by unit, so that no size of book overflows.
func RiskShares(ctx context.Context, weights []float64, unit float64, order []int32, r Returns) []float64 {
	shares := make([]float64, len(weights))
	book, x := make([]float64, r.Stride), make([]float64, r.Stride)
	eachHeld := func(do func(asset int32, weight float64)) {
		for _, asset := range order {
			if weights[asset] != 0 && ctx.Err() == nil {
				r.Deviations(x, asset)
				do(asset, weights[asset]/unit)
			}
		}
	}
	eachHeld(func(_ int32, weight float64) { arith.AddScaled(book, weight, x) })
	variance := r.Kernel.Dot(book, book)
	eachHeld(func(asset int32, weight float64) {
		if shares[asset] = math.NaN(); variance > 0 {
			shares[asset] = weight * r.Kernel.Dot(x, book) / variance
		}
	})
	return shares
}
