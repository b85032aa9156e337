package trp

import (
	"errors"
	"math"
	"slices"
	"testing"
)

// FuzzOptions sets options from pairs of bytes. Any mix must give an InputError or a sound book.
func FuzzOptions(f *testing.F) {
	for field := range byte(40) {
		for value := range byte(14) {
			f.Add([]byte{field, value})
		}
	}
	f.Add([]byte{19, 4, 20, 3, 21, 1, 22, 1, 23, 3})
	f.Add([]byte{10, 2, 11, 1, 12, 5, 17, 5, 14, 1})
	for value := range byte(14) {
		f.Add([]byte{36, value, 37, 4, 21, 1, 19, 4})
		f.Add([]byte{36, 3, 38, value, 33, 3, 22, 1})
	}
	m, base := simulated(f, 12, 30, 1)
	m.Labels.Text = []string{"XLK", "XLF", "a", "b", "c", "d", "e", "f", "g", "h", "i", "j"}
	column(m, 4)[3], column(m, 5)[29] = math.NaN(), math.NaN()
	copy(column(m, 6), column(m, 7))

	f.Fuzz(func(t *testing.T, script []byte) {
		o, signal := DefaultOptions(), slices.Clone(base)
		for ; len(script) >= 2; script = script[2:] {
			mutate(&o, signal, script[0], script[1])
		}
		a, err := Allocate(background, m, signal, o)
		if _, bad := errors.AsType[*InputError](err); bad {
			return
		} else if err != nil {
			t.Fatal(err)
		}
		for asset, w := range a.Target {
			if w != 0 && (a.Status[asset] != Active || math.Signbit(w) != math.Signbit(signal[asset]) || !(math.Abs(w) <= capLimit.of(&o, int32(asset))) || math.Abs(w) < o.MinWeight) {
				t.Fatalf("asset %d is %v with signal %v and weight %v", asset, a.Status[asset], signal[asset], w)
			}
		}
		for asset, trade := range a.Trade {
			if math.IsNaN(trade) || math.Abs(trade) > o.maxTradeOf(int32(asset)) {
				t.Fatalf("asset %d trades %v", asset, trade)
			}
		}
		if !(a.Summary.Gross <= o.Leverage*(1+1e-9)) && !warned(&a.Book, "missed") && !warned(&a.Book, "kept") {
			t.Fatalf("gross is %v", a.Summary.Gross)
		}
	})
}

func mutate(o *Options, signal []float64, field, choice byte) {
	x := [...]float64{0, 1, 0.5, 0.02, 0.15, 2, -1, 1e-300, 1e300, math.NaN(), math.Inf(1), math.Inf(-1), 1e-9, 1e9}[choice%14]
	n := [...]int{0, 1, 2, 3, 4, 2, -1, 11, 12, 30, math.MaxInt, math.MinInt, 21, 7}[choice%14]
	perAsset := slices.Clone(signal)
	perAsset[int(choice)%len(signal)] = x
	g := Grouping{By: GroupBy(choice / 14 % 5), Name: "level", Groups: []string{"p", "q", "r"}}
	for i := range signal {
		g.Codes = append(g.Codes, int32(i*int(choice)%3))
	}
	g.Codes[3] = int32(n % 4)
	changes := []func(){
		func() { o.Lookback = n }, func() { o.MinPeriods = n }, func() { o.MaxGap = n },
		func() { o.Epsilon = x }, func() { o.Tau = x },
		func() { o.Missing = Missing(n) }, func() { o.Correlation = Correlation(n) }, func() { o.Halflife = x },
		func() { o.Root = Root(n) }, func() { o.RootAsset = n },
		func() { o.Hierarchy = append(o.Hierarchy, g) }, func() { o.Leaves = Leaves(n) }, func() { o.Ensemble = n },
		func() { o.Attach = Attach(n) }, func() { o.Rho = x }, func() { o.P = x }, func() { o.Leverage = x },
		func() { o.Split = Split(n) }, func() { o.Threads = n }, func() { o.Cap = x }, func() { o.MinWeight = x },
		func() { o.Neutral = append(o.Neutral, g) },
		func() { o.Exposures = append(o.Exposures, Exposure{"f", perAsset}) },
		func() { o.GroupCaps = append(o.GroupCaps, GroupCap{g, x, nil}) },
		func() { o.GroupCaps = append(o.GroupCaps, GroupCap{g, 1, map[string]float64{"p": x}}) },
		func() { o.Rescale = n != 0 },
		func() { o.Caps = append(ones(len(signal)-1), x) },
		func() { o.Anchors = &Anchors{Rule: AnchorRule(n), Prefix: "X"} },
		func() { o.Anchors = &Anchors{AnchorsListed, "", []int32{0, 1, 2}, []int32{NoParent, int32(n), 1}} },
		func() { copy(signal, perAsset) },
		func() { o.Risk = Risk(n) }, func() { o.Shrinkage = x },
		func() { o.ShortCap = &x }, func() { o.Net = &Band{min(x, 0.5), x} },
		func() { o.GroupNets = append(o.GroupNets, GroupNet{g, Band{-x, x}, map[string]Band{"p": {x, x}}}) },
		func() { o.ExposureLimits = append(o.ExposureLimits, Band{x, 1}) },
		func() { o.Holdings = perAsset }, func() { o.MaxTurnover = &x }, func() { o.MaxTrade = &x },
		func() { o.MaxTrades = append(ones(len(signal)-1), x) },
	}
	changes[int(field)%len(changes)]()
}
