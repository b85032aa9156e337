package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestAddScaledAndExtentMatchTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for _, k := range Available() {
		for n := 0; n <= ChunkLen; n += Lanes {
			sum, whole := guarded(rng, n)
			x, _ := guarded(rng, n)
			want := slices.Clone(whole)
			addScaled(want[Lanes+1:][:n], 0.3, x)
			if k.AddScaled(sum, 0.3, x); !slices.Equal(whole, want) {
				t.Errorf("%v: AddScaled of %d differs", k, n)
			}

			for range n / 2 {
				x[rng.IntN(n)] = math.NaN()
			}
			numbers := append(slices.DeleteFunc(slices.Clone(x), math.IsNaN), 0)
			if low, high := k.Extent(x); low != slices.Min(numbers) || high != slices.Max(numbers) {
				t.Errorf("%v: Extent of %d = %v, %v", k, n, low, high)
			}
		}
	}
}
