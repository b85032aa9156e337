package trp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/testkit"
)

// drawBook makes a book on a tree of any shape, with the equal split and no limits.
func drawBook(t *rapid.T) (Market, []float64, Options, *Allocation) {
	m, signal := drawMarket(t, 80)
	o := with(func(o *Options) {
		o.Rho, o.Leverage = rapid.Float64Range(0, 1).Draw(t, "rho"), rapid.Float64Range(0.1, 4).Draw(t, "leverage")
	})
	switch rapid.IntRange(0, 3).Draw(t, "shape") {
	case 1:
		o.Root = RootMaxSignal
	case 2:
		o.Anchors = &Anchors{Rule: AnchorsListed, Assets: rapid.SliceOfNDistinct(rapid.Int32Range(0, int32(len(signal)-1)), 0, 5, rapid.ID).Draw(t, "anchors")}
		o.Attach = Attach(rapid.IntRange(0, 1).Draw(t, "attach"))
	case 3:
		codes := rapid.SliceOfN(rapid.Int32Range(NoGroup, 2), len(signal), len(signal)).Draw(t, "groups")
		o.Hierarchy = []Grouping{{Name: "sector", Codes: codes, Groups: []string{"x", "y", "z"}}}
		o.Leaves = Leaves(rapid.IntRange(0, 1).Draw(t, "leaves"))
	}
	return m, signal, o, allocate(t, m, signal, o)
}

func childCounts(tree *Tree) []float64 {
	counts := make([]float64, len(tree.Parent))
	for _, u := range tree.Parent {
		if u >= 0 {
			counts[u]++
		}
	}
	return counts
}

func TestTreeSpansAndFactorIsTheProductAlongThePath(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		_, signal, o, a := drawBook(t)
		children, root := childCounts(a.Tree), int32(slices.Index(a.Tree.Parent, NoParent))
		for asset := range signal {
			product, depth, v := 1.0, int32(0), int32(asset)
			for ; a.Tree.Parent[v] >= 0 && int(depth) <= len(children); depth++ {
				v = a.Tree.Parent[v]
				product *= 1 - o.Rho + o.Rho/children[v]
			}
			if v != root || depth != a.Depth[asset] || math.Abs(product-a.Factor[asset]) > 1e-14 {
				t.Fatalf("asset %d reaches %d in %d steps with product %v; factor %v", asset, v, depth, product, a.Factor[asset])
			}
		}
	})
}

func TestFactorsAreBounded(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		_, _, o, a := drawBook(t)
		children := childCounts(a.Tree)
		widest := slices.Max(children)
		below, want, level := make([]float64, len(children)), make([]float64, len(children)), make([]float64, len(children))
		for v, g := range a.Factor {
			if u := a.Tree.Parent[v]; u >= 0 {
				below[u] += g
				want[u] = (children[u]*(1-o.Rho) + o.Rho) * a.Factor[u]
			}
			level[a.Depth[v]] += g
			if floor := math.Pow(1-o.Rho+o.Rho/widest, float64(a.Depth[v])); g > 1 || g < floor*(1-1e-12) {
				t.Fatalf("factor %v is outside [%v, 1]", g, floor)
			}
		}
		near(t, "the children's sum", below, want, 1e-12)
		for l, total := range level {
			if bound := math.Pow(widest*(1-o.Rho)+o.Rho, float64(l)); total > bound*(1+1e-12) {
				t.Fatalf("level %d holds %v, over %v", l, total, bound)
			}
		}
	})
}

func TestWeightsKeepSignsAndIgnoreScaleAndP(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, signal, o, a := drawBook(t)
		for asset, w := range a.Weights {
			if w*signal[asset] <= 0 {
				t.Fatalf("signal %v gave weight %v", signal[asset], w)
			}
		}
		near(t, "gross", []float64{floats.Norm(a.Weights, 1)}, []float64{o.Leverage}, 1e-12)

		c := rapid.SampledFrom([]float64{-1, 3.7, -1e-300, 1e307}).Draw(t, "c")
		scaled := allocate(t, m, floats.ScaleTo(make([]float64, len(signal)), c, signal), o).Weights
		floats.Scale(math.Copysign(1, c), scaled)
		near(t, "weights of a scaled signal", scaled, a.Weights, 1e-13)

		o.P = rapid.Float64Range(0, 5).Draw(t, "p")
		near(t, "weights at another p", allocate(t, m, signal, o).Weights, a.Weights, 0)

		o.Rho = 0
		want := floats.ScaleTo(make([]float64, len(signal)), o.Leverage/floats.Norm(signal, 1), signal)
		near(t, "weights at rho 0", allocate(t, m, signal, o).Weights, want, 1e-14)
	})
}

func TestFirstLayerAnchorsHaveDepthOne(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, signal := drawMarket(t, 80)
		anchors := rapid.SliceOfNDistinct(rapid.Int32Range(0, int32(len(signal)-1)), 1, 8, rapid.ID).Draw(t, "anchors")
		signal[anchors[0]] = math.NaN()
		a := allocate(t, m, signal, with(func(o *Options) {
			o.Anchors, o.Attach = &Anchors{Rule: AnchorsListed, Assets: anchors}, Attach(rapid.IntRange(0, 1).Draw(t, "attach"))
		}))
		for asset := range signal {
			if (a.Depth[asset] == 1) != slices.Contains(anchors, int32(asset)) {
				t.Fatalf("asset %d has depth %d", asset, a.Depth[asset])
			}
		}
	})
}

func TestWeightsAreLipschitzOnAFixedTree(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		_, signal, o, a := drawBook(t)
		other := slices.Clone(signal)
		addScaled(other, rapid.Float64Range(1e-6, 2).Draw(t, "step"), noise(rand.New(rand.NewPCG(1, 1)), len(signal)))
		b, err := a.Tree.Weights(background, other, o)
		if err != nil {
			t.Fatal(err)
		}
		mass := func(s []float64) float64 {
			return floats.Norm(floats.MulTo(make([]float64, len(s)), s, a.Factor[:len(s)]), 1)
		}
		bound := 2 * o.Leverage / min(mass(signal), mass(other)) * floats.Distance(signal, other, 1)
		if moved := floats.Distance(a.Weights, b.Weights, 1); moved > bound {
			t.Fatalf("weights moved by %v, over %v", moved, bound)
		}
	})
}

func TestTreeJoinsBasketsThenSectorsMoreSurelyAsLambdaRises(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f := DefaultFlow()
		f.Assets, f.Sectors, f.BasketsPerSector, f.Periods, f.Seed = 60, 4, 3, 400, rapid.Uint64().Draw(t, "seed")
		// A tree that finishes each group before it leaves it has the fewest possible edges between groups.
		var extra []int
		for _, lambda := range []float64{0.002, 0.05, 0.9} {
			if err := f.SetLambda(lambda); err != nil {
				t.Fatal(err)
			}
			s, crossings := simulateFlow(t, f), 0
			for _, e := range edgesOf(allocate(t, Market{Returns: s.Returns}, s.Signal, with(nil)).Tree) {
				for _, group := range [][]int32{s.Basket, s.Sector} {
					if group[e[0]] != group[e[1]] {
						crossings++
					}
				}
			}
			extra = append(extra, crossings-(12-1)-(4-1))
		}
		if extra[0] <= extra[1] || extra[1] <= extra[2] || extra[2] != 0 {
			t.Fatalf("needless edges between groups: %v", extra)
		}
	})
}

func TestOrderLayoutThreadsAndKernelChangeNoBit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, signal := drawMarket(t, 450)
		rng, n := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "shuffle"), 0)), len(signal)
		testkit.Spoil(slices.Collect(slices.Chunk(m.Returns.Data, m.Returns.Rows)), rng, 0.1)
		beta, base := noise(rng, n), with(func(o *Options) {
			o.Split, o.P = Split(rapid.IntRange(0, 3).Draw(t, "split")), 1.5
			o.Missing = Missing(rapid.IntRange(0, 3).Draw(t, "missing") / 3)
			o.Risk = Risk(rapid.IntRange(0, 2).Draw(t, "risk"))
			o.Ensemble = rapid.SampledFrom([]int{0, 0, 0, 2}).Draw(t, "ensemble")
		})
		limited := rapid.Bool().Draw(t, "limited")
		run := func(order []int, o Options) []float64 {
			shuffled := Market{Returns: Matrix{Rows: m.Returns.Rows, Assets: n}}
			s, loadings, codes := make([]float64, n), make([]float64, n), make([]int32, n)
			for i, asset := range order {
				shuffled.Returns.Columns, shuffled.Labels.Numbers = append(shuffled.Returns.Columns, column(m, asset)), append(shuffled.Labels.Numbers, int64(asset-7))
				s[i], loadings[i], codes[i] = signal[asset], beta[asset], int32((asset+order[0])%3)
			}
			if o.Threads > 1 {
				shuffled.Returns = rowMajor(shuffled.Returns)
			}
			if limited {
				o.Cap, o.Exposures, o.Neutral = 2/float64(n), []Exposure{{"beta", loadings}}, []Grouping{{Codes: codes, Groups: []string{"a", "b", "c"}}}
			}
			weights := make([]float64, n)
			for i, w := range allocate(t, shuffled, s, o).Weights {
				weights[order[i]] = w
			}
			return weights
		}
		base.Threads = 1
		want := run(slices.Sorted(slices.Values(rng.Perm(n))), base)
		base.Threads, base.Kernel = 4, rapid.SampledFrom(kernel.Available()).Draw(t, "kernel").String()
		near(t, "weights", run(rng.Perm(n), base), want, 0)
	})
}

func rowMajor(m Matrix) Matrix {
	out := Matrix{Rows: m.Rows, Assets: m.Assets, Data: make([]float64, m.Rows*m.Assets)}
	for i := range out.Data {
		out.Data[i] = m.At(i/m.Assets, i%m.Assets)
	}
	return out
}
