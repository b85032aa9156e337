package trp

import (
	"maps"
	"math"
	"slices"

	"topological-risk-parity/trp/internal/limits"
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
		return inputError(KindOption, firstWord(option), "%s is from %v to %v: it must contain a finite number, and the low end must come first", option, b.Low, b.High)
	}
	return nil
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
	for _, l := range assetLimits {
		_, own := l.values(o)
		if err := checkPerAsset(l.option, own, labels, assets); err != nil {
			return err
		}
	}
	if err := o.checkExposures(assets); err != nil {
		return err
	}
	for _, l := range o.groupLimits() {
		if err := l.check(o, assets); err != nil {
			return err
		}
	}
	return nil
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

func (l *groupLimit) check(o *Options, assets int) error {
	if err := l.grouping.check(l.option, o, assets); err != nil {
		return err
	}
	if l.kind == limits.Gross && !(l.all.High >= 0) {
		return inputError(KindOption, l.option, "%s=%v: must be at least 0", l.option, l.all.High)
	}
	if err := l.all.check(l.option); err != nil {
		return err
	}
	for _, group := range slices.Sorted(maps.Keys(l.own)) {
		band := l.own[group]
		if l.kind == limits.Gross && !(band.High >= 0) {
			return inputError(KindOption, l.option, "%s of %s is %v: it must be at least 0", l.option, quote(group), band.High)
		}
		if err := band.check(l.option + " of " + quote(group)); err != nil {
			return err
		}
	}
	return nil
}
