// Package arith is the arithmetic that the stages take from libraries, in one
// place, because its last bit must be the same on every processor.
//
// The libraries' results on baseline x86-64 are the standard. Elsewhere they sum
// in another order or fuse a multiply with an add, so each has a twin here that
// takes the same steps and rounds every product with float64(x*y).
package arith

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// Dot returns the sum of a[i]*b[i].
func Dot(a, b []float64) float64 {
	if standard {
		return floats.Dot(a, b)
	}
	return dot(a, b)
}

// Exp2 returns 2^x. There is no Exp, whose last bit depends on the processor's features.
func Exp2(x float64) float64 {
	if standard {
		return math.Exp2(x)
	}
	return exp2(x)
}

// Log2 returns the binary logarithm.
func Log2(x float64) float64 {
	if standard {
		return math.Log2(x)
	}
	return log2(x)
}

// Hypot returns sqrt(x*x + y*y) without overflow.
func Hypot(x, y float64) float64 {
	large, small := max(math.Abs(x), math.Abs(y)), min(math.Abs(x), math.Abs(y))
	if !(large > 0 && large <= math.MaxFloat64) {
		return math.Hypot(x, y)
	}
	ratio := small / large
	return float64(large * math.Sqrt(1+float64(ratio*ratio)))
}

// Pow returns x^p for x and p of at least 0.
func Pow(x, p float64) float64 {
	if p == math.Trunc(p) {
		return math.Pow(x, p) // it only multiplies and doubles
	}
	return Exp2(float64(p * Log2(x))) // math.Pow would call Exp
}

// Cholesky overwrites the upper triangle of a symmetric n by n matrix with its
// pivoted factor, and writes the pivots to order. It stops at the first pivot after
// the first that is at most tolerance, and returns how many it took.
func Cholesky(matrix []float64, n int, order []int, tolerance float64) (rank int) {
	if !standard {
		return cholesky(matrix, n, order, tolerance)
	}
	_, rank, _ = lapack64.Pstrf(blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: n, Data: matrix}, order, tolerance, make([]float64, 2*n))
	return rank
}

// SolveCholesky overwrites y with the solution of U'U x = y, where U is the
// leading len(y) rows and columns of an n by n factor.
func SolveCholesky(factor []float64, n int, y []float64) {
	for i := range y {
		y[i] /= factor[i*n+i]
		AddScaled(y[i+1:], -y[i], factor[i*n:][i+1:len(y)])
	}
	for i := len(y) - 1; i >= 0; i-- {
		var known float64
		rest := y[i+1:]
		for j, u := range factor[i*n+i+1:][:len(rest)] {
			known += float64(rest[j] * u)
		}
		y[i] = (y[i] - known) / factor[i*n+i]
	}
}
