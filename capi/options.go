package main

// #include "shim.h"
import "C"

import (
	"math"
	"strconv"
	"strings"

	"topological-risk-parity/trp"
)

// mostLimits bounds each list of levels, groupings or factors.
const mostLimits = 2000

//export engine_defaults
func engine_defaults(options *C.trp_options, flow *C.trp_flow) {
	writeDefaults(options)
	options.net = C.trp_band{C.double(anyNet.Low), C.double(anyNet.High)}
	f := trp.DefaultFlow()
	*flow = C.trp_flow{
		assets: C.int64_t(f.Assets), periods: C.int64_t(f.Periods), sectors: C.int64_t(f.Sectors), baskets: C.int64_t(f.BasketsPerSector),
		theta_market: C.double(f.ThetaMarket), theta_sector: C.double(f.ThetaSector), theta_basket: C.double(f.ThetaBasket),
		noise: C.double(f.Noise), lambda: C.double(math.NaN()), volatility: C.double(f.Volatility),
	}
}

func (c *call) readOptions(o *C.trp_options) trp.Options {
	// A limit that is half set must not be ignored.
	if o.root_asset != 0 && o.root != C.TRP_ROOT_FIXED {
		c.refuse("root_asset is %d, but only TRP_ROOT_FIXED reads it: set root to that", o.root_asset)
	}
	options := c.readPlainOptions(o)
	options.Anchors, options.Kernel = c.readAnchors(o), C.GoString(o.kernel)
	options.Hierarchy = each(c, "hierarchy", &o.hierarchy, o.n_hierarchy, c.readGrouping)
	options.Neutral = each(c, "neutral", &o.neutral, o.n_neutral, c.readGrouping)
	options.Exposures = each(c, "exposures", &o.exposures, o.n_exposures, c.readExposure)
	options.ExposureLimits = each(c, "exposure_limits", &o.exposure_limits, o.n_exposure_limits, readBand)
	options.GroupCaps = each(c, "group_caps", &o.group_caps, o.n_group_caps, c.readGroupCap)
	options.GroupNets = each(c, "group_nets", &o.group_nets, o.n_group_nets, c.readGroupNet)
	options.Dated = each(c, "dated", &o.dated, o.n_dated, c.readDated)
	if address(&o.account) != nil {
		options.Account = c.account()
	}
	options.RiskModels = c.readRiskModels(o)
	if net := readBand(&o.net); net != anyNet {
		options.Net = new(net)
	}
	return options
}

var anyNet = trp.Band{Low: math.Inf(-1), High: math.Inf(1)}

func each[From, To any](c *call, name string, field **From, n C.int64_t, read func(*From) To) (all []To) {
	if n != 0 {
		n = c.count("n_"+name, n, mostLimits)
	}
	given := list[From](c, name, field, n)
	for i := range given {
		all = append(all, read(&given[i]))
	}
	return all
}

func (c *call) readAnchors(o *C.trp_options) *trp.Anchors {
	if o.anchors == C.TRP_ANCHORS_NONE {
		if o.n_anchors != 0 || o.anchor_prefix != nil {
			c.refuse("anchors is TRP_ANCHORS_NONE, but a list or a prefix is given: set anchors to the rule that reads it")
		}
		return nil
	}
	a := &trp.Anchors{
		Rule: trp.AnchorRule(o.anchors - C.TRP_ANCHORS_SECTORS), Prefix: C.GoString(o.anchor_prefix),
		Assets: view[int32](c, "anchor_assets", address(&o.anchor_assets), o.n_anchors),
	}
	if o.anchors == C.TRP_ANCHORS_PREFIX && o.anchor_prefix == nil {
		c.refuse("anchor_prefix is NULL: TRP_ANCHORS_PREFIX needs one")
	}
	if o.anchor_parents != nil {
		a.Parents = view[int32](c, "anchor_parents", address(&o.anchor_parents), o.n_anchors)
	}
	return a
}

func readName(name *C.char) string { return strings.ToValidUTF8(C.GoString(name), "?") }

func (c *call) readGrouping(from *C.trp_grouping) trp.Grouping {
	g := trp.Grouping{By: trp.GroupBy(from.by), Name: readName(from.name)}
	if g.By != trp.ByCodes {
		return g
	}
	g.Codes = view[int32](c, "codes", address(&from.codes), from.n_codes)
	if from.groups != nil {
		g.Groups = c.texts("groups", address(&from.groups), from.n_groups)
		return g
	}
	for code := range int(c.count("n_groups", from.n_groups, trp.MaxAssets)) {
		g.Groups = append(g.Groups, strconv.Itoa(code))
	}
	return g
}

func (c *call) readExposure(from *C.trp_exposure) trp.Exposure {
	return trp.Exposure{Name: readName(from.name), Loadings: view[float64](c, "loadings", address(&from.loadings), from.n_loadings)}
}

func readBand(from *C.trp_band) trp.Band {
	return trp.Band{Low: float64(from.low), High: float64(from.high)}
}

func (c *call) readGroupCap(from *C.trp_group_cap) trp.GroupCap {
	return trp.GroupCap{
		Grouping: c.readGrouping(&from.grouping), Limit: float64(from.limit),
		Limits: byGroup[float64](c, "group_cap", address(&from.groups), address(&from.limits), from.n_limits),
	}
}

func (c *call) readGroupNet(from *C.trp_group_net) trp.GroupNet {
	return trp.GroupNet{
		Grouping: c.readGrouping(&from.grouping), Band: readBand(&from.band),
		Bands: byGroup[trp.Band](c, "group_net", address(&from.groups), address(&from.bands), from.n_bands),
	}
}

func byGroup[T, From any](c *call, option string, names **C.char, values *From, n C.int64_t) map[string]T {
	groups, limits := c.texts("the groups of a "+option, names, n), map[string]T{}
	for i, value := range view[T](c, "the limits of a "+option, values, n) {
		if _, twice := limits[groups[i]]; twice {
			c.refuse("%s names %q twice: give each group one limit", option, groups[i])
		}
		limits[groups[i]] = value
	}
	return limits
}

func (c *call) readDated(from *C.trp_dated) trp.Dated {
	rows, width := c.count("dated.rows", from.rows, math.MaxInt32), c.count("dated.width", from.width, trp.MaxAssets)
	return trp.Dated{
		Option: trp.DatedOption(from.option), Index: int(from.index), From: view[int64](c, "dated.from", address(&from.from), rows),
		Values: trp.Matrix{Rows: int(rows), Assets: int(width), Data: view[float64](c, "dated.values", address(&from.values), rows*width)},
	}
}
