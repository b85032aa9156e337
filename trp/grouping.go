package trp

import "slices"

// NoGroup is the code of an asset that a grouping leaves out.
const NoGroup = -1

// unlabelledName names the group of the assets that have no label at a level.
const unlabelledName = "(unlabelled)"

// Grouping puts the assets into groups.
type Grouping struct {
	By GroupBy
	// Name is used in messages, and is how ByLevel finds its level.
	Name string
	// Codes gives each asset an index into Groups, or NoGroup. Only ByCodes reads them.
	Codes  []int32
	Groups []string
}

// GroupBy says where a grouping's groups come from.
type GroupBy int

// The kinds of grouping.
const (
	ByCodes   GroupBy = iota // the grouping's own Codes
	ByMarket                 // one group of everything
	ByAnchors                // each subtree under a virtual root
	ByLevel                  // the labels of one level of the hierarchy
)

// GroupCap limits the gross weight of each group: to its entry in Limits, or else to Limit.
type GroupCap struct {
	Grouping Grouping
	Limit    float64 // +Inf for none
	Limits   map[string]float64
}

// Exposure is a factor to which the book must have no net loading, unless ExposureLimits gives it a band.
type Exposure struct {
	Name     string
	Loadings []float64
}

func (g *Grouping) groupName(code int32) string {
	if code == NoGroup {
		return unlabelledName
	}
	return g.Groups[code]
}

func (g *Grouping) checkCodes(option string, assets int) error {
	if len(g.Codes) != assets {
		return wrongLength(option+" "+quote(g.Name), len(g.Codes), assets)
	}
	for asset, code := range g.Codes {
		if code < NoGroup || int(code) >= len(g.Groups) {
			return inputError(KindValue, option, "%s %s has code %d in column %d: it must be -1 or one of its %d groups",
				option, quote(g.Name), code, asset, len(g.Groups))
		}
	}
	return nil
}

func (o *Options) level(name string) int {
	return slices.IndexFunc(o.Hierarchy, func(level Grouping) bool { return level.Name == name })
}

func (g *Grouping) check(option string, o *Options, assets int) error {
	switch {
	case g.By == ByCodes:
		return g.checkCodes(option, assets)
	case g.By == ByLevel && o.level(g.Name) < 0:
		levels := "there is no hierarchy"
		if o.Hierarchy != nil {
			levels = listed(len(o.Hierarchy), func(i int) string { return quote(o.Hierarchy[i].Name) })
		}
		return inputError(KindOption, option, `%s=%s: must be "market", "anchors", a grouping of the assets, or a level of hierarchy (%s)`,
			option, quote(g.Name), levels)
	case g.By < ByCodes || g.By > ByLevel:
		return inputError(KindOption, option, "%s has a grouping of kind %d: it must be by codes, market, anchors or level", option, g.By)
	}
	return nil
}

// resolve returns the grouping as codes, with a group for every asset that needs one.
func (g Grouping) resolve(c *call, option string, t *Tree, needed need) (Grouping, error) {
	switch g.By {
	case ByMarket:
		return Grouping{Name: marketName, Codes: make([]int32, len(c.order)), Groups: []string{marketName}}, nil
	case ByAnchors:
		return byAnchors(c, option, t)
	case ByLevel:
		level := c.options.Hierarchy[c.options.level(g.Name)]
		level.Codes, level.Groups = slices.Clone(level.Codes), append(slices.Clip(level.Groups), unlabelledName)
		for asset, code := range level.Codes {
			if code == NoGroup {
				level.Codes[asset] = int32(len(level.Groups) - 1)
			}
		}
		return level, nil
	}
	if absent := needed.lacking(c, func(asset int32) bool { return g.Codes[asset] == NoGroup }); absent != nil {
		return g, inputError(KindMissing, option, "%s %s has no group for %s: every %s needs one", option, quote(g.Name), c.labels.listed(absent), needed.whom)
	}
	return g, nil
}

func byAnchors(c *call, option string, t *Tree) (Grouping, error) {
	g := Grouping{Name: "anchors", Codes: slices.Repeat([]int32{NoGroup}, len(c.order))}
	if len(t.Virtual) == 0 {
		return g, inputError(KindOption, option, `%s="anchors" needs anchors or a hierarchy: a root that is an asset would be in no group`, option)
	}
	walk, err := t.walk()
	if err != nil {
		return g, err
	}
	_, branch := walk.Levels()
	code := make([]int32, len(t.Parent))
	for _, node := range walk.Children(walk.Nodes[0]) {
		code[node], g.Groups = int32(len(g.Groups)), append(g.Groups, t.NodeName(int(node)))
	}
	// An anchor or a sector that is absent from this window is still a name that a limit may use.
	// A reused tree has forgotten which of its absent assets were anchors.
	anchors := c.options.Anchors.resolve(c.labels, len(c.order))
	for asset := range g.Codes {
		if branch[asset] >= 0 {
			g.Codes[asset] = code[branch[asset]]
		} else if t.Hierarchy == nil && !t.Status[asset].usableReturns() && (c.options.Anchors == nil || anchors.Has(int32(asset))) {
			g.Groups = append(g.Groups, t.NodeName(asset))
		}
	}
	if t.Hierarchy != nil {
		g.Groups = append(g.Groups, t.Hierarchy[0].Groups...)
	}
	return g, nil
}
