package trp

import (
	"cmp"
	"fmt"
	"slices"

	"topological-risk-parity/trp/internal/attribution"
	"topological-risk-parity/trp/internal/shape"
)

// GroupRisk is the part of a book that lies in one group.
type GroupRisk struct {
	// Grouping is the name of one of the user's, or "cluster" for the clusters of the tree, each named by its hub.
	Grouping, Group string
	// Assets counts those that are active, limited or held.
	Assets int
	// Short is at most 0. RiskShare is the sum of the assets' shares.
	Long, Short, Net, RiskShare float64
	// SignalLong and SignalShort are what the signal alone would put there.
	SignalLong, SignalShort float64
}

const (
	clusterGrouping = "cluster"
	clustersWanted  = 10
)

// reportGroups sums the counted assets by each of the user's groupings, or else by cluster.
func reportGroups(c *call, a *Allocation, walk *shape.Walk, counted []int32, alone []float64) error {
	groupings, err := givenGroupings(c, a.Tree, counted)
	if err != nil {
		return err
	}
	if groupings == nil {
		codes, hubs := attribution.Clusters(walk, a.Tree.Parent, c.order, clustersWanted)
		names := gather(hubs, func(hub int32) string { return c.labels.Name(int(hub)) })
		groupings = []Grouping{renumbered(Grouping{Name: clusterGrouping, Codes: codes, Groups: names}, counted, "(outside the tree)")}
	}
	a.Group = make([]string, len(c.order))
	for _, asset := range counted {
		a.Group[asset] = groupings[0].Groups[groupings[0].Codes[asset]]
	}
	for _, g := range groupings {
		first, signal := len(a.Groups), attribution.Groups(counted, g.Codes, len(g.Groups), alone, a.RiskShare)
		for code, sum := range attribution.Groups(counted, g.Codes, len(g.Groups), a.Weights, a.RiskShare) {
			a.Groups = append(a.Groups, GroupRisk{
				Grouping: g.Name, Group: g.Groups[code], Assets: sum.Assets, Long: sum.Long, Short: sum.Short, Net: sum.Long + sum.Short,
				RiskShare: sum.RiskShare, SignalLong: signal[code].Long, SignalShort: signal[code].Short,
			})
		}
		slices.SortStableFunc(a.Groups[first:], func(x, y GroupRisk) int { return cmp.Compare(y.RiskShare, x.RiskShare) })
	}
	return nil
}

// givenGroupings lists those of the hierarchy and the limits, leaving out any that divides the assets as an earlier one does, or not at all.
func givenGroupings(c *call, t *Tree, assets []int32) (groupings []Grouping, _ error) {
	for _, g := range slices.Concat(c.options.Hierarchy, c.options.limitGroupings()) {
		if g.By != ByCodes {
			var err error
			if g, err = g.resolve(c, "", t, need{}); err != nil {
				return nil, err
			}
		}
		g = renumbered(g, assets, unlabelledName)
		if len(g.Groups) > 1 && !slices.ContainsFunc(groupings, func(other Grouping) bool { return slices.Equal(g.Codes, other.Codes) }) {
			if slices.ContainsFunc(groupings, func(other Grouping) bool { return other.Name == g.Name }) {
				g.Name = fmt.Sprintf("%s (%d)", g.Name, len(groupings)+1)
			}
			groupings = append(groupings, g)
		}
	}
	return groupings, nil
}

func (o *Options) limitGroupings() []Grouping {
	groupings := slices.Clone(o.Neutral)
	for _, limit := range o.GroupNets {
		groupings = append(groupings, limit.Grouping)
	}
	for _, limit := range o.GroupCaps {
		groupings = append(groupings, limit.Grouping)
	}
	return groupings
}

// renumbered has only the groups of some assets, numbered as those meet them, and one more for any that have no group.
func renumbered(g Grouping, assets []int32, noGroup string) Grouping {
	fresh, number := Grouping{Name: g.Name, Codes: make([]int32, len(g.Codes))}, map[int32]int32{}
	for _, asset := range assets {
		code, name := g.Codes[asset], noGroup
		if code != NoGroup {
			name = g.Groups[code]
		}
		if _, seen := number[code]; !seen {
			number[code], fresh.Groups = int32(len(fresh.Groups)), append(fresh.Groups, name)
		}
		fresh.Codes[asset] = number[code]
	}
	return fresh
}
