package kernel

import "topological-risk-parity/trp/internal/arith"

// AddScaled adds scale*x[i] to sum[i].
func (k Kernel) AddScaled(sum []float64, scale float64, x []float64) {
	sum = sum[:len(x)]
	if k.hasAVX2() {
		arith.AddScaled(sum, scale, x)
	} else {
		addScaled(sum, scale, x)
	}
}

// Extent returns the least and the greatest of 0 and those x[i] that are not NaN.
func (k Kernel) Extent(x []float64) (low, high float64) {
	if k.hasAVX2() {
		return extentAVX2(x)
	}
	return extent(x)
}

func (k Kernel) hasAVX2() bool { return k == AVX2 || k == AVX512 }

func addScaled(sum []float64, scale float64, x []float64) {
	for i, v := range x {
		sum[i] += float64(scale * v)
	}
}

func extent(x []float64) (low, high float64) {
	for _, v := range x {
		if v < low {
			low = v
		}
		if v > high {
			high = v
		}
	}
	return low, high
}
