package shape

import (
	"slices"
	"testing"

	"topological-risk-parity/trp/internal/mst"
)

// path joins the members in turn, at the given correlations.
func path(corr ...float64) Spanner {
	return func(members []int32) (edges []mst.Edge, _ error) {
		for i := range int32(len(members) - 1) {
			edges = append(edges, mst.Edge{A: i, B: i + 1, Corr: corr[i]})
		}
		return edges, nil
	}
}

func TestPlans(t *testing.T) {
	const no, out = NoParent, Outside
	all := []int32{0, 1, 2, 3}
	for name, c := range map[string]struct {
		plan Plan
		want []int32
	}{
		"the first hub":        {Rooted{4, all, AtHub}, []int32{1, no, 1, 2}},
		"a given root":         {Rooted{4, []int32{3, 0, 1}, 2}, []int32{1, no, out, 0}},
		"no members":           {Rooted{2, nil, AtHub}, []int32{out, out}},
		"anchors in turn":      {Anchors{no, out, out, no}.Among(all, false), []int32{4, 0, 1, 4, no}},
		"the nearest anchor":   {Anchors{no, out, out, no}.Among(all, true), []int32{4, 2, 3, 4, no}},
		"layers of anchors":    {Anchors{3, out, out, no}.Among(all, true), []int32{3, 2, 3, 4, no}},
		"an absent anchor":     {Anchors{3, out, out, no}.Among(all[:3], true), []int32{4, 0, 1, out, no}},
		"no anchor":            {Anchors{out, out, out, out}.Among(all, false), []int32{4, 2, 4, 2, no}},
		"flat groups":          {Layers(4, all, [][]int32{{7, -1, 7, 7}}, false), []int32{5, 6, 5, 5, no, 4, 4}},
		"groups by their hubs": {Layers(4, all, [][]int32{{7, -1, 7, 7}}, true), []int32{2, 6, 5, 2, no, 4, 4}},
		"one name, two paths":  {Layers(2, all[:2], [][]int32{{0, 1}, {0, 0}}, false), []int32{5, 6, no, 2, 2, 3, 4}},
	} {
		if got, err := c.plan.Grow(new(Rooter), path(-0.1, 0.8, 0.9)); err != nil || !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, %v; want %v", name, got, err, c.want)
		}
	}
}

func TestWalkGoesByLevelAndLabel(t *testing.T) {
	var w Walk
	err := w.Reset([]int32{4, Outside, 4, 0, NoParent}, []int32{3, 2, 1, 0})
	depth, branch := w.Levels()
	if err != nil || !slices.Equal(w.Nodes, []int32{4, 2, 0, 3}) || !slices.Equal(depth, []int32{1, -1, 1, 2, 0}) || !slices.Equal(branch, []int32{0, -1, 2, 0, -1}) {
		t.Errorf("nodes %v, depth %v, branch %v, error %v", w.Nodes, depth, branch, err)
	}
	if err := w.Reset([]int32{NoParent, 2, 1}, []int32{0, 1, 2}); err != ErrNotATree {
		t.Errorf("a cycle gave %v", err)
	}
}
