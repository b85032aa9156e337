package mst

import (
	"math"
	"math/bits"
	"testing"

	"gonum.org/v1/gonum/floats"

	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/testkit"
)

// worstCase is a column that the rotation turns into one spike beside values of just under half a step.
// Those all round to 0, so its error lies along any column that the rotation makes constant.
func worstCase(t int, spike float64) float64 {
	var rotated float64
	for u := t % kernel.Lanes; u < kernel.ChunkLen; u += kernel.Lanes {
		value := 0.49 / 127
		if u == 0 {
			value = spike
		}
		rotated += value * float64(1-2*(bits.OnesCount(uint(t&u)/kernel.Lanes)%2))
	}
	return rotated
}

func TestCoarseBoundsAreAtLeastTheProductsThatRefineRestores(t *testing.T) {
	rng := testkit.Seeded(1)
	for _, k := range kernel.Available() {
		for _, rows := range []int{171, 252, 256, 512, 700} {
			f := &Finder{graph: Graph{Kernel: k, Codes: &Codes{}, Members: testkit.Order(kernel.TileCols)}}
			f.graph.Codes.Reset(rows, kernel.TileCols)
			for c := range kernel.TileCols {
				x := make([]float64, kernel.Padded(rows))
				for i, v := range testkit.Noise(rng, rows) {
					x[i] = []float64{v, v * v * v, worstCase(i%kernel.ChunkLen, 0), worstCase(i%kernel.ChunkLen, 1)}[c%4]
				}
				floats.Scale(1/floats.Norm(x, 2), x)
				f.graph.Codes.Set(k, c, x)
			}
			f.forms, f.rough.order = []*Codes{f.graph.Codes}, f.graph.Members
			f.clearLine(kernel.TileCols)
			chunks := len(f.lined[values].chunks)
			f.coarse = coarseCodes{true, make([]kernel.Coarse, chunks), make([]kernel.CoarseScale, chunks)}
			f.lineUp(0, 0)

			w, closest := &worker{finder: f}, math.Inf(1)
			w.load(f.rough.order)
			w.loadCoarse(0)
			for first := 0; first < kernel.TileCols; first += kernel.TileRows {
				w.multiply(f.rough.order, first, false)
				products := w.tile
				w.bound(first)
				for r, row := range w.tile {
					for c, bound := range row {
						closest = min(closest, float64(bound-products[r][c]))
					}
					w.hits[r] = math.MaxUint32
				}
				if w.refine(first, 0); w.tile != products {
					t.Errorf("%v, %d rows: refined products differ from those of a whole tile", k, rows)
				}
			}
			if closest < 0 || closest > 0.01 {
				t.Errorf("%v, %d rows: the closest bound is %v above its product", k, rows, closest)
			}
		}
	}
}
