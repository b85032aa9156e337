package trp

import (
	"maps"
	"math"
	"slices"

	"topological-risk-parity/trp/internal/limits"
)

func (o *Options) hasJointLimits() bool { return len(o.Neutral)+len(o.Exposures)+len(o.GroupCaps) > 0 }

func (o *Options) checkLimits(labels Labels, assets int) error {
	switch {
	case !o.Rescale && o.hasJointLimits():
		return InputErrorf("rescale=False only clips to cap and min_weight: it cannot keep neutral, exposures or group_cap")
	case o.MinWeight > o.Cap:
		return InputErrorf("min_weight=%v is above cap=%v: no weight could meet both", o.MinWeight, o.Cap)
	case o.Caps != nil && len(o.Caps) != assets:
		return wrongLength("cap", len(o.Caps), assets)
	}
	for asset, limit := range o.Caps {
		if limit < 0 {
			return InputErrorf("cap of asset %s is %v: it must be at least 0", labels.quoted(int32(asset)), limit)
		}
	}
	for _, g := range o.Neutral {
		if err := g.check("neutral", o, assets); err != nil {
			return err
		}
	}
	for _, f := range o.Exposures {
		if len(f.Loadings) != assets {
			return wrongLength("exposure "+quote(f.Name), len(f.Loadings), assets)
		}
	}
	for _, c := range o.GroupCaps {
		if err := c.Grouping.check("group_cap", o, assets); err != nil {
			return err
		}
		if !(c.Limit >= 0) {
			return InputErrorf("group_cap=%v: must be at least 0", c.Limit)
		}
		for _, group := range slices.Sorted(maps.Keys(c.Limits)) {
			if limit := c.Limits[group]; !(limit >= 0) {
				return InputErrorf("group_cap of %s is %v: it must be at least 0", quote(group), limit)
			}
		}
	}
	return nil
}

func (o *Options) capOf(asset int32) float64 {
	if o.Caps == nil {
		return o.Cap
	}
	return min(o.Cap, o.Caps[asset])
}

// limit turns the propagated weights into a book that meets every limit.
func limit(c *call, d *draft, weights []float64) error {
	o := &c.options
	if !o.hasJointLimits() && o.Caps == nil && math.IsInf(o.Cap, 1) && o.MinWeight == 0 {
		return nil
	}
	if absent := c.where(func(asset int32) bool { return d.status[asset] == Active && math.IsNaN(o.capOf(asset)) }); absent != nil {
		return InputErrorf("cap has no value for %s: every active asset needs one", c.labels.listed(absent))
	}
	held := c.where(func(asset int32) bool { return weights[asset] != 0 })
	sizes := make([]float64, len(held))
	for i, asset := range held {
		if sizes[i] = min(math.Abs(weights[asset]), o.capOf(asset)); sizes[i] < o.MinWeight {
			sizes[i] = 0
		}
	}
	if o.Rescale {
		k, err := constrain(c, d, weights, held)
		if err != nil {
			return err
		}
		if sizes, err = solveLimits(c, k, &d.warnings); err != nil {
			return err
		}
	}
	for i, asset := range held {
		if weights[asset] = math.Copysign(sizes[i], weights[asset]); sizes[i] == 0 {
			weights[asset], d.status[asset] = 0, Limited
		}
	}
	return nil
}

func solveLimits(c *call, k *constraints, warn *warnings) ([]float64, error) {
	s, err := limits.Solve(c.ctx, &k.Problem)
	if size, tooLarge := err.(limits.TooManyConstraints); tooLarge {
		return nil, InputErrorf("the limits make %d constraints besides the largest grouping's: the most is %d", int(size), limits.MaxDense)
	}
	if err != nil || len(k.Prior) == 0 {
		return nil, err
	}
	if before, after := slices.Max(k.Prior), slices.Max(s.Whole); after > 3*before {
		var more string
		if k.MinSize > 0 {
			more = ", even before min_weight closes any position"
		}
		warn.add("concentrated", "the limits raise the largest weight from %.3g to %.3g (%s)%s: look for nearly one-sided groups, or set cap",
			before, after, c.labels.quoted(k.held[slices.Index(s.Whole, after)]), more)
	}
	if s.OneSided != nil {
		warn.add("one-sided", "neutral: %s cannot hold both longs and shorts, so their weights are 0",
			listed(len(s.OneSided), func(i int) string { return k.groupName(s.OneSided[i]) }))
	}
	var gross float64
	for _, size := range s.Sizes {
		gross += size
	}
	if gross < k.Gross*(1-limits.Tolerance) {
		warn.add("gross", "gross is %.6g, below leverage=%v: it is the most allowed by %s", gross, k.Gross, k.binding(s))
	}
	return s.Sizes, nil
}
