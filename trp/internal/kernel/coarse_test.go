package kernel

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"testing"
)

// unitChunk has n values, of which one has a spike of the given size.
func unitChunk(rng *rand.Rand, n int, spike float64) (c Chunk) {
	x := make([]float64, ChunkLen)
	for t := range x[:n] {
		x[t] = rng.NormFloat64()
	}
	x[rng.IntN(n)] += spike
	quantise(&c, x, 32767/math.Sqrt(dot(x, x)))
	return c
}

// roundingError undoes the rotation, by the definition of the Hadamard matrix.
func roundingError(codes *Coarse, step float32, chunk *Chunk, scale float64) (length float64) {
	for t, v := range chunk {
		var restored float64
		for u := t % Lanes; u < ChunkLen; u += Lanes {
			sign := 1 - 2*(bits.OnesCount(uint(t&u)/Lanes)%2)
			restored += float64(sign) * float64(step) * float64(int8(codes[u/4]>>(u%4*8))) / 4
		}
		length = math.Hypot(length, restored-scale*float64(v))
	}
	return length
}

func TestCoarseKernelsMatchTheirTwinsAndReportTheirError(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	for _, k := range Available() {
		for _, n := range []int{1, 3, 16, 100, 252, 256} {
			var cols [TileCols]Chunk
			var colScale [TileCols]float32
			var rows [TileRows]Coarse
			var scales [TileRows]CoarseScale
			var panel CoarsePanel
			for c := range cols {
				if colScale[c] = rng.Float32(); c > 0 {
					cols[c] = unitChunk(rng, n, []float64{0, 10, -1e9}[c%3])
				}
				row, twin := &rows[c%TileRows], Coarse{}
				scale := k.Coarsen(row, &cols[c], colScale[c])
				if scale != Portable.Coarsen(&twin, &cols[c], colScale[c]) || *row != twin {
					t.Fatalf("%v: Coarsen of %d values differs", k, n)
				}
				length := roundingError(row, scale.Step, &cols[c], float64(colScale[c]))
				if spare := float64(scale.Error) - length; spare < 0 || spare > float64(scale.Step)/4 {
					t.Fatalf("%v: an error of %v is reported as %v", k, length, scale.Error)
				}
				panel.Set(c, row, scale)
				scales[c%TileRows] = scale
			}
			got, want := Tile{{1}}, Tile{{2}}
			hits := [TileRows]uint32{0, rng.Uint32(), 0, 0, 1<<32 - 1, 1, rng.Uint32(), 1 << 31}
			chunks, chunkScale := (*[TileRows]Chunk)(cols[5:]), (*[TileRows]float32)(colScale[5:])
			for _, add := range []bool{false, true} {
				k.Bound(&got, &rows, &scales, &panel, add)
				if bound(&want, &rows, &scales, &panel, add); got != want {
					t.Fatalf("%v: Bound of %d values differs", k, n)
				}
				k.Refine(&got, &hits, chunks, chunkScale, &cols, &colScale, add)
				if refine(&want, &hits, chunks, chunkScale, &cols, &colScale, add); got != want {
					t.Fatalf("%v: Refine of %d values differs", k, n)
				}
			}
		}
	}
}
