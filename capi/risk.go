package main

// #include "shim.h"
import "C"

import (
	"math"

	"topological-risk-parity/capi/internal/arrowin"
	"topological-risk-parity/capi/internal/arrowout"
	"topological-risk-parity/trp"
)

//export engine_forecast
func engine_forecast(r *C.request, volatility *C.double) C.trp_status {
	return serve(r, func(c *call) (err error) {
		m, weights := c.market("returns"), read(c, "weights", &r.third, arrowin.Numbers)
		out := view[float64](c, "volatility", volatility, 1)
		if c.err != nil {
			return c.err
		}
		out[0], c.warnings, err = trp.Forecast(c.ctx, m, weights, c.options)
		return err
	})
}

func (c *call) readRiskModels(o *C.trp_options) (models []trp.RiskModel) {
	const mostModels = 1 << 20
	given := list[C.trp_risk_model](c, "risk_models", &o.risk_models, c.count("n_risk_models", o.n_risk_models, mostModels))
	for i := range given {
		models = append(models, c.readRiskModel(&given[i]))
	}
	return models
}

func (c *call) readRiskModel(from *C.trp_risk_model) trp.RiskModel {
	n, k := c.count("risk_models.assets", from.assets, trp.MaxAssets), c.count("risk_models.factors", from.factors, trp.MaxAssets)
	part := func(name string, field **C.double, length C.int64_t) []float64 {
		if address(field) == nil {
			return nil // the engine says which parts go together
		}
		return view[float64](c, name, *field, length)
	}
	m := trp.RiskModel{
		Assets: int(n), Factors: int(k), From: int64(from.from), Rows: list[int32](c, "rows", &from.rows, from.n_rows),
		Covariance: part("covariance", &from.covariance, n*n), Loadings: part("loadings", &from.loadings, n*k),
		FactorCovariance: part("factor_covariance", &from.factor_covariance, k*k),
		SpecificVariance: part("specific_variance", &from.specific_variance, n),
	}
	if address(&from.factor_names) != nil {
		m.FactorNames = c.texts("factor_names", from.factor_names, k)
	}
	return m
}

func exportGroups(g []trp.GroupRisk, out *C.trp_output) {
	export(out, len(g), func(b *arrowout.Batch) {
		b.Text("grouping", func(i int) (string, bool) { return g[i].Grouping, true })
		b.Text("group", func(i int) (string, bool) { return g[i].Group, true })
		arrowout.Numbers(b, "assets", func(i int) (int32, bool) { return int32(g[i].Assets), true })
		arrowout.Numbers(b, "long", func(i int) (float64, bool) { return g[i].Long, true })
		arrowout.Numbers(b, "short", func(i int) (float64, bool) { return g[i].Short, true })
		arrowout.Numbers(b, "net", func(i int) (float64, bool) { return g[i].Net, true })
		arrowout.Numbers(b, "risk_share", func(i int) (float64, bool) { return g[i].RiskShare, !math.IsNaN(g[i].RiskShare) })
		arrowout.Numbers(b, "signal_long", func(i int) (float64, bool) { return g[i].SignalLong, true })
		arrowout.Numbers(b, "signal_short", func(i int) (float64, bool) { return g[i].SignalShort, true })
	})
}
