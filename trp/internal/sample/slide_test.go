package sample

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/mst"
	"topological-risk-parity/trp/internal/testkit"
)

func TestSlidingGivesPrimsTreeThroughGapsListingsAndWildPrints(t *testing.T) {
	slid, windows := 0, 0
	rapid.Check(t, func(t *rapid.T) {
		const length = 200
		rng, set := testkit.Seeded(rapid.Uint64().Draw(t, "seed")), plain()
		n, window := 48+rng.IntN(20), rapid.SampledFrom([]int{12, 40, 64}).Draw(t, "window")
		columns := testkit.Spoil(testkit.Sectors(rng, n, length), rng, rapid.SampledFrom([]float64{0, 0.15}).Draw(t, "share"))
		for range 10 {
			x, row := columns[1+rng.IntN(n-1)], rng.IntN(length)
			switch rng.IntN(5) {
			case 0:
				x[row] = math.NaN()
			case 1:
				x[row] = rapid.SampledFrom([]float64{30, 1e6, 1e40, 1e200}).Draw(t, "print")
			case 2:
				floats.Scale(rapid.SampledFrom([]float64{1e-3, 1e-9, 1e-170, 0}).Draw(t, "calm"), x[row:])
			case 3:
				floats.AddConst(0.03, x[row:])
			case 4:
				blank(x[:row])
			}
		}
		set.Deferred, set.Kernel = true, rapid.SampledFrom(kernel.Available()).Draw(t, "kernel")
		whole, longest := windowOf(columns, noDecay), rapid.SampledFrom([]int{2, 8}).Draw(t, "longest")
		var slider Slider
		var s Sample
		for end := window; end <= length; end += rng.IntN(longest + 1) {
			w := NewWindow(whole.table, whole.rows[end-window:end], nil)
			members := slices.DeleteFunc(testkit.Order(n), func(int32) bool { return rng.IntN(10) == 0 })
			rng.Shuffle(len(members), func(i, j int) { members[i], members[j] = members[j], members[i] })
			if err := s.Load(background, w, set, testkit.Order(n), func(asset int, _ History) bool { return slices.Contains(members, int32(asset)) }); err != nil {
				t.Skip(err)
			}
			edges, ok := slider.Span(&s, w, members, false)
			if windows++; !ok {
				continue
			}
			slid++
			if want, _ := mst.Prim(background, members, s.Graph(members).Exact, nil); !slices.Equal(pairsOf(edges), pairsOf(want)) {
				t.Fatalf("at row %d: got %v, want %v", end, pairsOf(edges), pairsOf(want))
			}
		}
	})
	if slid < windows/2 {
		t.Errorf("only %d of %d windows slid", slid, windows)
	}
}
