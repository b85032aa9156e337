package sample

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"topological-risk-parity/trp/internal/arith"
	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/mst"
	"topological-risk-parity/trp/internal/testkit"
)

func pairsOf(edges []mst.Edge) (pairs [][2]int32) {
	for _, e := range edges {
		pairs = append(pairs, [2]int32{e.A, e.B})
	}
	slices.SortFunc(pairs, func(a, b [2]int32) int { return slices.Compare(a[:], b[:]) })
	return pairs
}

// kruskal is the definition: every edge, sorted by correlation and then by pair.
func kruskal(s *Sample, n int) [][2]int32 {
	var edges []mst.Edge
	for a := range int32(n) {
		for b := a + 1; int(b) < n; b++ {
			edges = append(edges, mst.Edge{A: a, B: b, Corr: s.Correlation(b, a)})
		}
	}
	slices.SortStableFunc(edges, func(x, y mst.Edge) int { return cmp.Compare(y.Corr, x.Corr) })
	var sets mst.Sets
	sets.Reset(n)
	return pairsOf(slices.DeleteFunc(edges, func(e mst.Edge) bool { return !sets.Join(e.A, e.B) }))
}

func wantPrims(t testkit.Failer, f *mst.Finder, g mst.Graph, threads int) {
	t.Helper()
	want, _ := mst.Prim(background, g.Members, g.Exact, nil)
	if got, err := f.Span(background, g, threads); err != nil || !slices.Equal(pairsOf(got), pairsOf(want)) {
		t.Fatalf("got %v, %v; want %v", pairsOf(got), err, pairsOf(want))
	}
}

func TestEveryPathFollowsTheTieRule(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng, n, set := testkit.Seeded(rapid.Uint64().Draw(t, "seed")), rapid.IntRange(2, 300).Draw(t, "assets"), plain()
		columns := testkit.Sectors(rng, n, rapid.SampledFrom([]int{3, 4, 31, 252, 257, 600}).Draw(t, "rows"))
		testkit.Spoil(columns, rng, rapid.SampledFrom([]float64{0, 0.2, 1}).Draw(t, "share"))
		set.Pairwise, set.Ranked = rapid.Bool().Draw(t, "pairwise"), rapid.Bool().Draw(t, "ranked")
		halflife := rapid.SampledFrom([]float64{noDecay, noDecay, 40, 0.01}).Draw(t, "halflife")
		want := kruskal(loaded(t, columns, set, halflife), n)
		for _, set.Kernel = range kernel.Available() {
			edges, err := new(mst.Finder).Span(background, loaded(t, columns, set, halflife).Graph(testkit.Order(n)), 1)
			if err != nil || !slices.Equal(pairsOf(edges), want) {
				t.Fatalf("%v: got %v, %v; want %v", set.Kernel, pairsOf(edges), err, want)
			}
		}
	})
}

// Crashes that only one of a pair saw, and trends, move a pairwise correlation furthest from the plain product.
func TestScreeningLosesNoPairwiseEdge(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng, set := testkit.Seeded(rapid.Uint64().Draw(t, "seed")), plain()
		columns := testkit.Sectors(rng, rapid.IntRange(70, 200).Draw(t, "assets"), rapid.SampledFrom([]int{30, 60, 252, 300}).Draw(t, "rows"))
		holes, jump := rapid.SampledFrom([]float64{0.02, 0.3, 0.7}).Draw(t, "holes"), rapid.SampledFrom([]float64{0, 0.03, 0.2}).Draw(t, "jump")
		for asset, x := range columns {
			early := rng.IntN(len(x) * 2 / 3)
			switch rng.IntN(4) {
			case 0:
				blank(x[:early])
			case 1:
				arith.AddScaled(x[:early], jump*rng.NormFloat64(), slices.Repeat([]float64{1}, early))
			case 2:
				x[early] += 3 * jump
			}
			for t := 1; t < len(x) && asset%4 != 0; t++ {
				if rng.Float64() < holes {
					x[t] = math.NaN()
				}
			}
		}
		set.Pairwise, set.MinPeriods = true, 2+rng.IntN(20)
		g := loaded(t, columns, set, rapid.SampledFrom([]float64{noDecay, noDecay, 63, 10, 1, 0.1}).Draw(t, "halflife")).Graph(testkit.Order(len(columns)))
		for b := int32(1); g.Gaps != nil && int(b) < len(columns); b++ {
			if g.Gaps.In(b/2, b) {
				testkit.Near(t, "the quick correlation", []float64{g.Gaps.Near(b/2, b)}, []float64{g.Exact(b/2, b)}, 1e-9)
			}
		}
		wantPrims(t, new(mst.Finder), g, 1)
	})
}

// The full size is large enough for the 8-bit screen.
func TestLargeAwkwardMarketsAreExactOnManyThreads(t *testing.T) {
	n, rng, set := 2500, testkit.Seeded(5), plain()
	if set.Threads = 5; testing.Short() {
		n = 500
	}
	for name, columns := range map[string][][]float64{
		"factor": testkit.Sectors(rng, n, 252), "spoiled": testkit.Spoil(testkit.Sectors(rng, n, 252), rng, 0.7),
		"chain": testkit.Chain(n, 252), "noise": slices.Collect(slices.Chunk(testkit.Noise(rng, 700*n), 700)),
		"identical": slices.Repeat([][]float64{testkit.Noise(rng, 252)}, n),
	} {
		t.Run(name, func(t *testing.T) {
			wantPrims(t, new(mst.Finder), loaded(t, columns, set, noDecay).Graph(testkit.Order(n)), set.Threads)
		})
	}
}

func TestRecallingAnyTreeChangesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng, n, finder := testkit.Seeded(rapid.Uint64().Draw(t, "seed")), rapid.IntRange(120, 250).Draw(t, "assets"), new(mst.Finder)
		wantPrims(t, finder, loaded(t, testkit.Sectors(rng, n, 60), plain(), noDecay).Graph(testkit.Order(n)), 1)

		n = max(2, n+rapid.IntRange(-1, 3).Draw(t, "more"))
		s := loaded(t, testkit.Sectors(rng, n, 100), plain(), noDecay)
		for range 3 {
			gone := rapid.IntRange(0, n-1).Draw(t, "gone")
			g := s.Graph(slices.Delete(testkit.Order(n), gone, min(gone+2, n)))
			g.Recall = true
			wantPrims(t, finder, g, 1)
		}
	})
}

func TestSpanningAllocatesNothingOnceWarm(t *testing.T) {
	for _, n := range []int{20, 100, 400} {
		g, finder := loaded(t, testkit.Sectors(testkit.Seeded(1), n, 252), plain(), noDecay).Graph(testkit.Order(n)), new(mst.Finder)
		if count := testing.AllocsPerRun(5, func() { _, _ = finder.Span(background, g, 1) }); count != 0 {
			t.Errorf("%d assets: %v allocations", n, count)
		}
	}
}
