package trp

import (
	"cmp"
	"context"
	"slices"
)

// Book is a portfolio, by asset.
type Book struct {
	Weights []float64
	Status  []Status
	// Factor has an entry for each node of Tree, and is 0 outside it.
	Factor   []float64
	Tree     *Tree
	Warnings []Warning
	// Orders lists, in column order, the trades of Options.Account.
	Orders []Order
}

// Weights makes the book for one signal.
func Weights(ctx context.Context, m Market, signal []float64, o Options) (*Book, error) {
	_, _, book, err := oneBook(ctx, m, signal, o)
	return book, err
}

// Allocate makes the same book as Weights, and explains it.
func Allocate(ctx context.Context, m Market, signal []float64, o Options) (*Allocation, error) {
	c, d, book, err := oneBook(ctx, m, signal, o)
	if err != nil {
		return nil, err
	}
	return explain(c, d, book)
}

func oneBook(ctx context.Context, m Market, signal []float64, o Options) (*call, *draft, *Book, error) {
	c, ws, w, err := start(ctx, m, o)
	if err != nil {
		return nil, nil, nil, err
	}
	defer ws.release()
	if err := cmp.Or(c.options.checkOneBook(), checkSignal(c, signal)); err != nil {
		return nil, nil, nil, err
	}
	d, err := fit(c, ws, w, signal)
	if err != nil {
		return nil, nil, nil, err
	}
	book, err := weigh(c, ws, d)
	return c, d, book, err
}

// Weights makes the book for a signal on this tree, in time linear in the assets.
// It reads Tau and the propagation, limit and trading options. An asset without a usable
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
	if err := cmp.Or(c.options.checkOneBook(), checkSignal(c, signal)); err != nil {
		return nil, err
	}
	ws, d := acquire(), &draft{tree: t, status: slices.Clone(t.Status)}
	defer ws.release()
	reuse(c, d, signal)
	return weigh(c, ws, d)
}

// reuse gives a signal to a draft whose tree was fitted without it.
func reuse(c *call, d *draft, signal []float64) {
	leftOut := c.where(func(asset int32) bool {
		return d.status[asset] != Active && d.status[asset].usableReturns() && signalStatus(signal[asset], c.options.Tau) == Active
	})
	if leftOut != nil {
		d.add("outside", "signal", "%s had no usable signal when this tree was built, so they are not in it and get no weight: "+
			"to reuse a tree with other signals, fit it from the returns alone", c.labels.listed(leftOut))
	}
	d.signal = signal
	warnOfHistories(c, d.status, signal, &d.warnings)
	applySignal(d.status, signal, c.options.Tau, &d.warnings)
}
