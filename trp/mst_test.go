package trp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/mst"
)

// loaded returns an engine that holds the market's standardised columns.
func loaded(t failer, m Market, o Options) *engine {
	e, w, err := start(background, m, o)
	if err == nil {
		err = e.load(w, func(int, []float64, int) bool { return true })
	}
	if err != nil {
		t.Fatalf("%v", err)
	}
	return e
}

func pairsOf(edges []mst.Edge) (pairs [][2]int32) {
	for _, e := range edges {
		pairs = append(pairs, [2]int32{e.A, e.B})
	}
	return sortedPairs(pairs)
}

// kruskal is the definition: every edge, sorted by correlation and then by pair.
func kruskal(e *engine) [][2]int32 {
	var edges, tree []mst.Edge
	for a := range int32(len(e.order)) {
		for b := a + 1; int(b) < len(e.order); b++ {
			edges = append(edges, mst.Edge{A: a, B: b, Corr: e.sample.correlation(b, a)})
		}
	}
	slices.SortStableFunc(edges, func(x, y mst.Edge) int { return int(math.Copysign(math.Ceil(math.Abs(y.Corr-x.Corr)), y.Corr-x.Corr)) })
	var sets mst.Sets
	sets.Reset(len(e.order))
	for _, edge := range edges {
		if sets.Join(edge.A, edge.B) {
			tree = append(tree, edge)
		}
	}
	return pairsOf(tree)
}

func TestTreeIsGonums(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, signal := drawMarket(t, 120)
		complete := simple.NewWeightedUndirectedGraph(0, math.Inf(1))
		for a := range signal {
			for b := range a {
				distance := math.Sqrt((1 - stat.Correlation(column(m, a), column(m, b), nil)) / 2)
				complete.SetWeightedEdge(simple.WeightedEdge{F: simple.Node(b), T: simple.Node(a), W: distance})
			}
		}
		tree := simple.NewWeightedUndirectedGraph(0, math.Inf(1))
		path.Kruskal(tree, complete)
		var want [][2]int32
		for _, e := range graph.EdgesOf(tree.Edges()) {
			a, b := int32(e.From().ID()), int32(e.To().ID())
			want = append(want, [2]int32{min(a, b), max(a, b)})
		}
		if got := edgesOf(allocate(t, m, signal, with(nil)).Tree); !slices.Equal(got, sortedPairs(want)) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

// spoil makes ties and near ties: copies, negations, constants, gaps and spikes.
func spoil(m Market, rng *rand.Rand, share float64) {
	for asset := 1; asset < m.Returns.Assets; asset++ {
		if rng.Float64() >= share {
			continue
		}
		x, source, kind := column(m, asset), column(m, rng.IntN(min(asset, 5))), rng.IntN(7)
		for t, v := range source {
			x[t] = [...]float64{v, -v, 0.1, 3 * v, v + 1e-6*rng.NormFloat64(), x[t], x[t]}[kind]
		}
		if kind == 5 {
			copy(x, slices.Repeat([]float64{math.NaN()}, rng.IntN(len(x)-2)))
		} else if kind == 6 {
			x[rng.IntN(len(x))] = 50
		}
	}
}

func TestEveryPathFollowsTheTieRule(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, _ := simulated(t, rapid.IntRange(2, 170).Draw(t, "assets"), rapid.SampledFrom([]int{3, 4, 31, 252, 257, 600}).Draw(t, "rows"), 1)
		spoil(m, rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)), rapid.SampledFrom([]float64{0, 0.2, 1}).Draw(t, "share"))
		o := with(func(o *Options) {
			o.Missing = Missing(rapid.IntRange(0, 1).Draw(t, "missing"))
			o.Correlation = Correlation(rapid.IntRange(0, 1).Draw(t, "correlation"))
			o.Halflife = rapid.SampledFrom([]float64{math.Inf(1), math.Inf(1), 40, 0.01}).Draw(t, "halflife")
		})
		var want [][2]int32
		for _, k := range slices.Backward(kernel.Available()) {
			o.Kernel = k.String()
			e := loaded(t, m, o)
			if want == nil {
				want = kruskal(e)
			}
			if edges, err := e.span(e.order); err != nil || !slices.Equal(pairsOf(edges), want) {
				t.Fatalf("%v: got %v, %v; want %v", k, pairsOf(edges), err, want)
			}
			e.release()
		}
	})
}

// Crashes that only one of a pair saw, and trends, move a pairwise correlation furthest from the plain product.
func TestScreeningLosesNoPairwiseEdge(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, _ := simulated(t, rapid.IntRange(70, 200).Draw(t, "assets"), rapid.SampledFrom([]int{30, 60, 252, 300}).Draw(t, "rows"), 1)
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		holes, jump := rapid.SampledFrom([]float64{0.02, 0.3, 0.7}).Draw(t, "holes"), rapid.SampledFrom([]float64{0, 0.03, 0.2}).Draw(t, "jump")
		for asset := range m.Returns.Assets {
			x, early := column(m, asset), rng.IntN(m.Returns.Rows*2/3)
			switch rng.IntN(4) {
			case 0:
				copy(x, slices.Repeat([]float64{math.NaN()}, early))
			case 1:
				addScaled(x[:early], jump*rng.NormFloat64(), ones(early))
			case 2:
				x[early] += 3 * jump
			}
			for t := 1; t < len(x) && asset%4 != 0; t++ {
				if rng.Float64() < holes {
					x[t] = math.NaN()
				}
			}
		}
		e := loaded(t, m, with(func(o *Options) { o.Missing, o.MinPeriods = MissingPairwise, 2+rng.IntN(20) }))
		defer e.release()
		want, _ := mst.Prim(background, e.order, e.sample.correlation, nil)
		if got, err := e.span(e.order); err != nil || !slices.Equal(pairsOf(got), pairsOf(want)) {
			t.Fatalf("got %v, %v; want %v", pairsOf(got), err, pairsOf(want))
		}
	})
}

func TestLargeAwkwardMarketsAreExactOnManyThreads(t *testing.T) {
	n := 1500
	if testing.Short() {
		n = 500
	}
	rng := rand.New(rand.NewPCG(5, 5))
	factor, _ := simulated(t, n, 252, 1)
	spoiled, _ := simulated(t, n, 252, 2)
	spoil(spoiled, rng, 0.7)
	for name, m := range map[string]Market{
		"factor": factor, "spoiled": spoiled, "chain": chain(n, 252),
		"noise":     {Returns: Matrix{Rows: 700, Assets: n, Data: noise(rng, 700*n)}},
		"identical": fromColumns(slices.Repeat([][]float64{noise(rng, 252)}, n)...),
	} {
		e := loaded(t, m, with(func(o *Options) { o.Threads = 5 }))
		plain, _ := mst.Prim(background, e.order, e.sample.correlation, nil)
		if edges, err := e.span(e.order); err != nil || !slices.Equal(pairsOf(edges), pairsOf(plain)) {
			t.Errorf("%s: the screened tree is not Prim's (error %v)", name, err)
		}
		e.release()
	}
}

func TestTiesGoByLabel(t *testing.T) {
	x := noise(rand.New(rand.NewPCG(1, 1)), 30)
	negated := make([]float64, 30)
	addScaled(negated, -1, x)
	m := fromColumns(x, x, slices.Repeat([]float64{0.1}, 30), negated, x)
	m.Labels.Text = []string{"d", "c", "a", "e", "b"}
	// b takes its copies c and d. The constant a is 0 to all, so it takes b, and then e, which is -1 to the rest.
	want := [][2]int32{{0, 4}, {1, 4}, {2, 3}, {2, 4}}
	if got := edgesOf(allocate(t, m, ones(5), with(nil)).Tree); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestCorrelations(t *testing.T) {
	m, _ := simulated(t, 4, 30, 1)
	want := stat.Correlation(column(m, 0), column(m, 1), nil)
	copy(column(m, 2), slices.Repeat([]float64{0.1}, 30))
	column(m, 3)[4] = math.NaN()
	for _, missing := range []Missing{MissingShrink, MissingPairwise} {
		for _, scale := range []float64{1, 1e300, 1e-300} {
			scaled := fromColumns(make([]float64, 30), column(m, 1), column(m, 2), column(m, 3))
			addScaled(column(scaled, 0), scale, column(m, 0))
			e := loaded(t, scaled, with(func(o *Options) { o.Missing = missing }))
			near(t, "beside a gap, at any scale", []float64{e.sample.correlation(0, 1)}, []float64{want}, 1e-14)
			near(t, "with a constant", []float64{e.sample.correlation(0, 2), e.sample.correlation(2, 3)}, []float64{0, 0}, 0)
			e.release()
		}
	}
}

func TestPairwiseIsZeroWhereAColumnIsConstantOnTheSharedRows(t *testing.T) {
	x, y := noise(rand.New(rand.NewPCG(1, 1)), 60), noise(rand.New(rand.NewPCG(2, 2)), 60)
	copy(x[30:], slices.Repeat([]float64{0.1}, 30))
	copy(y, slices.Repeat([]float64{math.NaN()}, 30))
	e := loaded(t, fromColumns(x, y), with(func(o *Options) { o.Missing = MissingPairwise }))
	if got := e.sample.correlation(0, 1); got != 0 {
		t.Errorf("got %v", got)
	}
}

func TestTreeAndPropagationAllocateNothingOnceWarm(t *testing.T) {
	for _, assets := range []int{20, 400} {
		m, signal := simulated(t, assets, 252, 1)
		o := with(func(o *Options) { o.Threads, o.Split = 1, SplitSignalMass })
		a, e := allocate(t, m, signal, o), loaded(t, m, o)
		g, h := e.sample.graph(e.order), &holdings{tree: a.Tree, status: a.Status, signal: signal}
		if n := testing.AllocsPerRun(5, func() {
			_, _ = e.finder.Span(background, g, 1)
			_ = e.propagate(a.Factor, a.Tree.Parent, h)
			e.scale(a.Weights, a.Factor, h)
		}); n != 0 {
			t.Errorf("%d assets: %v allocations", assets, n)
		}
	}
}

func TestRecallingAnyTreeChangesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		before, _ := drawMarket(t, 150)
		m, _ := simulated(t, max(2, before.Returns.Assets+rapid.IntRange(-1, 3).Draw(t, "more")), 100, 1)
		e := loaded(t, before, with(nil))
		_, _ = e.span(e.order)
		e.release()

		e = loaded(t, m, with(nil))
		defer e.release()
		e.recall = true
		for range 3 {
			members, gone := slices.Clone(e.order), rapid.IntRange(0, len(e.order)-1).Draw(t, "gone")
			members = slices.Delete(members, gone, min(gone+2, len(members)))
			want, _ := mst.Prim(background, members, e.sample.correlation, nil)
			if got, err := e.span(members); err != nil || !slices.Equal(pairsOf(got), pairsOf(want)) {
				t.Fatalf("got %v, %v; want %v", got, err, want)
			}
		}
	})
}
