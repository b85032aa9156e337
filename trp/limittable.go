package trp

import (
	"math"
	"slices"

	"topological-risk-parity/trp/internal/limits"
)

// assetLimit describes an option that bounds each asset alone, by one number for all and one of its own.
type assetLimit struct {
	option string
	// values gives the number for all, which is +Inf for none, and the assets' own, which may be nil.
	values func(o *Options) (all float64, own []float64)
	// shortsOnly marks a bound on a position's size that leaves longs free.
	shortsOnly bool
}

var (
	capLimit      = assetLimit{"cap", func(o *Options) (float64, []float64) { return o.Cap, o.Caps }, false}
	shortCapLimit = assetLimit{"short_cap", func(o *Options) (float64, []float64) { return orNoLimit(o.ShortCap), o.ShortCaps }, true}
	maxTradeLimit = assetLimit{"max_trade", func(o *Options) (float64, []float64) { return orNoLimit(o.MaxTrade), o.MaxTrades }, false}

	// sizeLimits bound a position. Where two are equal, the earlier is the one to name.
	sizeLimits  = []assetLimit{capLimit, shortCapLimit}
	assetLimits = append(slices.Clip(sizeLimits), maxTradeLimit)
)

func orNoLimit(limit *float64) float64 {
	if limit == nil {
		return math.Inf(1)
	}
	return *limit
}

func (l assetLimit) isSet(o *Options) bool {
	all, own := l.values(o)
	return own != nil || !math.IsInf(all, 1)
}

func (l assetLimit) appliesTo(weight float64) bool { return weight < 0 || !l.shortsOnly }

// of is the lower of the number for all and an asset's own, or NaN if it lacks its own.
func (l assetLimit) of(o *Options, asset int32) float64 {
	all, own := l.values(o)
	if own != nil {
		return min(all, own[asset])
	}
	return all
}

func (o *Options) maxTradeOf(asset int32) float64 { return maxTradeLimit.of(o, asset) }

// sizeLimit is the largest size of a position with the sign of weight, and the option that sets it.
// It is NaN if the asset lacks a value that it needs.
func (o *Options) sizeLimit(asset int32, weight float64) (size float64, option string) {
	for _, l := range sizeLimits {
		if !l.appliesTo(weight) || math.IsNaN(size) {
			continue
		}
		if limit := l.of(o, asset); option == "" || !(limit >= size) {
			size, option = limit, l.option
		}
	}
	return size, option
}

// groupLimit describes an option that holds a sum over each group of a grouping in a band.
type groupLimit struct {
	option   string
	kind     limits.Kind
	grouping Grouping
	all      Band            // of a group without one of its own
	own      map[string]Band // by the group's name
}

// groupLimits lists those that are set, in the order of their rows in the solver.
func (o *Options) groupLimits() (all []groupLimit) {
	for _, g := range o.Neutral {
		all = append(all, groupLimit{"neutral", limits.Neutral, g, Band{}, nil})
	}
	for _, limit := range o.GroupCaps {
		own := map[string]Band{}
		for group, most := range limit.Limits {
			own[group] = Band{math.Inf(-1), most}
		}
		all = append(all, groupLimit{"group_cap", limits.Gross, limit.Grouping, Band{math.Inf(-1), limit.Limit}, own})
	}
	for _, limit := range o.GroupNets {
		all = append(all, groupLimit{"group_net", limits.Net, limit.Grouping, limit.Band, limit.Bands})
	}
	if o.Net != nil {
		all = append(all, groupLimit{"net", limits.Net, Grouping{By: ByMarket}, *o.Net, nil})
	}
	return all
}

func (l *groupLimit) bandOf(group string) limits.Band {
	if band, given := l.own[group]; given {
		return limits.Band(band)
	}
	return limits.Band(l.all)
}

func (o *Options) hasJointLimits() bool { return len(o.Exposures)+len(o.groupLimits()) > 0 }

func (o *Options) hasLimits() bool {
	return o.hasJointLimits() || o.MinWeight != 0 || slices.ContainsFunc(sizeLimits, func(l assetLimit) bool { return l.isSet(o) })
}

// limitsTrades reports whether the book may differ from the target.
func (o *Options) limitsTrades() bool {
	return o.MaxTurnover != nil || o.MaxTrade != nil || o.MaxTrades != nil
}

func (o *Options) groupsByAnchors() bool {
	return slices.ContainsFunc(o.groupLimits(), func(l groupLimit) bool { return l.grouping.By == ByAnchors })
}
