package main

// #include "shim.h"
import "C"

import (
	"slices"
	"unsafe"

	"topological-risk-parity/capi/internal/arrowout"
	"topological-risk-parity/trp"
)

func export(out *C.trp_output, rows int, fill func(b *arrowout.Batch)) {
	if out == nil {
		return
	}
	b := arrowout.Batch{Rows: rows}
	defer b.Release()
	fill(&b)
	// Releasing a half-exported batch would crash, so after a panic it is forgotten.
	whole := false
	defer func() {
		if !whole {
			out.schema.release, out.array.release = nil, nil
		}
	}()
	b.Export(unsafe.Pointer(&out.schema), unsafe.Pointer(&out.array))
	C.guard_release(out)
	whole = true
}

func exportAllocation(a *trp.Allocation, signal []float64, table, branches, summary *C.trp_output) {
	t, assets := a.Tree, len(a.Weights)
	// Branches that are groups have names, whatever the assets have.
	textAssets, textBranches := t.Labels.Text != nil, t.Labels.Text != nil || t.Hierarchy != nil
	nodes := func(b *arrowout.Batch, name string, text bool, node func(i int) int) {
		if text {
			b.Text(name, func(i int) (string, bool) {
				if node(i) < 0 {
					return "", false
				}
				return t.NodeName(node(i)), true
			})
			return
		}
		arrowout.Numbers(b, name, func(i int) (int64, bool) {
			if node(i) >= 0 && t.Labels.Numbers != nil {
				return t.Labels.Numbers[node(i)], true
			}
			return int64(node(i)), node(i) >= 0
		})
	}
	export(table, assets, func(b *arrowout.Batch) {
		nodes(b, "asset", textAssets, func(i int) int { return i })
		b.Floats("weight", a.Weights...)
		b.Floats("signal", signal...)
		arrowout.Numbers(b, "factor", func(i int) (float64, bool) { return a.Factor[i], a.Depth[i] >= 0 })
		b.Indices("depth", a.Depth...)
		nodes(b, "parent", textAssets, func(i int) int {
			if int(t.Parent[i]) >= assets {
				return trp.NoParent
			}
			return int(t.Parent[i])
		})
		nodes(b, "branch", textBranches, func(i int) int { return int(a.Branch[i]) })
		b.Floats("risk_share", a.RiskShare...)
		b.Text("status", func(i int) (string, bool) { return a.Status[i].String(), true })
		b.Floats("unlimited", a.Unlimited...)
		b.Floats("target", a.Target...)
		b.Floats("holding", a.Holding...)
		b.Floats("trade", a.Trade...)
		b.Text("bound_by", func(i int) (string, bool) { return a.BoundBy[i], a.BoundBy[i] != "" })
		b.Floats("risk_budget", a.RiskBudget...)
		b.Floats("volatility", a.Volatility...)
		b.Floats("annual_volatility", a.AnnualVolatility...)
		b.Flags("floored", func(i int) bool { return a.Floored[i] })
		b.Text("group", func(i int) (string, bool) { return a.Group[i], a.Group[i] != "" })
	})
	export(branches, len(a.Branches), func(b *arrowout.Batch) {
		e := a.Branches
		nodes(b, "branch", textBranches, func(i int) int { return e[i].Node })
		arrowout.Numbers(b, "node", func(i int) (int32, bool) { return int32(e[i].Node), true })
		arrowout.Numbers(b, "assets", func(i int) (int32, bool) { return int32(e[i].Assets), true })
		arrowout.Numbers(b, "gross", func(i int) (float64, bool) { return e[i].Gross, true })
		arrowout.Numbers(b, "net", func(i int) (float64, bool) { return e[i].Net, true })
		arrowout.Numbers(b, "signal_gross", func(i int) (float64, bool) { return e[i].SignalGross, true })
		arrowout.Numbers(b, "signal_net", func(i int) (float64, bool) { return e[i].SignalNet, true })
	})
	export(summary, 1, func(b *arrowout.Batch) {
		b.Floats("gross", a.Summary.Gross)
		b.Floats("net", a.Summary.Net)
		b.Floats("effective_names", a.Summary.EffectiveNames)
		b.Floats("largest_weight", a.Summary.Largest)
		b.Indices("depth", slices.Max(append([]int32{0}, a.Depth...)))
		b.Floats("turnover", a.Turnover)
		b.Floats("volatility", a.Forecast)
	})
}

func exportLimits(l []trp.LimitReading, out *C.trp_output) {
	export(out, len(l), func(b *arrowout.Batch) {
		b.Text("option", func(i int) (string, bool) { return l[i].Option, true })
		b.Text("name", func(i int) (string, bool) { return l[i].Name, l[i].Name != "" })
		b.Text("group", func(i int) (string, bool) { return l[i].Group, l[i].Group != "" })
		arrowout.Numbers(b, "value", func(i int) (float64, bool) { return l[i].Value, true })
		arrowout.Numbers(b, "low", func(i int) (float64, bool) { return l[i].Band.Low, true })
		arrowout.Numbers(b, "high", func(i int) (float64, bool) { return l[i].Band.High, true })
		b.Flags("binds", func(i int) bool { return l[i].Binds })
		b.Flags("missed", func(i int) bool { return l[i].Missed })
	})
}

func exportSimulation(s *trp.Simulation, market *C.trp_output) {
	export(market, len(s.Signal), func(b *arrowout.Batch) {
		b.Lists("returns", s.Returns.Rows, s.Returns.Data)
		b.Floats("signal", s.Signal...)
		b.Indices("sector", s.Sector...)
		b.Indices("basket", s.Basket...)
	})
}
