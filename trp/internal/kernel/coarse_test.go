package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// unitChunk has a spike of the given size, and garbage after its n values.
func unitChunk(rng *rand.Rand, n int, spike float64) (c Chunk) {
	x := make([]float64, ChunkLen)
	for t := range x[:n] {
		x[t] = rng.NormFloat64()
	}
	x[rng.IntN(n)] += spike
	quantise(&c, x, 32767/math.Sqrt(dot(x, x)))
	for t := n; t < ChunkLen; t++ {
		c[t] = int16(rng.Uint32())
	}
	return c
}

func TestCoarseKernelsMatchTheirTwinsAndTheSlackCoversTheError(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	for _, k := range Available() {
		for n := Lanes; n <= ChunkLen; n += Lanes {
			var rows [TileRows]Coarse
			var grains [TileRows]Grain
			var panel CoarsePanel
			var last Chunk
			for c := range TileCols {
				fine, row, twin := Chunk{}, &rows[c%TileRows], Coarse{}
				if c > 0 {
					fine = unitChunk(rng, n, []float64{0, 10, -1e9}[c%3])
				}
				g := k.Coarsen(row, &fine, n, 0.5)
				if g != Portable.Coarsen(&twin, &fine, n, 0.5) || !slices.Equal(row.Words[:n/4], twin.Words[:n/4]) {
					t.Fatalf("%v: Coarsen of %d differs", k, n)
				}
				var squares float64
				for i, v := range fine[:n] {
					squares += math.Pow(0.5*float64(v)-float64(g.Scale)*float64(int8(row.Words[i/4]>>(i%4*8))), 2)
				}
				if math.Sqrt(squares) > float64(g.Slack) {
					t.Fatalf("%v: an error of %v has a slack of %v", k, math.Sqrt(squares), g.Slack)
				}
				if k.Pair(&fine, &last, n) != pair(&fine, &last, n) {
					t.Fatalf("%v: Pair of %d differs", k, n)
				}
				panel.Set(c, row, g)
				grains[c%TileRows], last = g, fine
			}
			got, want := Tile{{1}}, Tile{{2}}
			for _, add := range []bool{false, true} {
				k.Bound(&got, &rows, &grains, &panel, n, add)
				if bound(&want, &rows, &grains, &panel, n, add); got != want {
					t.Fatalf("%v: Bound of %d differs", k, n)
				}
			}
		}
	}
}
