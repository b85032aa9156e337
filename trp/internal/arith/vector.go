package arith

// Each function here gives its leading elements to an AVX2 loop if there is one, and finishes in Go.
// Those loops round every product, and sum in the four lanes of dot, so no bit depends on which ran.

// Dots sets dots[k] = Dot(a, rows[k]). Four at a time do not wait for each other's additions.
func Dots(dots, a []float64, rows [][]float64) {
	k := 0
	for head := vectorPart(len(a)); head > 0 && k+1 < len(rows); k += 4 {
		var four [4]*float64
		var lanes [4][4]float64
		for i := range four {
			four[i] = &rows[min(k+i, len(rows)-1)][:len(a)][0]
		}
		dotsAVX2(&lanes, a[:head], &four)
		for i, s := range lanes[:min(4, len(rows)-k)] {
			for j := head; j < len(a); j++ {
				s[0] += float64(a[j] * rows[k+i][j])
			}
			dots[k+i] = (s[0] + s[2]) + (s[1] + s[3])
		}
	}
	for ; k < len(rows); k++ {
		dots[k] = Dot(a, rows[k])
	}
}

// AddScaled adds scale*x to sum.
func AddScaled(sum []float64, scale float64, x []float64) {
	if len(sum) != len(x) {
		panic("arith: lengths differ")
	}
	head := vectorPart(len(x))
	if head > 0 {
		addScaledAVX2(sum[:head], scale, x)
	}
	addScaled(sum[head:], scale, x[head:])
}

// Multiply sets dst[i] = a[i]*b[i].
func Multiply(dst, a, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	head := vectorPart(len(dst))
	if head > 0 {
		multiplyAVX2(dst[:head], a, b)
	}
	for i := head; i < len(dst); i++ {
		dst[i] = a[i] * b[i]
	}
}

// Divide divides each x by a divisor.
func Divide(x []float64, divisor float64) {
	head := vectorPart(len(x))
	if head > 0 {
		divideAVX2(x[:head], divisor)
	}
	for i := head; i < len(x); i++ {
		x[i] /= divisor
	}
}

// exp2Constants are read by exp2AVX2, in this order.
var exp2Constants = [...]float64{
	1000, 0.5, ln2High, -ln2Low, 2, 1,
	4.13813679705723846039e-08, -1.65339022054652515390e-06, 6.61375632143793436117e-05,
	-2.77777777770155933842e-03, 1.66666666666666657415e-01,
}

// Exp2s replaces each x by Exp2(x).
func Exp2s(x []float64) {
	for len(x) > 0 {
		if head := vectorPart(len(x)); head > 0 {
			x = x[exp2AVX2(x[:head], &exp2Constants):]
		}
		for i := range min(4, len(x)) {
			x[i] = Exp2(x[i])
		}
		x = x[min(4, len(x)):]
	}
}
