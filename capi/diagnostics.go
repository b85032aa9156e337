package main

// #include "shim.h"
import "C"

import (
	"context"
	"errors"
	"strings"

	"topological-risk-parity/capi/internal/arrowout"
	"topological-risk-parity/trp"
)

// diagnostic is an error or a warning, as a row of the batch that trp.h describes. A negative number is null.
type diagnostic struct {
	kind, text string
	trp.Subject
	row, rebalance, strategy, count, rebalances int
}

func (c *call) reportWarnings() {
	byStrategy := c.swept
	if byStrategy == nil {
		byStrategy = [][]trp.Warning{c.warnings}
	}
	writeWarnings(c.request.report, byStrategy[0])
	var all []diagnostic
	for strategy, warnings := range byStrategy {
		for _, w := range warnings {
			d := diagnostic{w.Kind, w.Text, w.Subject, w.Row, w.Rebalance, strategy, w.Count, w.Rebalances}
			if len(byStrategy) == 1 {
				d.strategy = -1
			}
			if w.Count == 0 {
				d.count, d.rebalances = -1, -1
			}
			all = append(all, d)
		}
	}
	if all != nil {
		exportDiagnostics(all, c.request.options.diagnostics)
	}
}

func writeWarnings(report *C.trp_report, warnings []trp.Warning) {
	var lines []string
	for _, w := range warnings {
		lines = append(lines, w.Message)
	}
	writeText(report.warnings[:], strings.Join(lines, "\n"))
}

func reportError(r *C.request, err error) C.trp_status {
	message, status := err.Error(), C.trp_status(C.TRP_ERROR_INTERNAL)
	d := diagnostic{kind: "internal", text: message, row: -1, rebalance: -1, strategy: -1, count: -1, rebalances: -1}
	if run, inRun := errors.AsType[*trp.RunError](err); inRun {
		d.text, d.rebalance, d.strategy = run.Err.Error(), run.Rebalance, run.Strategy
	}
	input, isInput := errors.AsType[*trp.InputError](err)
	_, tooLarge := errors.AsType[*trp.MemoryError](err)
	switch {
	case isInput:
		d.kind, d.text, d.Subject, d.row, d.rebalance, d.strategy = input.Kind, input.Message, input.Subject, input.Row, input.Rebalance, input.Strategy
		status = C.TRP_ERROR_INPUT
		if input.Kind == trp.KindInfeasible {
			status = C.TRP_ERROR_INFEASIBLE
		}
	case tooLarge:
		d.kind, status = "memory", C.TRP_ERROR_MEMORY
	case errors.Is(err, context.Canceled):
		message, status = "the call was cancelled", C.TRP_ERROR_CANCELLED
		d.kind, d.text = "cancelled", message
	}
	r.report.row, r.report.rebalance = C.int64_t(d.row), C.int64_t(d.rebalance)
	writeText(r.report.error[:], message)
	exportDiagnostics([]diagnostic{d}, r.options.diagnostics)
	return status
}

func exportDiagnostics(all []diagnostic, out *C.trp_output) {
	export(out, len(all), func(b *arrowout.Batch) {
		b.Text("kind", func(i int) (string, bool) { return all[i].kind, true })
		b.Text("text", func(i int) (string, bool) { return strings.ToValidUTF8(all[i].text, "?"), true })
		assets, sizes := flatten(all, diagnostic.Assets)
		b.Nested("assets", sizes, func(items *arrowout.Batch) {
			arrowout.Numbers(items, "item", func(i int) (int32, bool) { return int32(assets[i]), true })
		})
		options, sizes := flatten(all, diagnostic.Options)
		b.Nested("options", sizes, func(items *arrowout.Batch) {
			items.Text("item", func(i int) (string, bool) { return options[i], true })
		})
		index := func(name string, of func(d *diagnostic) int) {
			arrowout.Numbers(b, name, func(i int) (int32, bool) { return int32(of(&all[i])), of(&all[i]) >= 0 })
		}
		index("row", func(d *diagnostic) int { return d.row })
		index("rebalance", func(d *diagnostic) int { return d.rebalance })
		index("strategy", func(d *diagnostic) int { return d.strategy })
		index("count", func(d *diagnostic) int { return d.count })
		index("rebalances", func(d *diagnostic) int { return d.rebalances })
	})
}

// flatten joins a list from each row, and gives the size of each.
func flatten[Row, T any](rows []Row, list func(Row) []T) (items []T, sizes []int) {
	for _, row := range rows {
		own := list(row)
		items, sizes = append(items, own...), append(sizes, len(own))
	}
	return items, sizes
}
