// Package factor passes a factor down a tree, and scales the signal by it.
package factor

import (
	"context"
	"errors"
	"math"
	"slices"

	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/shape"
)

// Settings say how a factor is passed on.
type Settings struct {
	Rho, P float64
	Split  Split
	Kernel kernel.Kernel
}

// Book is what is known of the assets.
type Book struct {
	Order  []int32 // label order, in which every sum runs
	Active []bool
	Signal []float64
	// Deviations writes an asset's centred returns to Stride values. Only the variance splits call it.
	Deviations func(padded []float64, asset int32)
	Stride     int
}

func (b *Book) active(node int32) bool { return int(node) < len(b.Active) && b.Active[node] }

// ErrUnderflow reports that no active asset's factor has any digits left.
var ErrUnderflow = errors.New("every active asset lies so deep in the tree that its factor underflows")

// Propagator holds the buffers for factors. The zero value is ready to use.
type Propagator struct {
	walk     shape.Walk
	branches branches
}

// Factors returns each node's factor in a tree or, if there are samples, the mean of theirs.
func (p *Propagator) Factors(ctx context.Context, parent []int32, samples [][]int32, b *Book, set Settings) ([]float64, error) {
	factor := make([]float64, len(parent))
	if len(samples) == 0 || !slices.Contains(b.Active, true) {
		if err := p.Propagate(ctx, factor, parent, b, set); err != nil {
			return nil, err
		}
		_, err := b.activeTotal(factor)
		return factor, err
	}
	one := make([]float64, len(factor))
	for _, parent := range samples {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := p.Propagate(ctx, one, parent, b, set); err != nil {
			return nil, err
		}
		total, err := b.activeTotal(one)
		if err != nil {
			return nil, err
		}
		for node, g := range one {
			factor[node] += g / total / float64(len(samples))
		}
	}
	return factor, nil
}

// Propagate writes the factor of each node that is in one tree.
func (p *Propagator) Propagate(ctx context.Context, factor []float64, parent []int32, b *Book, set Settings) error {
	w := &p.walk
	if err := w.Reset(parent, b.Order); err != nil || len(w.Nodes) == 0 {
		return err
	}
	if err := p.branches.measure(ctx, w, len(parent), b, &set); err != nil {
		return err
	}
	factor[w.Nodes[0]] = 1
	for _, node := range w.Nodes {
		children := w.Children(node)
		if len(children) == 0 {
			continue
		}
		total := p.branches.claims(factor, children, &set)
		for _, child := range children {
			factor[child] = factor[node] * ((1 - set.Rho) + float64(set.Rho*(factor[child]/total)))
		}
	}
	return nil
}

func (b *Book) activeTotal(factor []float64) (total float64, err error) {
	for _, asset := range b.Order {
		if b.Active[asset] {
			total += factor[asset]
		}
	}
	if total < 1e-290 && slices.Contains(b.Active, true) {
		return 0, ErrUnderflow
	}
	return total, nil
}

// Scale writes signal times factor, at the given gross, to weights.
func (b *Book) Scale(weights, factor []float64, leverage float64) {
	// A power of two changes no digit, and brings back a sum that overflows or underflows.
	for _, lift := range [...]float64{1, 0x1p-32, 0x1p300, 0x1p500} {
		var gross float64
		for _, asset := range b.Order {
			weights[asset] = 0
			if b.Active[asset] && factor[asset] > 0 {
				weights[asset] = float64((b.Signal[asset] * lift) * (factor[asset] * max(lift, 1)))
				gross += math.Abs(weights[asset])
			}
		}
		if gross > 1e-200 && gross <= math.MaxFloat64 || lift == 0x1p500 && gross > 0 {
			for asset, x := range weights {
				weights[asset] = float64(leverage*(x/gross)) + 0 // the sum turns -0 into 0
			}
			return
		}
	}
}
