package mst

import (
	"cmp"
	"slices"
	"testing"

	"topological-risk-parity/trp/internal/testkit"
)

// Screening needs real codes, so package sample tests it against Prim.
func TestPrimAndBoruvkaBreakTiesAlike(t *testing.T) {
	byEnds := func(x, y Edge) int { return cmp.Or(cmp.Compare(x.A, y.A), cmp.Compare(x.B, y.B)) }
	for seed := range uint64(200) {
		rng, corr := testkit.Seeded(seed), map[[2]int32]float64{}
		n := 1 + rng.Int32N(20)
		var all []Edge
		for b := range n {
			for a := range b {
				corr[[2]int32{a, b}] = float64(rng.IntN(3))
				all = append(all, Edge{a, b, corr[[2]int32{a, b}]})
			}
		}
		tree, _ := Prim(t.Context(), testkit.Order(int(n)), func(a, b int32) float64 { return corr[[2]int32{min(a, b), max(a, b)}] }, nil)
		forest := new(boruvka).reduce(all, int(n))
		slices.SortFunc(tree, byEnds)
		if slices.SortFunc(forest, byEnds); len(tree) != int(n)-1 || !slices.Equal(tree, forest) {
			t.Fatalf("seed %d: Prim gave %v, and Boruvka %v", seed, tree, forest)
		}
	}
}
