package trp

import (
	"math"
	"slices"

	"topological-risk-parity/trp/internal/limits"
	"topological-risk-parity/trp/internal/rounding"
)

// Constraint is one limit on one book, written out, so that a rounded book can be checked without its options.
type Constraint struct {
	// Option says what is limited. For cap, short_cap and max_trade that is each of Assets, and Values has their bounds.
	// For the others it is a sum over Assets, which must lie in Band: of sizes for leverage and group_cap, of the sizes
	// of trades for max_turnover, and otherwise of weights. Values then has their loadings, or is nil if all are 1.
	Option string
	// Name is a grouping's or a factor's. It and Group are empty for a limit on the whole book.
	Name, Group string
	Assets      []int32
	Values      []float64
	Band        Band
}

// equalityTolerance is how far, as a share of the account, a book in whole lots may be from an equality such as neutral.
const equalityTolerance = 1e-3

func (k *Constraint) isPerAsset() bool {
	return slices.ContainsFunc(assetLimits, func(l assetLimit) bool { return l.option == k.Option })
}

func (k *Constraint) measure() rounding.Measure {
	switch k.Option {
	case "leverage", "group_cap":
		return rounding.Gross
	case "max_turnover":
		return rounding.Turnover
	}
	return rounding.Net
}

func (k *Constraint) sum(weights, holdings []float64) (total float64) {
	for i, asset := range k.Assets {
		total += float64(entryOr(k.Values, int32(i), 1) * k.measure().Of(weights[asset], holdings[asset]))
	}
	return total
}

func (k *Constraint) largestLoading() float64 {
	if len(k.Values) == 0 {
		return 1
	}
	return max(slices.Max(k.Values), -slices.Min(k.Values))
}

// solverTolerance is how far outside its band a sum may be, given that for a sum of weights. Loadings over 100 widen it.
func (k *Constraint) solverTolerance(slack float64) float64 {
	return float64(slack * max(1, k.largestLoading()/limits.LargestPlainLoading))
}

// tolerance is solverTolerance for a book that is rounded to lots.
func (k *Constraint) tolerance(slack float64) float64 {
	if k.Band.Low == k.Band.High && k.measure() == rounding.Net {
		slack = max(slack, equalityTolerance*min(k.largestLoading(), 1))
	}
	return k.solverTolerance(slack)
}

func (k *Constraint) isViolated(weights, holdings []float64, slack float64) bool {
	sum, tolerance := k.sum(weights, holdings), k.tolerance(slack)
	return sum < k.Band.Low-tolerance || sum > k.Band.High+tolerance
}

// exceeds reports whether the i-th of a per-asset limit's assets is over its bound.
func (k *Constraint) exceeds(i int, weights, holdings []float64, slack float64) bool {
	w := weights[k.Assets[i]]
	size := math.Abs(w)
	switch k.Option {
	case "short_cap":
		size = -w
	case "max_trade":
		size = math.Abs(w - holdings[k.Assets[i]])
	}
	return size > k.Values[i]+slack
}

func (k *Constraint) describe() string {
	switch {
	case k.Name == "":
		return k.Option
	case k.Group == "":
		return k.Option + " " + quote(k.Name)
	}
	return k.Option + " " + quote(k.Group) + " in " + quote(k.Name)
}

// sumConstraints writes out the limits on sums over some assets.
func sumConstraints(c *call, t *Tree, assets []int32) ([]Constraint, error) {
	o := &c.options
	j, err := joinLimits(c, t, assets, need{test: func(int32) bool { return false }})
	if err != nil {
		return nil, err
	}
	var all []Constraint
	add := func(l limits.Limit, members []int32, loadings []float64, band limits.Band) {
		if option, name, group := j.identify(l); band != limits.Free {
			all = append(all, Constraint{option, name, group, members, loadings, Band(band)})
		}
	}
	for k, p := range j.Partitions {
		members := make([][]int32, len(p.Bands))
		for i, group := range p.Group {
			if group >= 0 {
				members[group] = append(members[group], assets[i])
			}
		}
		for group, band := range p.Bands {
			add(limits.Limit{Partition: k, Group: group}, members[group], nil, band)
		}
	}
	for k, f := range j.Factors {
		add(limits.Limit{Partition: -1, Group: k}, assets, f.Loadings, f.Band)
	}
	all = append(all, Constraint{Option: "leverage", Assets: assets, Band: Band{math.Inf(-1), o.Leverage}})
	if o.MaxTurnover != nil {
		all = append(all, Constraint{Option: "max_turnover", Assets: assets, Band: Band{math.Inf(-1), *o.MaxTurnover}})
	}
	return all, nil
}

// assetConstraints writes out the bounds of some assets.
func assetConstraints(o *Options, assets []int32) (all []Constraint) {
	for _, l := range assetLimits {
		k := Constraint{Option: l.option, Band: Band(limits.Free)}
		for _, asset := range assets {
			if bound := l.of(o, asset); isFinite(bound) {
				k.Assets, k.Values = append(k.Assets, asset), append(k.Values, bound)
			}
		}
		if k.Assets != nil {
			all = append(all, k)
		}
	}
	return all
}

func checkConstraints(constraints []Constraint, assets int) error {
	for _, k := range constraints {
		if len(k.Values) != len(k.Assets) && (k.Values != nil || k.isPerAsset()) {
			return wrongLength("constraints: "+quote(k.Option), len(k.Values), len(k.Assets))
		}
		for _, asset := range k.Assets {
			if asset < 0 || int(asset) >= assets {
				return inputError(KindLayout, "constraints", "the constraint %s has asset %d: it must be a column from 0 to %d", quote(k.Option), asset, assets-1)
			}
		}
	}
	return nil
}
