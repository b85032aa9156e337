package factor

import (
	"context"
	"math"

	"topological-risk-parity/trp/internal/arith"
	"topological-risk-parity/trp/internal/memory"
	"topological-risk-parity/trp/internal/shape"
)

// Split says how a parent's factor is shared among its children.
type Split int

// The splits.
const (
	Equal Split = iota
	SignalMass
	InverseVariance
	InverseVol
)

// NeedsReturns reports whether the split reads Book.Deviations.
func (s Split) NeedsReturns() bool { return s == InverseVariance || s == InverseVol }

// Overflow is the node under which a variance is too large for a float64.
type Overflow int32

func (Overflow) Error() string { return "a variance overflows" }

// mass is a sum of |signal|^p, held as top^p * rest so that no p overflows it.
type mass struct{ top, rest float64 }

// over returns the mass as a multiple of top^p.
func (m mass) over(top, p float64) float64 {
	if m.rest == 0 {
		return 0
	}
	return float64(m.rest * arith.Pow(m.top/top, p))
}

// branches describes the active assets in each node's subtree.
type branches struct {
	mass     []mass
	variance []float64 // in any common unit
	series   []float64 // the centred return of the subtree's signal-weighted book
}

func (b *branches) measure(ctx context.Context, w *shape.Walk, nodes int, book *Book, set *Settings) error {
	if set.Split == Equal {
		return nil
	}
	p := 1.0
	if set.Split == SignalMass {
		p = set.P
	}
	b.mass = memory.Resize(b.mass, nodes)
	for i := len(w.Nodes) - 1; i >= 0; i-- {
		node, own := w.Nodes[i], mass{}
		if book.active(node) {
			own = mass{math.Abs(book.Signal[node]), 1}
		}
		total := mass{top: max(own.top, b.top(w.Children(node)))}
		total.rest = own.over(total.top, p)
		for _, child := range w.Children(node) {
			total.rest += b.mass[child].over(total.top, p)
		}
		b.mass[node] = total
	}
	if set.Split.NeedsReturns() {
		return b.measureVariances(ctx, w, book, set)
	}
	return nil
}

func (b *branches) top(nodes []int32) (top float64) {
	for _, node := range nodes {
		top = max(top, b.mass[node].top)
	}
	return top
}

func (b *branches) measureVariances(ctx context.Context, w *shape.Walk, book *Book, set *Settings) error {
	b.variance = memory.Resize(b.variance, len(b.mass))
	b.series = memory.Resize(b.series, len(b.mass)*book.Stride)
	series := func(node int32) []float64 { return b.series[int(node)*book.Stride:][:book.Stride] }
	for i := len(w.Nodes) - 1; i >= 0; i-- {
		if i%64 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		node := w.Nodes[i]
		whole, x := b.mass[node], series(node)
		if book.active(node) {
			book.Deviations(x, node)
			set.Kernel.Affine(x, 0, book.Signal[node]/whole.top/whole.rest)
		} else {
			clear(x)
		}
		for _, child := range w.Children(node) {
			if b.mass[child].rest > 0 {
				arith.AddScaled(x, b.mass[child].over(whole.top, 1)/whole.rest, series(child))
			}
		}
		if b.variance[node] = set.Kernel.Dot(x, x); !(b.variance[node] <= math.MaxFloat64) {
			return Overflow(node)
		}
	}
	return nil
}

// claims writes what each sibling claims of its parent's factor, and returns the sum.
func (b *branches) claims(claim []float64, siblings []int32, set *Settings) (total float64) {
	switch {
	case set.Split == SignalMass:
		top := b.top(siblings)
		for _, node := range siblings {
			claim[node] = b.mass[node].over(top, set.P)
			total += claim[node]
		}
	case set.Split.NeedsReturns():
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
			case set.Split == InverseVol:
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
