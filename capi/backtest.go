package main

// #include "shim.h"
import "C"

import (
	"errors"
	"math"
	"unsafe"

	"topological-risk-parity/capi/internal/arrowout"
	"topological-risk-parity/trp"
)

// engine_rolling makes the books of several sets of options. Given terms, it trades them too.
//
//export engine_rolling
func engine_rolling(r *C.request, ends *C.int64_t, rebalances, window, treeEvery C.int64_t, given *C.trp_options, count C.int64_t,
	weights *C.double, assets C.int64_t, skipped *C.int64_t, terms *C.trp_terms, performances *C.trp_performance, reports *C.trp_report) C.trp_status {
	return serve(r, func(c *call) (err error) {
		options, m := c.readStrategies(unsafe.Slice(given, count)), c.market("returns")
		rebalances = c.count("rebalances", rebalances, math.MaxInt32)
		s := trp.Schedule{
			Signals: c.perAsset("signals", m), Ends: view[int64](c, "ends", ends, rebalances),
			Window: int(window), TreeEvery: int(treeEvery),
		}
		all := c.weightsFor(m, weights, c.count("count times rebalances", count*rebalances, math.MaxInt32), assets)
		if c.err != nil {
			return c.err
		}
		books := make([][]float64, count)
		for i := range books {
			books[i] = all[i*int(rebalances*assets):][:rebalances*assets]
		}
		var first int
		if terms == nil {
			first, c.swept, err = trp.Sweep(c.ctx, m, s, options, books)
		} else {
			first, err = c.compare(m, s, options, books, terms, performances)
		}
		if err != nil {
			return err
		}
		if skipped != nil {
			*skipped = C.int64_t(first)
		}
		for i := 1; reports != nil && i < len(c.swept); i++ {
			writeWarnings(&unsafe.Slice(reports, count)[i], c.swept[i])
		}
		return nil
	})
}

// readStrategies reads the sets of options after the first, which serve has read. A fault says which of several it is in.
func (c *call) readStrategies(given []C.trp_options) []trp.Options {
	options := []trp.Options{c.options}
	for len(options) < len(given) && c.err == nil {
		next := &given[len(options)]
		if next.account != nil {
			c.refuse("an account is for one book: give a backtest the account's weights as holdings")
		}
		options = append(options, c.readOptions(next))
	}
	if input, failed := errors.AsType[*trp.InputError](c.err); failed && len(given) > 1 {
		input.Strategy = len(options) - 1
	}
	return options
}

func (c *call) compare(m trp.Market, s trp.Schedule, options []trp.Options, books [][]float64, given *C.trp_terms, out *C.trp_performance) (skipped int, _ error) {
	terms, performances := c.readTerms(given), view[C.trp_performance](c, "performances", out, C.int64_t(len(options)))
	if given.n_signals != 0 {
		c.refuse("terms has signals, but trp_compare has its own: leave them NULL")
	}
	if c.err != nil {
		return 0, c.err
	}
	skipped, results, err := trp.Compare(c.ctx, m, s, options, terms, books)
	for i, p := range results {
		c.swept = append(c.swept, p.Warnings)
		exportPerformance(p, &performances[i])
	}
	return skipped, err
}

//export engine_trade_books
func engine_trade_books(r *C.request, ends *C.int64_t, rebalances C.int64_t, given *C.trp_terms, out *C.trp_performance) C.trp_status {
	return serve(r, func(c *call) error {
		m := c.market("returns")
		books, terms := trp.Books{Weights: c.perAsset("books", m), Ends: view[int64](c, "ends", ends, rebalances)}, c.readTerms(given)
		if signals := list[float64](c, "signals", &given.signals, given.n_signals); signals != nil {
			books.Signals = trp.Matrix{Rows: books.Weights.Rows, Assets: books.Weights.Assets, Data: signals}
		}
		view[C.trp_performance](c, "performance", out, 1)
		if c.err != nil {
			return c.err
		}
		p, err := trp.TradeBooks(c.ctx, m, books, terms)
		if err == nil {
			c.warnings = p.Warnings
			exportPerformance(p, out)
		}
		return err
	})
}

func (c *call) readTerms(from *C.trp_terms) trp.Terms {
	return trp.Terms{
		Lag: int(from.lag), CostBps: float64(from.cost_bps), BorrowBps: float64(from.borrow_bps), PeriodsPerYear: float64(from.periods_per_year),
		Costs: list[float64](c, "costs", &from.costs, from.n_costs), Borrowing: list[float64](c, "borrowing", &from.borrowing, from.n_borrowing),
		DatedCosts: c.readRates("dated_costs", address(&from.dated_costs)), DatedBorrowing: c.readRates("dated_borrowing", address(&from.dated_borrowing)),
	}
}

func (c *call) readRates(name string, from *C.trp_rates) *trp.DatedRates {
	if from == nil {
		return nil
	}
	rows, width := c.count(name+".rows", from.rows, math.MaxInt32), c.count(name+".width", from.width, trp.MaxAssets)
	return &trp.DatedRates{
		Values: trp.Matrix{Rows: int(rows), Assets: int(width), Data: view[float64](c, name+".values", address(&from.values), rows*width)},
		From:   view[int64](c, name+".from", address(&from.from), rows),
	}
}

func exportPerformance(p *trp.Performance, out *C.trp_performance) {
	export(&out.earned, len(p.Returns), func(b *arrowout.Batch) {
		b.Floats("return", p.Returns...)
		b.Floats("turnover", p.RowTurnovers...)
	})
	export(&out.trades, len(p.Turnovers), func(b *arrowout.Batch) { b.Floats("turnover", p.Turnovers...) })
	export(&out.statistics, 1, func(b *arrowout.Batch) {
		b.Floats("annual_return", p.AnnualReturn)
		b.Floats("volatility", p.Volatility)
		b.Floats("sharpe", p.Sharpe)
		b.Floats("max_drawdown", p.MaxDrawdown)
		b.Floats("turnover", p.Turnover)
		b.Floats("net", p.Net)
		b.Floats("effective_names", p.EffectiveNames)
		b.Floats("gross", p.Gross)
		b.Floats("signal_per_risk", p.SignalPerRisk)
		b.Floats("bias", p.Bias)
		b.Floats("trading_costs", p.Attribution.TradingCosts)
		b.Floats("borrowing_costs", p.Attribution.BorrowingCosts)
	})
	export(&out.attribution, len(p.Attribution.Long), func(b *arrowout.Batch) {
		b.Floats("long", p.Attribution.Long...)
		b.Floats("short", p.Attribution.Short...)
	})
}

//export engine_attribute
func engine_attribute(r *C.request, longs, shorts *C.double, codes *C.int32_t, assets, groups C.int64_t, out *C.trp_output) C.trp_status {
	return serve(r, func(c *call) error {
		labels, assets := c.labels(trp.Labels{}), c.count("assets", assets, trp.MaxAssets)
		byAsset := trp.Attribution{Long: view[float64](c, "longs", longs, assets), Short: view[float64](c, "shorts", shorts, assets)}
		codes, groups := view[int32](c, "codes", codes, assets), int(c.count("groups", groups, trp.MaxAssets))
		if c.err != nil {
			return c.err
		}
		sums, err := byAsset.ByGroup(labels, codes, groups)
		if err != nil {
			return err
		}
		export(out, groups, func(b *arrowout.Batch) {
			b.Floats("long", sums.Long...)
			b.Floats("short", sums.Short...)
			arrowout.Numbers(b, "total", func(i int) (float64, bool) { return sums.Long[i] + sums.Short[i], true })
		})
		return nil
	})
}

//export engine_to_returns
func engine_to_returns(r *C.request, longestGap C.int64_t, returns *C.double, rows, assets C.int64_t) C.trp_status {
	return serve(r, func(c *call) (err error) {
		m := c.market("prices")
		out := view[float64](c, "returns", returns, c.count("rows", rows, math.MaxInt32)*c.count("assets", assets, trp.MaxAssets))
		if c.err != nil {
			return c.err
		}
		c.warnings, err = trp.PriceReturns(c.ctx, m.Returns, m.Labels, int(longestGap), out)
		return err
	})
}
