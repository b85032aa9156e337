package trp

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"topological-risk-parity/trp/internal/entropy"
)

// limitTolerance is how closely the final book meets each limit, at a gross of up to 1.
const limitTolerance = 1e-9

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
func (e *engine) limit(weights []float64, h *holdings) error {
	if !e.hasJointLimits() && e.Caps == nil && math.IsInf(e.Cap, 1) && e.MinWeight == 0 {
		return nil
	}
	if absent := e.activeWhere(h, func(asset int32) bool { return math.IsNaN(e.capOf(asset)) }); absent != nil {
		return InputErrorf("cap has no value for %s: every active asset needs one", e.Labels.listed(absent))
	}
	held := e.activeWhere(h, func(asset int32) bool { return weights[asset] != 0 })
	sizes := make([]float64, len(held))
	for i, asset := range held {
		if sizes[i] = min(math.Abs(weights[asset]), e.capOf(asset)); sizes[i] < e.MinWeight {
			sizes[i] = 0
		}
	}
	if e.Rescale {
		c, err := e.constrain(weights, held, h)
		if err != nil {
			return err
		}
		if sizes, err = e.solve(c); err != nil {
			return err
		}
	}
	for i, asset := range held {
		if weights[asset] = math.Copysign(sizes[i], weights[asset]); sizes[i] == 0 {
			weights[asset], h.status[asset] = 0, Limited
		}
	}
	return nil
}

// solve finds the closest sizes, dropping names until none is under MinWeight.
func (e *engine) solve(c *constraints) ([]float64, error) {
	solution, err := entropy.Solve(e.ctx, &c.Problem)
	if err != nil || len(c.Prior) == 0 {
		return nil, solverError(err)
	}
	if before, after := slices.Max(c.Prior), slices.Max(solution.Sizes); after > 3*before {
		var more string
		if e.MinWeight > 0 {
			more = ", even before min_weight closes any position"
		}
		e.add("concentrated", "the limits raise the largest weight from %.3g to %.3g (%s)%s: look for nearly one-sided groups, or set cap",
			before, after, e.Labels.quoted(c.held[slices.Index(solution.Sizes, after)]), more)
	}
	oneSided, dropped := solution.OneSided, false
	for e.dropSmallest(c.Caps, solution.Sizes) {
		if solution, err = entropy.Solve(e.ctx, &c.Problem); err != nil {
			return nil, solverError(err)
		}
		oneSided, dropped = solution.OneSided, true
	}

	var gross float64
	for i, size := range solution.Sizes {
		if size > 0 {
			solution.Sizes[i] = max(size, e.MinWeight) // it may be short by rounding
		}
		gross += solution.Sizes[i]
	}
	if oneSided != nil {
		e.add("one-sided", "neutral: %s cannot hold both longs and shorts, so their weights are 0",
			listed(len(oneSided), func(i int) string { return c.groupName(oneSided[i]) }))
	}
	if gross < e.Leverage*(1-limitTolerance) {
		e.add("gross", "gross is %.6g, below leverage=%v: it is the most allowed by %s", gross, e.Leverage, c.binding(e, solution, dropped))
	}
	return solution.Sizes, e.verify(c, solution.Sizes, gross)
}

func solverError(err error) error {
	if size, tooLarge := err.(entropy.TooManyConstraints); tooLarge {
		return InputErrorf("the limits make %d constraints besides the largest grouping's: the most is %d", int(size), entropy.MaxDense)
	}
	return err
}

// dropSmallest closes a tenth of the positions under MinWeight, and reports whether there were any.
// Closing them all at once would empty a book that a few closures can mend.
func (e *engine) dropSmallest(caps, sizes []float64) bool {
	var small []int
	for i, size := range sizes {
		if size > 0 && (size < e.MinWeight*(1-1e-12) || caps[i] < e.MinWeight) {
			small = append(small, i)
		}
	}
	slices.SortFunc(small, func(a, b int) int { return cmp.Or(cmp.Compare(sizes[a], sizes[b]), b-a) })
	for _, i := range small[:(len(small)+9)/10] {
		caps[i] = 0
	}
	return small != nil
}

// verify checks the final sizes against the limits as they were given, so that
// a failure of the solver can never pass as a book.
func (e *engine) verify(c *constraints, sizes []float64, gross float64) error {
	tolerance := limitTolerance * max(gross, min(e.Leverage, 1))
	broken := func(limit string, by float64) error {
		return fmt.Errorf("internal error: the solved book misses %s by %g", limit, by)
	}
	if !(gross <= e.Leverage+tolerance) {
		return broken("leverage", gross-e.Leverage)
	}
	for i, size := range sizes {
		if !(size >= 0 && size <= e.capOf(c.held[i])) {
			return broken("the cap of "+e.Labels.quoted(c.held[i]), size-e.capOf(c.held[i]))
		}
	}
	for k, p := range c.Partitions {
		sums := make([]float64, p.Groups)
		for i, size := range sizes {
			if p.Limits == nil {
				size *= c.Signs[i]
			}
			sums[p.Group[i]] += size
		}
		for group, sum := range sums {
			if p.Limits != nil {
				sum = max(sum-p.Limits[group], 0)
			}
			if math.Abs(sum) > tolerance {
				return broken("the limit on "+c.groupName(entropy.Group{Partition: k, Group: group}), sum)
			}
		}
	}
	for k, loadings := range c.Loadings {
		var sum, unit float64
		for i, size := range sizes {
			sum, unit = sum+size*c.Signs[i]*loadings[i], max(unit, math.Abs(loadings[i]))
		}
		if !(math.Abs(sum) <= tolerance*max(1, unit/100)) {
			return broken("exposure "+quote(e.Exposures[k].Name), sum)
		}
	}
	return nil
}
