package trp

import (
	"maps"
	"math"
	"slices"

	"topological-risk-parity/trp/internal/limits"
	"topological-risk-parity/trp/internal/solver"
)

// jointLimits is the limits on sums over some assets, with the names to report them in.
type jointLimits struct {
	limits.Joint
	assets     []int32
	partitions []partitionName
	factors    []partitionName
}

type partitionName struct {
	option, name string
	groups       []string
}

// need says which assets must have a group, a loading or a cap, and what to call them.
type need struct {
	test func(asset int32) bool
	whom string
}

func (n need) lacking(c *call, lacks func(asset int32) bool) []int32 {
	return c.where(func(asset int32) bool { return lacks(asset) && n.test(asset) })
}

// joinLimits lays the joint limits over the assets. One that needs no group or loading counts where it has them.
func joinLimits(c *call, t *Tree, assets []int32, needed need) (*jointLimits, error) {
	o, j := &c.options, &jointLimits{assets: assets}
	for _, l := range o.groupLimits() {
		g, err := l.grouping.resolve(c, l.option, t, needed)
		if err == nil {
			err = j.addPartition(&l, g)
		}
		if err != nil {
			return nil, err
		}
	}
	for i := range o.Exposures {
		if err := j.addFactor(c, i, needed); err != nil {
			return nil, err
		}
	}
	return j, CheckMemory(j.Bytes(len(assets)))
}

// addPartition numbers the groups as label order meets them, so that the caller's codes change no bit.
func (j *jointLimits) addPartition(l *groupLimit, g Grouping) error {
	unknown := slices.DeleteFunc(slices.Sorted(maps.Keys(l.own)), func(name string) bool { return slices.Contains(g.Groups, name) })
	if len(unknown) > 0 {
		return inputError(KindOption, l.option, "%s names %s, but the groups of %s are %s", l.option,
			listed(len(unknown), func(i int) string { return quote(unknown[i]) }), quote(g.Name),
			listed(len(g.Groups), func(i int) string { return quote(g.Groups[i]) }))
	}
	p, named := limits.Partition{Kind: l.kind, Group: make([]int32, len(j.assets))}, partitionName{option: l.option, name: g.Name}
	include := func(name string) { p.Bands, named.groups = append(p.Bands, l.bandOf(name)), append(named.groups, name) }
	number := slices.Repeat([]int32{NoGroup}, len(g.Groups))
	for i, asset := range j.assets {
		code := g.Codes[asset]
		if code == NoGroup {
			p.Group[i] = NoGroup
			continue
		}
		if number[code] == NoGroup {
			number[code] = int32(len(p.Bands))
			include(g.Groups[code])
		}
		p.Group[i] = number[code]
	}
	if l.kind == limits.Net { // a group without a position can still violate its band
		empty := maps.Clone(l.own)
		for _, code := range g.Codes {
			if code != NoGroup && number[code] == NoGroup && g.Groups[code] != unlabelledName {
				if empty == nil {
					empty = map[string]Band{}
				}
				empty[g.Groups[code]] = l.all
			}
		}
		for _, name := range slices.Sorted(maps.Keys(empty)) {
			if l.bandOf(name).Violation(0) > 0 && !slices.Contains(named.groups, name) {
				include(name)
			}
		}
	}
	j.Partitions, j.partitions = append(j.Partitions, p), append(j.partitions, named)
	return nil
}

func (j *jointLimits) addFactor(c *call, index int, needed need) error {
	given := c.options.Exposures[index]
	f := limits.Factor{Loadings: make([]float64, len(j.assets)), Unit: solver.MaxAbs(given.Loadings)}
	named := partitionName{option: "exposures", name: given.Name}
	if isFinite(f.Unit) {
		for i, asset := range j.assets {
			f.Loadings[i] = given.Loadings[asset]
		}
	} else if err := j.fillAroundGaps(c, &f, given, needed); err != nil {
		return err
	}
	if bands := c.options.ExposureLimits; bands != nil && bands[index] != (Band{}) {
		f.Band, named.option = limits.Band(bands[index]), "exposure_limits"
	}
	j.Factors, j.factors = append(j.Factors, f), append(j.factors, named)
	return nil
}

// fillAroundGaps sets a factor's loadings and unit from the given ones that are finite, unless an asset needs another.
func (j *jointLimits) fillAroundGaps(c *call, f *limits.Factor, given Exposure, needed need) error {
	lacks := func(asset int32) bool { return !isFinite(given.Loadings[asset]) }
	if bad := needed.lacking(c, lacks); bad != nil {
		return inputError(KindMissing, "exposures", "exposure %s is %v for %s: every %s needs a finite loading",
			quote(given.Name), given.Loadings[bad[0]], c.labels.listed(bad), needed.whom)
	}
	f.Unit = 0
	for _, loading := range given.Loadings {
		if isFinite(loading) {
			f.Unit = max(f.Unit, math.Abs(loading))
		}
	}
	for i, asset := range j.assets {
		if !lacks(asset) {
			f.Loadings[i] = given.Loadings[asset]
		}
	}
	return nil
}

// identify gives a limit's option, its grouping or factor, and its group. Any but the first may be empty.
func (j *jointLimits) identify(l limits.Limit) (option, name, group string) {
	if l.Partition < 0 {
		return j.factors[l.Group].option, j.factors[l.Group].name, ""
	}
	p := &j.partitions[l.Partition]
	if p.option == "net" {
		return p.option, "", ""
	}
	return p.option, p.name, p.groups[l.Group]
}

func (j *jointLimits) describe(l limits.Limit) string {
	switch option, name, _ := j.identify(l); {
	case l.Partition < 0:
		return option + " " + quote(name)
	case option == "net":
		return option
	default:
		return option + " " + j.listGroups([]limits.Limit{l})
	}
}

func (j *jointLimits) listGroups(groups []limits.Limit) string {
	return listed(len(groups), func(i int) string {
		_, name, group := j.identify(groups[i])
		return quote(group) + " in " + quote(name)
	})
}
