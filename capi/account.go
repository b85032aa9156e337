package main

// #include "shim.h"
import "C"

import (
	"math"
	"slices"

	"topological-risk-parity/capi/internal/arrowout"
	"topological-risk-parity/trp"
)

// account reads the request's account, which the shim has completed.
func (c *call) account() *trp.Account {
	from := &c.request.account
	assets := c.count("account.assets", from.assets, trp.MaxAssets)
	optional := func(name string, field **C.double) []float64 {
		if address(field) == nil {
			return nil
		}
		return view[float64](c, name, *field, assets)
	}
	ownOrAll := func(name string, field **C.double, all C.double) []float64 {
		if own := optional(name, field); own != nil {
			return own
		}
		return slices.Repeat([]float64{float64(all)}, int(assets))
	}
	money := func(amount C.double) *float64 {
		if math.IsNaN(float64(amount)) {
			return nil
		}
		return new(float64(amount))
	}
	return &trp.Account{
		Shares: view[float64](c, "shares", address(&from.shares), assets), Prices: view[float64](c, "prices", address(&from.prices), assets),
		LastPrices: optional("last_prices", &from.last_prices), Multipliers: optional("multipliers", &from.multipliers),
		Cash: money(from.cash), Value: money(from.value),
		Lots: ownOrAll("lots", &from.lots, from.lot), MinOrders: ownOrAll("min_orders", &from.min_orders, from.min_order),
	}
}

//export engine_account
func engine_account(r *C.request, trades, fills *C.double, positions, totals *C.trp_output) C.trp_status {
	return serve(r, func(c *call) (err error) {
		labels, a := c.labels(trp.Labels{}), c.account()
		if trades != nil {
			assets := C.int64_t(len(a.Shares))
			trades, fills := view[float64](c, "trades", trades, assets), view[float64](c, "fill_prices", fills, assets)
			if c.err == nil {
				a, c.err = a.After(labels, trades, fills)
			}
		}
		if c.err != nil {
			return c.err
		}
		v, err := a.Valuation(labels)
		if err != nil {
			return err
		}
		export(positions, len(a.Shares), func(b *arrowout.Batch) {
			b.Floats("shares", a.Shares...)
			b.Floats("weight", v.Weights...)
		})
		export(totals, 1, func(b *arrowout.Batch) {
			b.Floats("cash", v.Cash)
			b.Floats("value", v.Value)
			b.Floats("long", v.Long)
			b.Floats("short", v.Short)
		})
		return nil
	})
}

//export engine_orders
func engine_orders(r *C.request, weights, holdings, prices, lots *C.double, assets C.int64_t, capital C.double,
	constraints *C.trp_constraint, count C.int64_t, out *C.trp_output) C.trp_status {
	return serve(r, func(c *call) error {
		labels, assets := c.labels(trp.Labels{}), c.count("assets", assets, trp.MaxAssets)
		w, h := view[float64](c, "weights", weights, assets), view[float64](c, "holdings", holdings, assets)
		p, l := view[float64](c, "prices", prices, assets), view[float64](c, "lots", lots, assets)
		var limits []trp.Constraint
		for i, given := 0, view[C.trp_constraint](c, "constraints", constraints, count); i < len(given); i++ {
			limits = append(limits, c.readConstraint(&given[i]))
		}
		if c.err != nil {
			return c.err
		}
		orders, warnings, err := trp.CheckedOrders(labels, w, h, p, l, float64(capital), limits)
		if err == nil {
			c.warnings = warnings
			exportOrders(orders, out)
		}
		return err
	})
}

func (c *call) readConstraint(from *C.trp_constraint) trp.Constraint {
	k := trp.Constraint{
		Option: readName(from.option), Name: readName(from.name), Group: readName(from.group), Band: readBand(&from.band),
		Assets: view[int32](c, "a constraint's assets", address(&from.assets), from.n_assets),
	}
	if values := address(&from.values); values != nil {
		k.Values = view[float64](c, "a constraint's values", values, from.n_assets)
	}
	return k
}

func exportOrders(o []trp.Order, out *C.trp_output) {
	export(out, len(o), func(b *arrowout.Batch) {
		arrowout.Numbers(b, "column", func(i int) (int32, bool) { return int32(o[i].Asset), true })
		arrowout.Numbers(b, "price", func(i int) (float64, bool) { return o[i].Price, true })
		arrowout.Numbers(b, "held", func(i int) (float64, bool) { return o[i].Held, true })
		arrowout.Numbers(b, "trade", func(i int) (float64, bool) { return o[i].Trade, true })
		arrowout.Numbers(b, "value", func(i int) (float64, bool) { return o[i].Value, true })
		arrowout.Numbers(b, "shares", func(i int) (float64, bool) { return o[i].Shares(), true })
	})
}

func exportConstraints(all []trp.Constraint, out *C.trp_output) {
	export(out, len(all), func(b *arrowout.Batch) {
		b.Text("option", func(i int) (string, bool) { return all[i].Option, true })
		b.Text("name", func(i int) (string, bool) { return all[i].Name, true })
		b.Text("group", func(i int) (string, bool) { return all[i].Group, true })
		arrowout.Numbers(b, "low", func(i int) (float64, bool) { return all[i].Band.Low, true })
		arrowout.Numbers(b, "high", func(i int) (float64, bool) { return all[i].Band.High, true })
		assets, sizes := flatten(all, func(k trp.Constraint) []int32 { return k.Assets })
		b.Nested("assets", sizes, func(items *arrowout.Batch) { items.Indices("item", assets...) })
		values, sizes := flatten(all, func(k trp.Constraint) []float64 { return k.Values })
		b.Nested("values", sizes, func(items *arrowout.Batch) { items.Floats("item", values...) })
	})
}
