package arith

import "golang.org/x/sys/cpu"

// vectorPart is how many of n elements the AVX2 loops take. Their first slice has that length.
func vectorPart(n int) int {
	if cpu.X86.HasAVX2 {
		return n &^ 3
	}
	return 0
}

//go:noescape
func dotsAVX2(lanes *[4][4]float64, a []float64, rows *[4]*float64)

//go:noescape
func addScaledAVX2(sum []float64, scale float64, x []float64)

//go:noescape
func multiplyAVX2(dst, a, b []float64)

//go:noescape
func divideAVX2(x []float64, divisor float64)

// exp2AVX2 takes the steps of exp2. It stops at four values of which one is over 1,000 in size or NaN.
//
//go:noescape
func exp2AVX2(x []float64, constants *[11]float64) (done int)
