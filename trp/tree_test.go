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
)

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
