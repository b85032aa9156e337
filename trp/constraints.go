package trp

import (
	"math"
	"slices"
	"strings"

	"topological-risk-parity/trp/internal/limits"
)

// constraints is the solver's problem over the held assets, with the names to report it in.
type constraints struct {
	limits.Problem
	held      []int32
	groupings []Grouping // one for each partition, with only its Name and Groups
}

func constrain(c *call, d *draft, weights []float64, held []int32) (*constraints, error) {
	o := &c.options
	k := &constraints{held: held}
	k.Gross, k.MinSize = o.Leverage, o.MinWeight
	k.Prior = gather(held, func(asset int32) float64 { return math.Abs(weights[asset]) })
	k.Signs = gather(held, func(asset int32) float64 { return math.Copysign(1, weights[asset]) })
	k.Caps = gather(held, o.capOf)
	for _, given := range o.Neutral {
		g, err := given.resolve(c, "neutral", d)
		if err != nil {
			return nil, err
		}
		k.addPartition(g, nil)
	}
	for _, limit := range o.GroupCaps {
		g, err := limit.Grouping.resolve(c, "group_cap", d)
		if err != nil {
			return nil, err
		}
		ceilings, err := limit.limits(g)
		if err != nil {
			return nil, err
		}
		k.addPartition(g, ceilings)
	}
	for _, f := range o.Exposures {
		if bad := c.where(func(asset int32) bool {
			return d.status[asset] == Active && !(math.Abs(f.Loadings[asset]) <= math.MaxFloat64)
		}); bad != nil {
			return nil, InputErrorf("exposure %s is %v for %s: every active asset needs a finite loading",
				quote(f.Name), f.Loadings[bad[0]], c.labels.listed(bad))
		}
		k.Loadings = append(k.Loadings, gather(held, func(asset int32) float64 { return f.Loadings[asset] }))
	}
	return k, CheckMemory(k.Bytes())
}

// addPartition numbers the groups as label order meets them, so that the caller's codes change no bit.
func (k *constraints) addPartition(g Grouping, ceilings []float64) {
	p, named := limits.Partition{Group: make([]int32, len(k.held))}, Grouping{Name: g.Name}
	number := slices.Repeat([]int32{NoGroup}, len(g.Groups))
	for i, asset := range k.held {
		code := g.Codes[asset]
		if number[code] == NoGroup {
			number[code], named.Groups = int32(p.Groups), append(named.Groups, g.Groups[code])
			if p.Groups++; ceilings != nil {
				p.Limits = append(p.Limits, ceilings[code])
			}
		}
		p.Group[i] = number[code]
	}
	k.Partitions, k.groupings = append(k.Partitions, p), append(k.groupings, named)
}

func (k *constraints) groupName(g limits.Group) string {
	grouping := &k.groupings[g.Partition]
	return quote(grouping.Groups[g.Group]) + " in " + quote(grouping.Name)
}

// binding names the limits that keep the gross down: the ceilings that the book
// touches, and the balances, which hold always.
func (k *constraints) binding(s limits.Solution) string {
	var names []string
	for i, size := range s.Sizes {
		if size >= k.Caps[i]*(1-limits.Tolerance) {
			names = append(names, "cap")
			break
		}
	}
	for i, p := range k.Partitions {
		slack := slices.Clone(p.Limits)
		for i := 0; slack != nil && i < len(s.Sizes); i++ {
			slack[p.Group[i]] -= s.Sizes[i]
		}
		if slack == nil {
			names = append(names, "neutral "+quote(k.groupings[i].Name))
		} else if slices.Min(slack) <= limits.Tolerance*k.Gross {
			names = append(names, "group_cap "+quote(k.groupings[i].Name))
		}
	}
	if k.Loadings != nil {
		names = append(names, "exposures")
	}
	if s.Closed {
		names = append(names, "min_weight")
	}
	return strings.Join(names, " with ")
}
