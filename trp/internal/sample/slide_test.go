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

func TestRunningSumsStayWithinTheirBound(t *testing.T) {
	const assets, window, length = 48, 60, 1500
	columns, set := testkit.Sectors(testkit.Seeded(1), assets, length), plain()
	floats.Scale(5, columns[3][400:430])
	set.Deferred = true
	whole, members, worst := windowOf(columns, noDecay), testkit.Order(assets), 0.0
	var slider Slider
	var s Sample
	for end := window; end <= length; end++ {
		w := NewWindow(whole.table, whole.rows[end-window:end], nil)
		if err := s.Load(background, w, set, members, func(int, History) bool { return true }); err != nil {
			t.Fatal(err)
		}
		if _, ok := slider.Span(&s, w, members, false); !ok {
			t.Fatalf("the window that ends at row %d did not slide", end)
		}
		for a := range int32(assets) {
			for b := range a {
				want := floats.Dot(columns[a][end-window:end], columns[b][end-window:end]) * slider.scale[a] * slider.scale[b]
				bound := roundoff * math.Sqrt(slider.rounding[a]*slider.rounding[b])
				worst = max(worst, math.Abs(float64(slider.At(a, b))-want)/bound)
			}
		}
	}
	if worst > 1 || worst < 0.1 {
		t.Errorf("the largest error is %v of its bound, which should be tight", worst)
	}
}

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
