package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

const guard = -777.0

// guarded returns n random values inside a larger buffer of guard values.
func guarded(rng *rand.Rand, n int) (values, whole []float64) {
	whole = slices.Repeat([]float64{guard}, n+2*Lanes+1)
	values = whole[Lanes+1:][:n:n]
	for i := range values {
		values[i] = rng.Float64()*2 - 1
	}
	return values, whole
}

func TestColumnKernelsMatchTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, k := range Available() {
		for n := 0; n <= ChunkLen; n += Lanes {
			a, whole := guarded(rng, n)
			b, _ := guarded(rng, n)
			var plain float64
			for i := range a {
				plain += a[i] * b[i]
			}
			if got := k.Dot(a, b); got != dot(b, a) || math.Abs(got-plain) > 1e-12 {
				t.Errorf("%v: Dot of %d = %v, want %v", k, n, got, plain)
			}

			var got, want Chunk
			k.Quantise(&got, a, 32767)
			for i, v := range a {
				want[i] = int16(math.RoundToEven(v * 32767))
			}
			if got != want {
				t.Errorf("%v: Quantise of %d differs", k, n)
			}

			expected := slices.Clone(whole)
			affine(expected[Lanes+1:][:n], 0.3, 1.7)
			if k.Affine(a, 0.3, 1.7); !slices.Equal(whole, expected) {
				t.Errorf("%v: Affine of %d differs", k, n)
			}

			for range n / 8 {
				a[rng.IntN(n)], b[rng.IntN(n)] = math.NaN(), math.NaN()
			}
			if got, want := k.Overlap(a, b), overlap(a, b); got != want {
				t.Errorf("%v: Overlap of %d = %v, want %v", k, n, got, want)
			}
		}
	}
}

func TestTransposeWritesOnlyItsBlock(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, k := range Available() {
		for rows := 1; rows < 14; rows++ {
			for cols := 1; cols < 18; cols++ {
				src, _ := guarded(rng, rows*19)
				dst, whole := guarded(rng, cols*15)
				want := slices.Clone(whole)
				for i := range rows * cols {
					want[Lanes+1+i%cols*15+i/cols] = src[i/cols*19+i%cols]
				}
				if k.Transpose(dst, 15, src, 19, rows, cols); !slices.Equal(whole, want) {
					t.Errorf("%v: %d by %d differs", k, rows, cols)
				}
			}
		}
	}
}

func TestTileKernelsMatchThePlainLoop(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	var rows [TileRows]Chunk
	var cols [TileCols]*Chunk
	var rowScale [TileRows]float32
	var panel Panel
	fill := func(c *Chunk) float32 {
		for i := range c {
			c[i] = int16(rng.IntN(4001) - 2000)
		}
		return rng.Float32()
	}
	for r := range rows {
		rowScale[r] = fill(&rows[r])
	}
	for c := range cols {
		cols[c] = new(Chunk)
		panel.Scale[c] = fill(cols[c])
	}
	for _, k := range Available() {
		for n := 2; n <= ChunkLen; n += 2 {
			var want Tile
			var wantHits, hits [TileRows]uint32
			for i := range TileRows * TileCols {
				r, c := i/TileCols, i%TileCols
				var sum int32
				for t := range n {
					sum += int32(rows[r][t]) * int32(cols[c][t])
				}
				want[r][c] = 2 * float32(float32(float32(sum)*rowScale[r])*panel.Scale[c])
				if want[r][c] >= min(rowScale[r], panel.Scale[c]) {
					wantHits[r] |= 1 << c
				}
			}
			tiles := [3]Tile{1: {{guard}}}
			k.Pack(&panel, &cols, n)
			k.Product(&tiles[1], &rows, &rowScale, &panel, n, false)
			k.Product(&tiles[1], &rows, &rowScale, &panel, n, true)
			if tiles != [3]Tile{1: want} {
				t.Fatalf("%v: Product of %d differs", k, n)
			}
			if !k.Reach(&hits, &want, &rowScale, &panel.Scale) || hits != wantHits {
				t.Fatalf("%v: Reach = %x, want %x", k, hits, wantHits)
			}
		}
	}
}

func TestChooseRefusesAnUnknownKernel(t *testing.T) {
	if _, err := Choose("sse9"); err == nil {
		t.Error("no error")
	}
	if k, err := Choose("portable"); k != Portable || err != nil {
		t.Errorf("got %v, %v", k, err)
	}
}
