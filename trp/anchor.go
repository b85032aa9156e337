package trp

import (
	"slices"
	"strings"

	"topological-risk-parity/trp/internal/mst"
	"topological-risk-parity/trp/internal/shape"
)

// Anchors choose the assets that hang from the market node in TRP-SPY/XL.
type Anchors struct {
	Rule   AnchorRule
	Prefix string // for AnchorsPrefix
	// Assets are columns, for AnchorsListed. Parents, if not nil, gives the
	// column of the anchor above each, or NoParent for the market.
	Assets, Parents []int32
}

// AnchorRule is a way to choose anchors.
type AnchorRule int

// The anchor rules.
const (
	AnchorsSectors AnchorRule = iota // whichever of the eleven sector ETFs are present
	AnchorsPrefix                    // the labels that start with Prefix
	AnchorsListed                    // the given Assets
)

var sectorETFs = [...]string{"XLB", "XLC", "XLE", "XLF", "XLI", "XLK", "XLP", "XLRE", "XLU", "XLV", "XLY"}

func (a *Anchors) check(labels Labels, assets int) error {
	switch {
	case a.Rule < AnchorsSectors || a.Rule > AnchorsListed:
		return inputError(KindOption, "anchors", "anchors=%d: must be sectors, a prefix or a list", a.Rule)
	case a.Rule != AnchorsListed:
		return nil
	case a.Parents != nil && len(a.Parents) != len(a.Assets):
		return inputError(KindOption, "anchors", "anchors has %d parents for %d anchors: it needs one for each", len(a.Parents), len(a.Assets))
	}
	var chains mst.Sets
	chains.Reset(assets)
	isAnchor := make([]bool, assets)
	for _, asset := range a.Assets {
		if asset < 0 || int(asset) >= assets {
			return inputError(KindOption, "anchors", "anchor %d: must be a column from 0 to %d", asset, assets-1)
		}
		if isAnchor[asset] {
			return inputError(KindOption, "anchors", "anchor %s is given twice: list each once", labels.quoted(asset))
		}
		isAnchor[asset] = true
	}
	for i, above := range a.Parents {
		name := labels.quoted(a.Assets[i])
		switch {
		case above == NoParent:
		case above < 0 || int(above) >= assets:
			return inputError(KindOption, "anchors", "parent %d of anchor %s: must be a column from 0 to %d", above, name, assets-1)
		case !isAnchor[above]:
			return inputError(KindOption, "anchors", "parent %s of anchor %s is not an anchor: give it an entry of its own", labels.quoted(above), name)
		case !chains.Join(a.Assets[i], above):
			return inputError(KindOption, "anchors", "anchor %s is its own ancestor: anchors must not form a cycle", name)
		}
	}
	return nil
}

func (a *Anchors) resolve(labels Labels, assets int) shape.Anchors {
	if a == nil {
		return nil
	}
	set := slices.Repeat(shape.Anchors{Outside}, assets)
	if a.Rule == AnchorsListed {
		for i, asset := range a.Assets {
			if set[asset] = NoParent; a.Parents != nil {
				set[asset] = a.Parents[i]
			}
		}
		return set
	}
	for asset, label := range labels.Text {
		if a.Rule == AnchorsSectors && slices.Contains(sectorETFs[:], label) ||
			a.Rule == AnchorsPrefix && strings.HasPrefix(label, a.Prefix) {
			set[asset] = NoParent
		}
	}
	return set
}
