package arith

import (
	"math"
	"math/rand/v2"
	"sync"
)

// Normal returns what rng.NormFloat64 does on x86-64: a standard normal from
// Marsaglia and Tsang's ziggurat.
func Normal(rng *rand.Rand) float64 {
	if standard {
		return rng.NormFloat64()
	}
	return normal(rng)
}

const layers, tailStart, layerArea = 128, 3.442619855899, 9.91256303526217e-3

// layer is a strip under the bell. A draw is an int32 times step, and is under the curve for certain below inside.
type layer struct {
	inside       uint32
	step, height float32
}

func bell(x float64) float64 { return exp2(float64(-0.5 * x * x * math.Log2E)) }

var ziggurat = sync.OnceValue(func() *[layers]layer {
	var z [layers]layer
	edge := float64(tailStart)
	base := layerArea / bell(edge)
	z[0] = layer{uint32(edge / base * (1 << 31)), float32(base / (1 << 31)), 1}
	for i := layers - 1; i > 0; i-- {
		var next float64
		if i > 1 {
			next = math.Sqrt(-2 * log(layerArea/edge+bell(edge)))
		}
		z[i] = layer{uint32(next / edge * (1 << 31)), float32(edge / (1 << 31)), float32(bell(edge))}
		edge = next
	}
	return &z
})

func normal(rng *rand.Rand) float64 {
	for z := ziggurat(); ; {
		bits := rng.Uint64()
		draw, i := float64(int32(bits)), bits>>32%layers
		x := float64(draw * float64(z[i].step))
		switch {
		case math.Abs(draw) < float64(z[i].inside):
			return x
		case i == 0:
			return math.Copysign(tail(rng), draw)
		case z[i].height+float32(float32(rng.Float64())*(z[i-1].height-z[i].height)) < float32(bell(x)):
			return x
		}
	}
}

func tail(rng *rand.Rand) float64 {
	for {
		beyond := float64(-log(rng.Float64()) * (1 / tailStart))
		if -2*log(rng.Float64()) >= beyond*beyond {
			return tailStart + beyond
		}
	}
}
