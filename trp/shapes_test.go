package trp

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"topological-risk-parity/trp/internal/testkit"
)

func TestNoOneAndTwoAssets(t *testing.T) {
	if a := allocate(t, Market{Returns: Matrix{Rows: 30}}, nil, with(nil)); len(a.Weights) != 0 || !warned(&a.Book, "empty") {
		t.Errorf("no assets gave %+v", a.Book)
	}
	m, _ := simulated(t, 2, 30, 1)
	o := with(func(o *Options) { o.Leverage = 2 })
	near(t, "one active", allocate(t, m, []float64{0, -0.3}, o).Weights, []float64{0, -2}, 0)
	near(t, "two", allocate(t, m, []float64{3, -1}, o).Weights, []float64{1.5, -0.5}, 0)
	if a := allocate(t, m, []float64{0, math.NaN()}, o); a.Summary.Gross != 0 || !warned(&a.Book, "empty") {
		t.Errorf("none active gave %+v", a.Book)
	}
}

func TestStarSharesAmongItsPoints(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	columns := [][]float64{noise(rng, 2000)}
	for range 40 {
		point := noise(rng, 2000)
		addScaled(point, 1, columns[0])
		columns = append(columns, point)
	}
	a := allocate(t, fromColumns(columns...), ones(41), with(func(o *Options) { o.Rho = 1 }))
	near(t, "weights", a.Weights, append([]float64{0.5}, slices.Repeat([]float64{0.5 / 40}, 40)...), 1e-15)
}

func TestChainIsNotAttenuated(t *testing.T) {
	a := allocate(t, fromColumns(testkit.Chain(300, 1000)...), ones(300), with(func(o *Options) { o.Rho, o.Root = 1, RootFirst }))
	near(t, "factors", a.Factor, ones(300), 0)
	if a.Depth[299] != 299 {
		t.Errorf("the last asset has depth %d", a.Depth[299])
	}
}

// comb is a spine with a leaf at each step, so that the factor halves at each.
func comb(steps int) *Tree {
	tree := &Tree{Status: make([]Status, 2*steps)}
	for v := range int32(2 * steps) {
		tree.Order, tree.Parent = append(tree.Order, v), append(tree.Parent, (v+1)/2*2-2)
	}
	tree.Parent[0] = NoParent
	return tree
}

func TestVeryDeepTreesAndHugeSignals(t *testing.T) {
	const steps = 100_000
	o := with(func(o *Options) { o.Rho = 1 })
	book, err := comb(steps).Weights(background, slices.Repeat([]float64{1.7e308}, 2*steps), o)
	if err != nil {
		t.Fatal(err)
	}
	near(t, "weights", book.Weights[:3], []float64{1.0 / 3, 1.0 / 6, 1.0 / 6}, 1e-15)

	onlyDeepest := make([]float64, 2*steps)
	onlyDeepest[2*steps-1] = 1
	_, err = comb(steps).Weights(background, onlyDeepest, o)
	wantInputError(t, err, "underflows")
}

func TestFallbackCutsEdgesThatTheMarketBeats(t *testing.T) {
	m, _ := simulated(t, 1, 200, 1)
	rng, columns := rand.New(rand.NewPCG(2, 2)), [][]float64{}
	for i, sign := range []float64{1, 1, 1, -1, -1} {
		x := make([]float64, 200)
		addScaled(x, sign, column(m, 0))
		if i != 1 {
			addScaled(x, 0.01, noise(rng, 200))
		}
		columns = append(columns, x)
	}
	a := allocate(t, fromColumns(columns...), ones(5), with(func(o *Options) { o.Anchors = &Anchors{} }))
	if want := []int32{1, 5, 1, 5, 3, NoParent}; !slices.Equal(a.Tree.Parent, want) || !warned(&a.Book, "anchors") {
		t.Errorf("parents %v, want %v; warnings %v", a.Tree.Parent, want, a.Warnings)
	}
}

func TestAnchorsOnAPath(t *testing.T) {
	// The path 0 - 1 - 2 - 3 is weakest between 0 and 1.
	corr := Matrix{Rows: 4, Assets: 4, Data: []float64{1, .5, 0, 0, .5, 1, .8, 0, 0, .8, 1, .9, 0, 0, .9, 1}}
	for _, c := range []struct {
		attach        Attach
		parents, want []int32
	}{
		{AttachDFS, nil, []int32{4, 0, 1, 4, NoParent}},
		{AttachNearest, nil, []int32{4, 2, 3, 4, NoParent}},
		{AttachNearest, []int32{NoParent, 3}, []int32{3, 2, 3, 4, NoParent}},
	} {
		tree, _, err := TreeFromCorrelation(background, corr, Labels{}, with(func(o *Options) {
			o.Anchors, o.Attach = &Anchors{Rule: AnchorsListed, Assets: []int32{3, 0}, Parents: c.parents}, c.attach
		}))
		if err != nil || !slices.Equal(tree.Parent, c.want) {
			t.Errorf("%+v: got %+v, %v", c, tree, err)
		}
	}
}

func TestDamagedTreesAreRefused(t *testing.T) {
	for words, damage := range map[string]func(*Tree){
		"one root":   func(tree *Tree) { tree.Parent[2] = 3 },
		"descend":    func(tree *Tree) { tree.Parent[2] = NoParent },
		"not a node": func(tree *Tree) { tree.Parent[2] = 99 },
		"once":       func(tree *Tree) { tree.Order[1] = 0 },
		"status":     func(tree *Tree) { tree.Status[1] = 77 },
		"each node":  func(tree *Tree) { tree.Samples = [][]int32{{NoParent}} },
	} {
		tree := comb(3)
		damage(tree)
		_, err := tree.Weights(background, ones(6), with(nil))
		wantInputError(t, err, words)
	}
}

func TestEnsembleIsTheMeanOverSeededSamples(t *testing.T) {
	m, signal := simulated(t, 40, 60, 1)
	want := make([]float64, 40)
	for k := range uint64(3) {
		rng, drawn := rand.New(rand.NewPCG(9, k)), Matrix{Rows: 60, Assets: 40}
		for range 60 {
			drawn.Data = append(drawn.Data, rowMajor(m.Returns).Data[40*rng.IntN(60):][:40]...)
		}
		factor, total := allocate(t, Market{Returns: drawn}, signal, with(nil)).Factor, 0.0
		for _, g := range factor {
			total += g
		}
		addScaled(want, 1/total/3, factor)
	}
	a := allocate(t, m, signal, with(func(o *Options) { o.Ensemble, o.Seed = 3, 9 }))
	near(t, "factors", a.Factor, want, 1e-15)
	if !slices.Equal(a.Tree.Parent, allocate(t, m, signal, with(nil)).Tree.Parent) {
		t.Error("the tree reported is not the full sample's")
	}
}

func TestCancellingMidwayLeavesTheEngineUsable(t *testing.T) {
	m, signal := simulated(t, 900, 60, 1)
	want := allocate(t, m, signal, with(nil)).Weights
	ctx, cancel := context.WithCancel(background)
	defer cancel()
	if _, err := Weights(ctx, m, signal, with(func(o *Options) { o.Progress = func(_, _ int64) { cancel() } })); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	near(t, "the next call", allocate(t, m, signal, with(nil)).Weights, want, 0)
}

func TestConcurrentCallsAndRollingAgreeWithOneCall(t *testing.T) {
	m, signal := simulated(t, 300, 70, 1)
	want := allocate(t, m, signal, with(nil)).Weights
	for range 8 {
		t.Run("caller", func(t *testing.T) {
			t.Parallel()
			s := Schedule{Signals: Matrix{Rows: 4, Assets: 300, Data: slices.Repeat(signal, 4)}, Ends: []int64{69, 70, 70, 70}, Window: 70}
			weights := make([]float64, 4*300)
			if skipped, _, err := Rolling(background, m, s, with(nil), weights); skipped != 1 || err != nil || !math.IsNaN(weights[0]) {
				t.Fatalf("skipped %d, error %v", skipped, err)
			}
			near(t, "rolling", weights[300:], slices.Repeat(want, 3), 0)
			near(t, "one call", allocate(t, m, signal, with(nil)).Weights, want, 0)
		})
	}
}
