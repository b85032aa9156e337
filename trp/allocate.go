package trp

import (
	"context"
	"slices"

	"topological-risk-parity/trp/internal/sample"
)

// Book is a portfolio, by asset.
type Book struct {
	Weights []float64
	Status  []Status
	// Factor has an entry for each node of Tree, and is 0 outside it.
	Factor   []float64
	Tree     *Tree
	Warnings []Warning
}

// Weights makes the book for one signal.
func Weights(ctx context.Context, m Market, signal []float64, o Options) (*Book, error) {
	c, room, w, err := start(ctx, m, o)
	if err != nil {
		return nil, err
	}
	defer room.release()
	return fitAndWeigh(c, room, w, signal)
}

// Allocate makes the same book as Weights, and explains it.
func Allocate(ctx context.Context, m Market, signal []float64, o Options) (*Allocation, error) {
	c, room, w, err := start(ctx, m, o)
	if err != nil {
		return nil, err
	}
	defer room.release()
	book, err := fitAndWeigh(c, room, w, signal)
	if err != nil {
		return nil, err
	}
	return explain(c, book, signal, w)
}

// Weights makes the book for a signal on this tree, in time linear in the assets.
// It reads Tau and the propagation and limit options. An asset without a usable
// signal keeps its place in the tree and gets no weight.
func (t *Tree) Weights(ctx context.Context, signal []float64, o Options) (*Book, error) {
	if err := t.check(); err != nil {
		return nil, err
	}
	o.Root, o.Anchors, o.Hierarchy = RootDefault, nil, t.Hierarchy
	if err := o.checkReusedTree(); err != nil {
		return nil, err
	}
	c, err := newOrderedCall(ctx, Market{Labels: t.Labels}, t.Order, o)
	if err != nil {
		return nil, err
	}
	room := acquire()
	defer room.release()
	return reuse(c, room, &draft{tree: t, status: slices.Clone(t.Status)}, signal)
}

func fitAndWeigh(c *call, room *workspace, w sample.Window, signal []float64) (*Book, error) {
	if err := checkSignal(c, signal); err != nil {
		return nil, err
	}
	d, err := fit(c, room, w, signal)
	if err != nil {
		return nil, err
	}
	return weigh(c, room, d)
}

// reuse makes a book from a draft that has not seen a signal.
func reuse(c *call, room *workspace, d *draft, signal []float64) (*Book, error) {
	if err := checkSignal(c, signal); err != nil {
		return nil, err
	}
	leftOut := c.where(func(asset int32) bool {
		return d.status[asset] != Active && d.status[asset].usableReturns() && signalStatus(signal[asset], c.options.Tau) == Active
	})
	if leftOut != nil {
		d.add("outside", "%s had no usable signal when this tree was built, so they are not in it and get no weight: "+
			"fit a tree for reuse from the returns alone", c.labels.listed(leftOut))
	}
	d.signal = signal
	doubtHistories(c, d.status, signal, &d.warnings)
	applySignal(d.status, signal, c.options.Tau, &d.warnings)
	return weigh(c, room, d)
}
