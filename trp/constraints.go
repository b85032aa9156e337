package trp

import (
	"math"
	"slices"
	"strings"

	"topological-risk-parity/trp/internal/entropy"
)

// constraints is the solver's problem over the held assets, with the names to report it in.
type constraints struct {
	entropy.Problem
	held      []int32
	groupings []Grouping // one for each partition, with only its Name and Groups
}

func (e *engine) constrain(weights []float64, held []int32, h *holdings) (*constraints, error) {
	c := &constraints{held: held}
	c.Gross = e.Leverage
	c.Prior = gather(held, func(asset int32) float64 { return math.Abs(weights[asset]) })
	c.Signs = gather(held, func(asset int32) float64 { return math.Copysign(1, weights[asset]) })
	c.Caps = gather(held, e.capOf)
	for _, given := range e.Neutral {
		g, err := e.resolve("neutral", given, h)
		if err != nil {
			return nil, err
		}
		c.addPartition(g, nil)
	}
	for _, limit := range e.GroupCaps {
		g, err := e.resolve("group_cap", limit.Grouping, h)
		if err != nil {
			return nil, err
		}
		limits, err := limit.limits(g)
		if err != nil {
			return nil, err
		}
		c.addPartition(g, limits)
	}
	for _, f := range e.Exposures {
		if bad := e.activeWhere(h, func(asset int32) bool { return !(math.Abs(f.Loadings[asset]) <= math.MaxFloat64) }); bad != nil {
			return nil, InputErrorf("exposure %s is %v for %s: every active asset needs a finite loading",
				quote(f.Name), f.Loadings[bad[0]], e.Labels.listed(bad))
		}
		c.Loadings = append(c.Loadings, gather(held, func(asset int32) float64 { return f.Loadings[asset] }))
	}
	return c, CheckMemory(c.Bytes())
}

func gather(assets []int32, value func(asset int32) float64) []float64 {
	values := make([]float64, len(assets))
	for i, asset := range assets {
		values[i] = value(asset)
	}
	return values
}

// addPartition numbers the groups as label order meets them, so that the caller's codes change no bit.
func (c *constraints) addPartition(g Grouping, limits []float64) {
	p, named := entropy.Partition{Group: make([]int32, len(c.held))}, Grouping{Name: g.Name}
	number := slices.Repeat([]int32{NoGroup}, len(g.Groups))
	for i, asset := range c.held {
		code := g.Codes[asset]
		if number[code] == NoGroup {
			number[code], named.Groups = int32(p.Groups), append(named.Groups, g.Groups[code])
			if p.Groups++; limits != nil {
				p.Limits = append(p.Limits, limits[code])
			}
		}
		p.Group[i] = number[code]
	}
	c.Partitions, c.groupings = append(c.Partitions, p), append(c.groupings, named)
}

func (c *constraints) groupName(g entropy.Group) string {
	grouping := &c.groupings[g.Partition]
	return quote(grouping.Groups[g.Group]) + " in " + quote(grouping.Name)
}

// binding names the limits that keep the gross down: the ceilings that the book
// touches, and the balances, which hold always.
func (c *constraints) binding(e *engine, s entropy.Solution, dropped bool) string {
	var names []string
	for i, size := range s.Sizes {
		if size >= e.capOf(c.held[i])*(1-limitTolerance) {
			names = append(names, "cap")
			break
		}
	}
	for k, p := range c.Partitions {
		slack := slices.Clone(p.Limits)
		for i := 0; slack != nil && i < len(s.Sizes); i++ {
			slack[p.Group[i]] -= s.Sizes[i]
		}
		if slack == nil {
			names = append(names, "neutral "+quote(c.groupings[k].Name))
		} else if slices.Min(slack) <= limitTolerance*e.Leverage {
			names = append(names, "group_cap "+quote(c.groupings[k].Name))
		}
	}
	if c.Loadings != nil {
		names = append(names, "exposures")
	}
	if dropped {
		names = append(names, "min_weight")
	}
	return strings.Join(names, " with ")
}
