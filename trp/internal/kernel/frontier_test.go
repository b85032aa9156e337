package kernel

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

func TestFrontierKernelsMatchTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	draw := func(n int) (x []float32) {
		for range n {
			x = append(x, rng.Float32()-0.5)
		}
		return x
	}
	for _, k := range Available() {
		for n := Lanes; n <= ChunkLen; n += Lanes {
			got := Frontier{draw(n), draw(n), make([]int32, n), make([]int32, n)}
			want := Frontier{got.Mean, got.Inverse, make([]int32, n), make([]int32, n)}
			for from := range int32(5) {
				whole, entering, leaving := draw(n+Lanes), draw(n), draw(n)
				expected := slices.Clone(whole)
				slide(expected[:n], entering, leaving, 0.3, 0.7)
				if k.Slide(whole[:n], entering, leaving, 0.3, 0.7); !slices.Equal(whole, expected) {
					t.Fatalf("%v: Slide of %d differs", k, n)
				}
				got.Inverse[rng.IntN(n)] = float32(math.NaN())
				first, second := k.Offer(&got, whole[:n], LevelsPerUnit, 999, from)
				wantFirst, wantSecond := offer(&want, whole[:n], LevelsPerUnit, 999, from)
				if first != wantFirst || second != wantSecond || !reflect.DeepEqual(got, want) {
					t.Fatalf("%v: Offer of %d differs", k, n)
				}
			}
		}
	}
}
