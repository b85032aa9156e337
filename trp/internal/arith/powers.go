package arith

import "math"

// The method and the coefficients are fdlibm's, as in package math.
const ln2High, ln2Low = 6.93147180369123816490e-01, 1.90821492927058770002e-10

// polynomial takes its coefficients from the highest power down.
func polynomial(x float64, coefficients ...float64) float64 {
	sum := coefficients[0]
	for _, c := range coefficients[1:] {
		sum = float64(sum*x) + c
	}
	return sum
}

func exp2(x float64) float64 {
	switch {
	case math.IsNaN(x):
		return x
	case x > 1.0239999999999999e+03:
		return math.Inf(1)
	case x < -1074:
		return 0
	}
	whole := int(x + math.Copysign(0.5, x))
	part := x - float64(whole)
	high, low := float64(part*ln2High), float64(-part*ln2Low)
	r := high - low
	square := r * r
	c := r - float64(square*polynomial(square, 4.13813679705723846039e-08, -1.65339022054652515390e-06,
		6.61375632143793436117e-05, -2.77777777770155933842e-03, 1.66666666666666657415e-01))
	return math.Ldexp(1-((low-r*c/(2-c))-high), whole)
}

func log2(x float64) float64 {
	fraction, exponent := math.Frexp(x)
	if fraction == 0.5 {
		return float64(exponent - 1)
	}
	return float64(log(fraction)*(1/math.Ln2)) + float64(exponent)
}

func log(x float64) float64 {
	if !(x > 0 && x <= math.MaxFloat64) {
		return math.Log(x)
	}
	fraction, exponent := math.Frexp(x)
	if fraction <= math.Sqrt2/2 {
		fraction, exponent = float64(2*fraction), exponent-1
	}
	f, k := fraction-1, float64(exponent)
	s := f / (2 + f)
	s2 := s * s
	s4 := s2 * s2
	odd := polynomial(s4, 1.479819860511658591e-01, 1.818357216161805012e-01, 2.857142874366239149e-01, 6.666666666666735130e-01)
	even := polynomial(s4, 1.531383769920937332e-01, 2.222219843214978396e-01, 3.999999999940941908e-01)
	series, halfSquare := float64(s2*odd)+float64(s4*even), float64(0.5*f*f)
	return float64(k*ln2High) - ((halfSquare - (float64(s*(halfSquare+series)) + float64(k*ln2Low))) - f)
}
