package main

// #include "shim.h"
import "C"

import (
	"math"

	"topological-risk-parity/trp"
)

//export engine_weights_dense
func engine_weights_dense(r *C.request, returns *C.double, rows, assets, layout C.int64_t, labels **C.char, signal, weights *C.double) C.trp_status {
	return serve(r, func(c *call) error {
		c.checkLayout(layout)
		rows, assets = c.count("rows", rows, math.MaxInt32), c.count("assets", assets, trp.MaxAssets)
		m := trp.Market{Returns: trp.Matrix{
			Rows: int(rows), Assets: int(assets), ColumnMajor: layout == C.TRP_COLUMN_MAJOR,
			Data: view[float64](c, "returns", returns, rows*assets),
		}}
		if labels != nil {
			m.Labels.Text = c.texts("labels", labels, assets)
		}
		return c.weights(m, view[float64](c, "signal", signal, assets), c.weightsFor(m, weights, 1, assets))
	})
}

//export engine_weights
func engine_weights(r *C.request, weights *C.double, assets C.int64_t) C.trp_status {
	return serve(r, func(c *call) error {
		m := c.market("returns")
		return c.weights(m, c.signal(), c.weightsFor(m, weights, 1, assets))
	})
}

func (c *call) weights(m trp.Market, signal, weights []float64) error {
	return c.deliver(weights, func() (*trp.Book, error) { return trp.Weights(c.ctx, m, signal, c.options) })
}

func (c *call) deliver(weights []float64, makeBook func() (*trp.Book, error)) error {
	if c.err != nil {
		return c.err
	}
	book, err := makeBook()
	if err == nil {
		copy(weights, book.Weights)
		c.warnings = book.Warnings
		exportOrders(book.Orders, c.request.account.orders)
	}
	return err
}

//export engine_allocate
func engine_allocate(r *C.request, table, branches, summary, limits *C.trp_output, tree *C.trp_tree) C.trp_status {
	return serve(r, func(c *call) error {
		m, signal := c.market("returns"), c.signal()
		if c.err != nil {
			return c.err
		}
		a, err := trp.Allocate(c.ctx, m, signal, c.options)
		if err != nil {
			return err
		}
		c.warnings = a.Warnings
		exportAllocation(a, signal, table, branches, summary)
		exportLimits(a.Limits, limits)
		exportOrders(a.Orders, c.request.account.orders)
		exportConstraints(a.Constraints, c.request.options.constraints)
		exportGroups(a.Groups, c.request.options.groups)
		if tree == nil {
			return nil
		}
		return exportTree(a.Tree, tree)
	})
}

//export engine_tree
func engine_tree(r *C.request, correlations C.int, out *C.trp_tree) C.trp_status {
	return serve(r, func(c *call) (err error) {
		name := "returns"
		if correlations != 0 {
			name = "corr"
		}
		m := c.market(name)
		if view[C.trp_tree](c, "tree", out, 1); c.err != nil {
			return c.err
		}
		var tree *trp.Tree
		if correlations != 0 {
			tree, c.warnings, err = trp.TreeFromCorrelation(c.ctx, m.Returns, m.Labels, c.options)
		} else {
			tree, c.warnings, err = trp.FitTree(c.ctx, m, c.options)
		}
		if err != nil {
			return err
		}
		return exportTree(tree, out)
	})
}

//export engine_tree_weights
func engine_tree_weights(r *C.request, given *C.trp_tree, signal, weights *C.double) C.trp_status {
	return serve(r, func(c *call) error {
		tree := c.readTree(given)
		assets := C.int64_t(len(tree.Order))
		values := view[float64](c, "signal", signal, assets)
		return c.deliver(view[float64](c, "weights", weights, assets), func() (*trp.Book, error) {
			return tree.Weights(c.ctx, values, c.options)
		})
	})
}

//export engine_simulate
func engine_simulate(r *C.request, flow *C.trp_flow, market *C.trp_output) C.trp_status {
	return serve(r, func(c *call) error {
		f := trp.Flow{
			Assets: int(flow.assets), Periods: int(flow.periods), Sectors: int(flow.sectors), BasketsPerSector: int(flow.baskets),
			ThetaMarket: float64(flow.theta_market), ThetaSector: float64(flow.theta_sector), ThetaBasket: float64(flow.theta_basket),
			Noise: float64(flow.noise), Volatility: float64(flow.volatility), ETFs: flow.etfs != 0, Seed: uint64(flow.seed),
		}
		if lambda := float64(flow.lambda); !math.IsNaN(lambda) {
			if err := f.SetLambda(lambda); err != nil {
				return err
			}
		}
		s, err := trp.Simulate(c.ctx, f)
		if err == nil {
			exportSimulation(s, market)
		}
		return err
	})
}

//export engine_info
func engine_info(r *C.request, about *C.trp_about) C.trp_status {
	return serve(r, func(c *call) error {
		kernel, err := trp.Kernel(c.options)
		c.fail(err)
		if view[C.trp_about](c, "about", about, 1); c.err != nil {
			return c.err
		}
		writeText(about.version[:], trp.Version)
		writeText(about.kernel[:], kernel)
		about.threads = C.int64_t(trp.Threads(c.options))
		return nil
	})
}
