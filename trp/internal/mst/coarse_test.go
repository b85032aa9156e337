package mst

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/testkit"
)

// Beside one spike, values of just under half a step all round the same way, which is the worst case.
func TestCoarseProductsAreAtLeastTheFineOnes(t *testing.T) {
	rng, k := testkit.Seeded(1), kernel.Portable
	for _, rows := range []int{3, 30, 252, 257, 700} {
		var codes Codes
		codes.Reset(rows, kernel.TileCols)
		for c := range kernel.TileCols {
			x := make([]float64, kernel.Padded(rows))
			for i, v := range testkit.Noise(rng, rows) {
				if x[i] = []float64{v, v * v * v, 1, 0.49 / 127}[c%4]; c%4 == 3 && i%kernel.ChunkLen == c/4 {
					x[i] = 1
				}
			}
			floats.Scale(1/floats.Norm(x, 2), x)
			codes.Set(k, c, x)
		}
		f := &Finder{graph: Graph{Kernel: k}, lined: [forms]Codes{codes}}
		f.coarse = coarseLine{true, make([]kernel.Coarse, len(codes.chunks)), make([]kernel.Grain, len(codes.chunks))}
		for c := range kernel.TileCols {
			f.coarsen(c)
		}
		w, least := &worker{finder: f, strip: testkit.Order(kernel.TileCols)}, math.Inf(1)
		w.loadCoarse(0)
		for first := 0; first < kernel.TileCols; first += kernel.TileRows {
			w.bound(first)
			for r, row := range w.tile {
				for c, most := range row {
					least = min(least, float64(most-codes.product(k, first+r, c)))
				}
			}
		}
		if least < 0 || least > 0.01 {
			t.Errorf("%d rows: the closest bound is %v above its product", rows, least)
		}
	}
}
