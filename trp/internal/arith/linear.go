package arith

import "math"

// dot has the four lanes of gonum's SSE2 loop, and adds the tail to the first.
func dot(a, b []float64) float64 {
	if len(a) != len(b) {
		panic("arith: lengths differ")
	}
	var s0, s1, s2, s3 float64
	for ; len(a) >= 4 && len(b) >= 4; a, b = a[4:], b[4:] {
		s0 += float64(a[0] * b[0])
		s1 += float64(a[1] * b[1])
		s2 += float64(a[2] * b[2])
		s3 += float64(a[3] * b[3])
	}
	for i, v := range a {
		s0 += float64(v * b[i])
	}
	return (s0 + s2) + (s1 + s3)
}

func addScaled(sum []float64, scale float64, x []float64) {
	if len(sum) != len(x) {
		panic("arith: lengths differ")
	}
	for i, v := range x {
		sum[i] += float64(scale * v)
	}
}

// choleskyBlock is LAPACK's block size. It decides where sums are rounded.
const choleskyBlock = 64

// cholesky takes the steps of LAPACK's DPSTRF, for a tolerance of at least 0.
func cholesky(a []float64, n int, order []int, tolerance float64) (rank int) {
	for i := range order {
		order[i] = i
	}
	squares := make([]float64, n) // of each column, over the block's finished rows
	for first := 0; first < n; first += choleskyBlock {
		end := min(first+choleskyBlock, n)
		clear(squares)
		for j := first; j < end; j++ {
			pivot, left := j, a[j*n+j]-squares[j]
			for i := j + 1; i < n; i++ {
				if rest := a[i*n+i] - squares[i]; rest > left {
					pivot, left = i, rest
				}
			}
			if !(left > tolerance || j == 0 && left > 0) {
				return j
			}
			swapUpper(a, n, j, pivot)
			squares[j], squares[pivot] = squares[pivot], squares[j]
			order[j], order[pivot] = order[pivot], order[j]

			a[j*n+j] = math.Sqrt(left)
			row, inverse := a[j*n:][j+1:n], 1/a[j*n+j]
			for k := first; k < j; k++ {
				addScaled(row, -a[k*n+j], a[k*n:][j+1:n])
			}
			for i := range row {
				row[i] *= inverse
				squares[j+1+i] += float64(row[i] * row[i])
			}
		}
		for i := end; i < n; i++ {
			for k := first; k < end; k++ {
				if scale := -a[k*n+i]; scale != 0 {
					addScaled(a[i*n:][i:n], scale, a[k*n:][i:n])
				}
			}
		}
	}
	return n
}

// swapUpper exchanges rows and columns p <= q of a symmetric matrix held in its upper triangle.
func swapUpper(a []float64, n, p, q int) {
	for i := range n {
		x, y := &a[min(i, p)*n+max(i, p)], &a[min(i, q)*n+max(i, q)]
		if i != p && i != q {
			*x, *y = *y, *x
		}
	}
	a[p*n+p], a[q*n+q] = a[q*n+q], a[p*n+p]
}
