package trp

import (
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
}

// Weights makes the book for one signal.
func Weights(ctx context.Context, m Market, signal []float64, o Options) (*Book, error) {
	e, w, err := start(ctx, m, o)
	if err != nil {
		return nil, err
	}
	defer e.release()
	return e.fitBook(w, signal)
}

// Allocate makes the same book as Weights, and explains it.
func Allocate(ctx context.Context, m Market, signal []float64, o Options) (*Allocation, error) {
	e, w, err := start(ctx, m, o)
	if err != nil {
		return nil, err
	}
	defer e.release()
	book, err := e.fitBook(w, signal)
	if err != nil {
		return nil, err
	}
	return e.explain(book, signal, w)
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
	e := acquire(c, 1)
	defer e.release()
	return e.reuse(t, slices.Clone(t.Status), signal)
}

func (e *engine) fitBook(w window, signal []float64) (*Book, error) {
	if err := e.checkSignal(signal); err != nil {
		return nil, err
	}
	tree, status, err := e.fit(w, signal)
	if err != nil {
		return nil, err
	}
	return e.book(&holdings{tree, status, signal, w})
}

// reuse makes a book on a given tree, from the statuses that do not depend on the signal.
func (e *engine) reuse(t *Tree, status []Status, signal []float64) (*Book, error) {
	if err := e.checkSignal(signal); err != nil {
		return nil, err
	}
	var leftOut []int32
	for _, asset := range e.order {
		if s := status[asset]; s != Active && s.usableReturns() && e.signalStatus(signal[asset]) == Active {
			leftOut = append(leftOut, asset)
		}
	}
	if leftOut != nil {
		e.add("outside", "%s had no usable signal when this tree was built, so they are not in it and get no weight: "+
			"fit a tree for reuse from the returns alone", e.Labels.listed(leftOut))
	}
	e.applySignal(status, signal)
	return e.book(&holdings{tree: t, status: status, signal: signal})
}

func (e *engine) book(h *holdings) (*Book, error) {
	factor, err := e.factors(h)
	if err != nil {
		return nil, err
	}
	weights := make([]float64, len(e.order))
	if !h.anyActive() {
		e.add("empty", "no asset is active, so every weight is 0: each lacks history, recent returns, or a signal above tau")
	}
	e.scale(weights, factor, h)
	if err := e.limit(weights, h); err != nil {
		return nil, err
	}
	return &Book{weights, h.status, factor, h.tree, e.warnings}, nil
}
