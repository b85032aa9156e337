//go:build !amd64

package kernel

func addScaledAVX2(sum []float64, scale float64, x []float64) { addScaled(sum, scale, x) }
func extentAVX2(x []float64) (low, high float64)              { return extent(x) }
