package trp

import (
	"errors"
	"math"
	"slices"
	"strings"

	"topological-risk-parity/trp/internal/limits"
)

// limit returns the target: the book closest to the unlimited one that meets every limit.
func limit(c *call, d *draft) ([]float64, error) {
	o, weights := &c.options, d.unlimited
	if !o.hasLimits() || keepsHoldings(o.Holdings, d.signal) {
		return weights, nil
	}
	active := need{func(asset int32) bool { return d.status[asset] == Active }, "active asset"}
	if err := checkCaps(c, active, func(asset int32) float64 { return d.signal[asset] }); err != nil {
		return nil, err
	}
	held := c.where(func(asset int32) bool { return weights[asset] != 0 })
	p := &limits.Problem{
		Gross: o.Leverage, MinSize: o.MinWeight,
		Prior: gather(held, func(asset int32) float64 { return math.Abs(weights[asset]) }),
		Signs: gather(held, func(asset int32) float64 { return math.Copysign(1, weights[asset]) }),
		Caps: gather(held, func(asset int32) float64 {
			limit, _ := o.sizeLimit(asset, weights[asset])
			return limit
		}),
	}
	var found limits.Outcome
	if o.Rescale {
		j, err := joinLimits(c, d.tree, held, active)
		if err != nil {
			return nil, err
		}
		p.Joint = j.Joint
		if found, err = p.Solve(c.ctx); err != nil {
			return nil, wordSolverError(c, j, p, err)
		}
		warnOfLimits(c, j, p, found, &d.warnings)
	} else {
		found = p.Clip()
	}
	target := make([]float64, len(weights))
	for i, w := range p.Weights(found.Sizes) {
		if target[held[i]] = w; w == 0 {
			d.status[held[i]] = Limited
			if found.Whole.Sizes[i] > 0 {
				d.tooSmall = append(d.tooSmall, held[i])
			}
		}
	}
	return target, nil
}

// checkCaps makes sure that each asset has the caps that a position on its side needs.
func checkCaps(c *call, needed need, side func(asset int32) float64) error {
	for _, l := range sizeLimits {
		if _, own := l.values(&c.options); own == nil {
			continue
		}
		absent := needed.lacking(c, func(asset int32) bool { return math.IsNaN(l.of(&c.options, asset)) && l.appliesTo(side(asset)) })
		if absent == nil {
			continue
		}
		whom := needed.whom
		if l.shortsOnly {
			whom = "short " + whom
		}
		return inputError(KindMissing, l.option, "%s has no value for %s: every %s needs one", l.option, c.labels.listed(absent), whom)
	}
	return nil
}

func wordSolverError(c *call, j *jointLimits, p *limits.Problem, err error) error {
	switch size, tooLarge := errors.AsType[limits.TooManyConstraints](err); {
	case tooLarge:
		return inputError(KindOption, "", "the limits make %d constraints, not counting the groups of the largest grouping: the most allowed is %d", int(size), limits.MaxDense)
	case err == limits.ErrInfeasible:
		return findConflict(c, j, p)
	case err == limits.ErrNoSupport:
		return infeasible([]string{"min_weight"}, "the search for a book with no weight under min_weight=%v found none that meets "+
			"the other limits, which can all hold without it: lower min_weight", c.options.MinWeight)
	}
	return err
}

// cureForConcentration fits the advice to the options that are already set.
func cureForConcentration(o *Options) string {
	cure := "set cap"
	if !math.IsInf(o.Cap, 1) || o.Caps != nil {
		cure = "lower cap"
	}
	if len(o.Neutral) > 0 {
		return "look for a neutral group that is nearly all long or all short, or " + cure
	}
	return cure + " if that is too much for one asset"
}

func warnOfLimits(c *call, j *jointLimits, p *limits.Problem, found limits.Outcome, warn *warnings) {
	if len(p.Prior) == 0 {
		return
	}
	whole := found.Whole
	if before, after := slices.Max(p.Prior), slices.Max(whole.Sizes); after > 3*before {
		var more string
		if p.MinSize > 0 {
			more = ", even before min_weight closes any position"
		}
		warn.add("concentrated", "cap", "the limits raise the largest weight from %.3g to %.3g (%s)%s: %s",
			before, after, c.labels.quoted(j.assets[slices.Index(whole.Sizes, after)]), more, cureForConcentration(&c.options))
	}
	if whole.OneSided != nil {
		warn.add("one-sided", "neutral", "neutral: %s cannot hold both longs and shorts, so their weights are 0", j.listGroups(whole.OneSided))
	}
	if emptied := p.Emptied(found); emptied != nil {
		warn.add("emptied", "min_weight neutral", "min_weight=%v leaves %s without both longs and shorts, so under neutral their weights are 0", p.MinSize, j.listGroups(emptied))
	}
	switch gross, most := limits.Sum(found.Sizes), limits.Sum(whole.Sizes); {
	case gross < most*(1-100*limits.Tolerance):
		warn.add("search", "min_weight leverage", "gross is %.6g, below leverage=%v: the search for a book with no weight under min_weight=%v found none larger, "+
			"and the other limits allow %.6g", gross, p.Gross, p.MinSize, most)
	case gross < p.Gross*(1-limits.Tolerance):
		warn.add("gross", "leverage", "gross is %.6g, below leverage=%v: it is the most allowed by %s", gross, p.Gross, binding(&c.options, j, p, whole.Sizes))
	}
}

// binding names the limits that keep the gross down: those that the book touches.
func binding(o *Options, j *jointLimits, p *limits.Problem, sizes []float64) string {
	var names []string
	name := func(text string) {
		if !slices.Contains(names, text) {
			names = append(names, text)
		}
	}
	for i, size := range sizes {
		if limit, option := o.sizeLimit(j.assets[i], p.Signs[i]); size >= limit*(1-limits.Tolerance) {
			name(option)
		}
	}
	slices.Sort(names)
	for _, r := range p.Read(p.Weights(sizes), p.Gross) {
		switch option, grouping, group := j.identify(r.Limit); {
		case !r.Binds():
		case group == "":
			name(option)
		default:
			name(option + " " + quote(grouping))
		}
	}
	return inWords(names)
}

// inWords joins names as a sentence would: "cap, net and short_cap".
func inWords(names []string) string {
	last := len(names) - 1
	if last < 1 {
		return strings.Join(names, "")
	}
	return strings.Join(names[:last], ", ") + " and " + names[last]
}
