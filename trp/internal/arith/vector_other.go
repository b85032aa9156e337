//go:build !amd64

package arith

// vectorPart is 0 without AVX2, so the loops below are never called.
func vectorPart(int) int { return 0 }

func dotsAVX2(*[4][4]float64, []float64, *[4]*float64) {}
func addScaledAVX2([]float64, float64, []float64)      {}
func multiplyAVX2(_, _, _ []float64)                   {}
func divideAVX2([]float64, float64)                    {}
func exp2AVX2([]float64, *[11]float64) int             { return 0 }
