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
func exp2AVX2(x []float64) (done int)

// exp2Constants are read by exp2AVX2, in this order.
var exp2Constants = [...]float64{
	1000, 0.5, ln2High, -ln2Low, 2, 1,
	4.13813679705723846039e-08, -1.65339022054652515390e-06, 6.61375632143793436117e-05,
	-2.77777777770155933842e-03, 1.66666666666666657415e-01,
}
