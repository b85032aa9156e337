package trp

import (
	"errors"
	"slices"

	"topological-risk-parity/trp/internal/factor"
	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/shape"
)

// propagate gives each node's factor, and signal times factor at a gross of the leverage.
func propagate(c *call, p *factor.Propagator, d *draft) (factors, weights []float64, err error) {
	o := &c.options
	book := &factor.Book{
		Order: c.order, Active: activeAssets(d.status), Signal: d.signal, Stride: kernel.Padded(d.window.Len()),
		Deviations: func(padded []float64, asset int32) { d.window.Deviations(c.kernel, padded, asset) },
	}
	factors, err = p.Factors(c.ctx, d.tree.Parent, d.tree.Samples, book, factor.Settings{Rho: o.Rho, P: o.P, Split: factor.Split(o.Split), Kernel: c.kernel})
	switch node, overflows := errors.AsType[factor.Overflow](err); {
	case overflows:
		return nil, nil, inputError(KindValue, "returns split", "the variance of the returns under %s overflows: a variance split needs returns below 1e150 in size",
			quote(d.tree.NodeName(int(node))))
	case err == factor.ErrUnderflow:
		return nil, nil, inputError(KindOption, "rho", "rho=%v: %v; lower rho", o.Rho, err)
	case err == shape.ErrNotATree:
		return nil, nil, damagedTree(err.Error())
	case err != nil:
		return nil, nil, err
	}
	if !slices.Contains(book.Active, true) && !keepsHoldings(o.Holdings, d.signal) {
		d.add("empty", "signal", "no asset is active, so every weight is 0: each lacks history, recent returns, or a signal above tau")
	}
	weights = make([]float64, len(c.order))
	book.Scale(weights, factors, o.Leverage)
	return factors, weights, nil
}
