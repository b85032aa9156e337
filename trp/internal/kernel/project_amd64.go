package kernel

//go:noescape
func addScaledAVX2(sum []float64, scale float64, x []float64)

//go:noescape
func extentAVX2(x []float64) (low, high float64)
