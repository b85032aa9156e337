package trp

import (
	"maps"
	"math"
	"slices"
)

// Band is the values from Low to High, either of which may be infinite.
type Band struct{ Low, High float64 }

// GroupNet holds each group's net weight in its entry in Bands, or else in Band.
// Band applies to the groups that have an asset.
type GroupNet struct {
	Grouping Grouping
	Band     Band
	Bands    map[string]Band
}

func (b Band) check(option string) error {
	if !(b.Low <= b.High) || math.IsInf(b.Low, 1) || math.IsInf(b.High, -1) {
		return inputError(KindOption, firstWord(option), "%s is from %v to %v: it must hold a number, with the low end first", option, b.Low, b.High)
	}
	return nil
}

func (o *Options) hasJointLimits() bool {
	return len(o.Neutral)+len(o.Exposures)+len(o.GroupCaps)+len(o.GroupNets) > 0 || o.Net != nil
}

func (o *Options) hasLimits() bool {
	return o.hasJointLimits() || o.Caps != nil || !math.IsInf(o.Cap, 1) || o.ShortCap != nil || o.ShortCaps != nil || o.MinWeight != 0
}

// limitsTrades reports whether the book may differ from the target.
func (o *Options) limitsTrades() bool {
	return o.MaxTurnover != nil || o.MaxTrade != nil || o.MaxTrades != nil
}

func (o *Options) checkLimits(labels Labels, assets int) error {
	switch {
	case !o.Rescale && o.hasJointLimits():
		return inputError(KindOption, "rescale", "rescale=False only clips to cap, short_cap and min_weight: it cannot keep neutral, exposures, group_cap, net or group_net")
	case !o.Rescale && (o.Holdings != nil || o.limitsTrades()):
		return inputError(KindOption, "rescale", "rescale=False only clips to cap, short_cap and min_weight: it does not go with holdings, max_turnover or max_trade")
	case o.MinWeight > o.Cap:
		return inputError(KindOption, "min_weight cap", "min_weight=%v is above cap=%v: no weight could meet both", o.MinWeight, o.Cap)
	case o.Holdings != nil && len(o.Holdings) != assets:
		return wrongLength("holdings", len(o.Holdings), assets)
	}
	for asset, h := range o.Holdings {
		if !(math.Abs(h) <= 1e100) {
			return inputError(KindValue, "holdings", "holdings of asset %s is %v: it must be a finite fraction of the account, and 0 for no position", labels.quoted(int32(asset)), h)
		}
	}
	for i, values := range [...][]float64{o.Caps, o.ShortCaps, o.MaxTrades} {
		if err := checkPerAsset([...]string{"cap", "short_cap", "max_trade"}[i], values, labels, assets); err != nil {
			return err
		}
	}
	if o.Net != nil {
		if err := o.Net.check("net"); err != nil {
			return err
		}
	}
	if err := o.checkExposures(assets); err != nil {
		return err
	}
	return o.checkGroupLimits(assets)
}

// checkPerAsset allows nil, and a NaN for an asset that turns out not to need a value.
func checkPerAsset(option string, values []float64, labels Labels, assets int) error {
	if values != nil && len(values) != assets {
		return wrongLength(option, len(values), assets)
	}
	for asset, v := range values {
		if v < 0 {
			return inputError(KindValue, option, "%s of asset %s is %v: it must be at least 0", option, labels.quoted(int32(asset)), v)
		}
	}
	return nil
}

func (o *Options) checkExposures(assets int) error {
	if o.ExposureLimits != nil && len(o.ExposureLimits) != len(o.Exposures) {
		return inputError(KindLayout, "exposure_limits", "exposure_limits has %d bands for %d exposures: it needs one for each", len(o.ExposureLimits), len(o.Exposures))
	}
	for i, f := range o.Exposures {
		if len(f.Loadings) != assets {
			return wrongLength("exposures "+quote(f.Name), len(f.Loadings), assets)
		}
		if o.ExposureLimits != nil {
			if err := o.ExposureLimits[i].check("exposure_limits of " + quote(f.Name)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (o *Options) checkGroupLimits(assets int) error {
	for _, g := range o.Neutral {
		if err := g.check("neutral", o, assets); err != nil {
			return err
		}
	}
	for _, c := range o.GroupCaps {
		if err := c.Grouping.check("group_cap", o, assets); err != nil {
			return err
		}
		if !(c.Limit >= 0) {
			return inputError(KindOption, "group_cap", "group_cap=%v: must be at least 0", c.Limit)
		}
		for _, group := range slices.Sorted(maps.Keys(c.Limits)) {
			if limit := c.Limits[group]; !(limit >= 0) {
				return inputError(KindOption, "group_cap", "group_cap of %s is %v: it must be at least 0", quote(group), limit)
			}
		}
	}
	for _, n := range o.GroupNets {
		if err := n.Grouping.check("group_net", o, assets); err != nil {
			return err
		}
		if err := n.Band.check("group_net"); err != nil {
			return err
		}
		for _, group := range slices.Sorted(maps.Keys(n.Bands)) {
			if err := n.Bands[group].check("group_net of " + quote(group)); err != nil {
				return err
			}
		}
	}
	return nil
}

// lower is the lower of a limit for all assets and an asset's own, or NaN if it lacks its own.
func lower(all *float64, own []float64, asset int32) float64 {
	limit := math.Inf(1)
	if all != nil {
		limit = *all
	}
	if own != nil {
		limit = min(limit, own[asset])
	}
	return limit
}

func (o *Options) capOf(asset int32) float64      { return lower(&o.Cap, o.Caps, asset) }
func (o *Options) shortCapOf(asset int32) float64 { return lower(o.ShortCap, o.ShortCaps, asset) }
func (o *Options) maxTradeOf(asset int32) float64 { return lower(o.MaxTrade, o.MaxTrades, asset) }

// sizeLimit is the largest size of a position with the sign of weight, and the option that sets it.
func (o *Options) sizeLimit(asset int32, weight float64) (float64, string) {
	limit := o.capOf(asset)
	if short := o.shortCapOf(asset); weight < 0 && !(short >= limit) && !math.IsNaN(limit) {
		return short, "short_cap"
	}
	return limit, "cap"
}

func (o *Options) groupsByAnchors() bool {
	return slices.ContainsFunc(o.Neutral, func(g Grouping) bool { return g.By == ByAnchors }) ||
		slices.ContainsFunc(o.GroupCaps, func(c GroupCap) bool { return c.Grouping.By == ByAnchors }) ||
		slices.ContainsFunc(o.GroupNets, func(n GroupNet) bool { return n.Grouping.By == ByAnchors })
}
