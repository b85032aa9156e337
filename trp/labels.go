package trp

import (
	"cmp"
	"encoding/binary"
	"slices"
	"strconv"
	"strings"
)

// MaxAssets is the most assets that one call takes.
const MaxAssets = 250_000

// Labels name the assets, and their order breaks every tie: code-point order for
// Text, numeric order for Numbers, and column position if both are nil.
type Labels struct {
	Text    []string
	Numbers []int64
}

// Name returns an asset's label as text.
func (l Labels) Name(asset int) string {
	switch {
	case l.Text != nil:
		return l.Text[asset]
	case l.Numbers != nil:
		return strconv.FormatInt(l.Numbers[asset], 10)
	}
	return strconv.Itoa(asset)
}

func (l Labels) quoted(asset int32) mention { return l.listed([]int32{asset}) }

func (l Labels) listed(assets []int32) mention {
	name := func(i int) string {
		if l.Text != nil {
			return quote(l.Text[assets[i]])
		}
		return l.Name(int(assets[i]))
	}
	return mention{listed(len(assets), name), assets}
}

func (l Labels) check(assets int) error {
	if assets > MaxAssets {
		return inputError(KindLayout, "returns", "there are %d assets: the limit is %d", assets, MaxAssets)
	}
	if l.Text != nil && l.Numbers != nil {
		return inputError(KindLabels, "", "labels are both text and numbers: give one or the other")
	}
	if n := len(l.Text) + len(l.Numbers); n != assets && (l.Text != nil || l.Numbers != nil) {
		return wrongLength("labels", n, assets)
	}
	return nil
}

// wrongLength takes an option, or a part of one whose description starts with the option's name.
func wrongLength(what string, got, assets int) error {
	return inputError(KindLayout, firstWord(what), "%s has %d values for %d assets: it needs one for each", what, got, assets)
}

func firstWord(text string) string {
	word, _, _ := strings.Cut(text, " ")
	return word
}

// order lists the assets in label order, and refuses duplicates.
func (l Labels) order(assets int) ([]int32, error) {
	if err := l.check(assets); err != nil {
		return nil, err
	}
	// Most comparisons are settled by a key that fits a register.
	type keyed struct {
		key   uint64
		asset int32
	}
	items := make([]keyed, assets)
	for i := range items {
		items[i] = keyed{uint64(i), int32(i)}
		if l.Text != nil {
			var head [8]byte
			copy(head[:], l.Text[i])
			items[i].key = binary.BigEndian.Uint64(head[:])
		} else if l.Numbers != nil {
			items[i].key = uint64(l.Numbers[i]) ^ 1<<63
		}
	}
	compare := func(a, b keyed) int {
		if a.key != b.key || l.Text == nil {
			return cmp.Compare(a.key, b.key)
		}
		return strings.Compare(l.Text[a.asset], l.Text[b.asset])
	}
	slices.SortFunc(items, compare)

	order := make([]int32, assets)
	var repeated []int32
	for i, item := range items {
		order[i] = item.asset
		if i > 0 && compare(items[i-1], item) == 0 && (i < 2 || compare(items[i-2], item) != 0) {
			repeated = append(repeated, item.asset)
		}
	}
	if repeated != nil {
		return nil, inputError(KindLabels, "", "duplicate asset labels: %s; each label must name one column", l.listed(repeated))
	}
	return order, nil
}
