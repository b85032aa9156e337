package main

// #include "shim.h"
import "C"

import (
	"unsafe"

	"topological-risk-parity/capi/internal/arrowin"
	"topological-risk-parity/trp"
)

// read applies one of arrowin's readers to an input that must be there.
func read[T any](c *call, name string, g *C.gathered, reader func(arrowin.Input) (T, error)) (value T) {
	if g.schema == nil {
		c.refuse("%s is NULL: this call needs it", name)
	}
	if c.err == nil {
		value, c.err = reader(arrowin.Input{
			Name: name, Schema: (*arrowin.Schema)(unsafe.Pointer(g.schema)), ColumnMajor: g.layout == C.TRP_COLUMN_MAJOR,
			Batches: unsafe.Slice((*arrowin.Array)(unsafe.Pointer(g.batches)), g.n_batches),
		})
	}
	return value
}

func (c *call) checkLayout(layout C.int64_t) {
	if layout != C.TRP_ROW_MAJOR && layout != C.TRP_COLUMN_MAJOR {
		c.refuse("layout is %d: it must be TRP_ROW_MAJOR or TRP_COLUMN_MAJOR", layout)
	}
}

func (c *call) table(name string, g *C.gathered) trp.Market {
	c.checkLayout(g.layout)
	return read(c, name, g, arrowin.Table)
}

func (c *call) market(name string) trp.Market {
	m := c.table(name, &c.request.returns)
	m.Labels = c.labels(m.Labels)
	return m
}

func (c *call) labels(otherwise trp.Labels) trp.Labels {
	if c.request.labels.schema == nil {
		return otherwise
	}
	return read(c, "labels", &c.request.labels, arrowin.Labels)
}

func (c *call) signal() []float64 { return read(c, "signal", &c.request.third, arrowin.Numbers) }

// perAsset reads the signals or the books. Columns are matched by position, so
// names that are the assets' own in another order are surely a mistake.
func (c *call) perAsset(name string, m trp.Market) trp.Matrix {
	table := c.table(name, &c.request.third)
	if names := table.Labels.Text; len(names) == len(m.Labels.Text) {
		labels := make(map[string]bool, len(names))
		for _, label := range m.Labels.Text {
			labels[label] = true
		}
		for i, label := range names {
			if label != m.Labels.Text[i] && labels[label] {
				c.refuse("column %d of %s is %q, but that of returns is %q: they must be in the same order", i, name, label, m.Labels.Text[i])
			}
		}
	}
	return table.Returns
}

// weightsFor returns the caller's buffer for some books of the market's assets.
func (c *call) weightsFor(m trp.Market, weights *C.double, books, assets C.int64_t) []float64 {
	if c.err == nil && int(assets) != m.Returns.Assets {
		c.refuse("weights has room for %d assets, but returns has %d", assets, m.Returns.Assets)
	}
	return view[float64](c, "weights", weights, books*assets)
}
