package arith

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestVectorLoopsGiveTheBitsOfScalarOnes(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for n := range 150 {
		a, rows := uniform(rng, n), make([][]float64, 1+n%11)
		for k := range rows {
			rows[k] = uniform(rng, n)
		}
		dots := make([]float64, len(rows))
		Dots(dots, a, rows)
		for k, row := range rows {
			if dots[k] != dot(a, row) {
				t.Errorf("dot %d of length %d is %v, want %v", k, n, dots[k], dot(a, row))
			}
		}
		b, sums, products, quotients := rows[0], slices.Clone(a), make([]float64, n), slices.Clone(a)
		AddScaled(sums, 0.3, b)
		Multiply(products, a, b)
		Divide(quotients, 0.3)
		for i, v := range a {
			if sums[i] != v+float64(0.3*b[i]) || products[i] != v*b[i] || quotients[i] != v/0.3 {
				t.Fatalf("element %d of %d differs", i, n)
			}
		}
	}
}

func TestExp2sGivesTheBitsOfExp2(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	special := []float64{0, math.Copysign(0, -1), 0.5, -0.5, -1.5, 1000, -1000, -1050, -2000, 1024, math.Inf(-1), math.NaN()}
	x := make([]float64, 100_003)
	for i := range x {
		x[i] = []float64{2, 60, 2000}[i%3] * (rng.Float64() - 0.5)
		if i%97 == 0 {
			x[i] = special[rng.IntN(len(special))]
		}
	}
	powers := slices.Clone(x)
	Exp2s(powers)
	for i, v := range x {
		if want := Exp2(v); powers[i] != want && !(math.IsNaN(want) && math.IsNaN(powers[i])) {
			t.Fatalf("2^%v is %v, want %v", v, powers[i], want)
		}
	}
}
