package trp

import (
	"context"
	"sync/atomic"

	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/sample"
)

// call is one request, checked. Nothing changes it, and no stage sees it.
type call struct {
	ctx       context.Context
	options   Options
	returns   sample.Table
	labels    Labels
	order     []int32 // the assets in label order; every sum runs in it
	kernel    kernel.Kernel
	threads   int
	account   *valuedAccount              // nil without one
	frozen    freeze                      // why options.MaxTrades holds zeros that the user did not give
	lastModel *atomic.Pointer[givenModel] // a cache, which copies of the call share
	sliding   bool                        // each workspace meets windows in turn that share most of their rows
}

func newCall(ctx context.Context, m Market, o Options) (*call, error) {
	if err := m.Returns.check("returns"); err != nil {
		return nil, err
	}
	order, err := m.Labels.order(m.Returns.Assets)
	if err != nil {
		return nil, err
	}
	return newOrderedCall(ctx, m, order, o)
}

func newOrderedCall(ctx context.Context, m Market, order []int32, o Options) (*call, error) {
	c := &call{ctx: ctx, options: o, returns: sample.Table(m.Returns), labels: m.Labels, order: order, threads: o.threads()}
	c.lastModel = new(atomic.Pointer[givenModel])
	if err := c.openAccount(); err != nil {
		return nil, err
	}
	err := c.options.check(m.Labels, len(order))
	if err == nil {
		c.kernel, err = o.kernel()
	}
	return c, err
}

const leastRows = 3

// start checks a call on one window and gets a workspace that is large enough.
func start(ctx context.Context, m Market, o Options) (*call, *workspace, sample.Window, error) {
	c, err := newCall(ctx, m, o)
	if err != nil {
		return nil, nil, sample.Window{}, err
	}
	ws := acquire()
	if err := ws.reserve(bytesFor(&o, len(c.order), m.Returns.Rows, c.threads)); err != nil {
		ws.release()
		return nil, nil, sample.Window{}, err
	}
	rows := c.returns.ObservedRows()
	if len(rows) < leastRows && len(c.order) > 0 {
		ws.release()
		return nil, nil, sample.Window{}, inputError(KindLayout, "returns", "returns has %d rows with a value: it needs at least %d", len(rows), leastRows)
	}
	if o.Ensemble == 0 && o.Leaves == LeavesFlat {
		ws.trees.finder.Progress = o.Progress
	}
	return c, ws, sample.NewWindow(&c.returns, rows, sample.Decay(len(rows), o.Halflife)), nil
}

// where lists, in label order, the assets that pass a test.
func (c *call) where(test func(asset int32) bool) (assets []int32) {
	for _, asset := range c.order {
		if test(asset) {
			if assets == nil {
				assets = make([]int32, 0, len(c.order))
			}
			assets = append(assets, asset)
		}
	}
	return assets
}

func gather[T any](assets []int32, value func(asset int32) T) []T {
	values := make([]T, len(assets))
	for i, asset := range assets {
		values[i] = value(asset)
	}
	return values
}
