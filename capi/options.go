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
	options.Hierarchy = each(c, "hierarchy", address(&o.hierarchy), o.n_hierarchy, c.readGrouping)
	options.Neutral = each(c, "neutral", address(&o.neutral), o.n_neutral, c.readGrouping)
	options.Exposures = each(c, "exposures", address(&o.exposures), o.n_exposures, c.readExposure)
	options.GroupCaps = each(c, "group_caps", address(&o.group_caps), o.n_group_caps, c.readGroupCap)
	return options
}

func each[From, To any](c *call, name string, first *From, n C.int64_t, read func(*From) To) (all []To) {
	c.checkLength(name, first != nil, n)
	given := view[From](c, name, first, c.count("n_"+name, n, mostLimits))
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

func (c *call) readGroupCap(from *C.trp_group_cap) trp.GroupCap {
	limit := trp.GroupCap{Grouping: c.readGrouping(&from.grouping), Limit: float64(from.limit), Limits: map[string]float64{}}
	groups := c.texts("a group cap's groups", address(&from.groups), from.n_limits)
	for i, value := range view[float64](c, "a group cap's limits", address(&from.limits), from.n_limits) {
		if _, twice := limit.Limits[groups[i]]; twice {
			c.refuse("group_cap names %q twice: give each group one limit", groups[i])
		}
		limit.Limits[groups[i]] = value
	}
	return limit
}
