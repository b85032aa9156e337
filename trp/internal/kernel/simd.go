//go:build amd64 || arm64

package kernel

// These are AVX2 on amd64 and NEON on arm64.

//go:noescape
func dotSIMD(a, b []float64) float64

//go:noescape
func affineSIMD(x []float64, add, mul float64)

//go:noescape
func quantiseSIMD(dst *Chunk, x []float64, mul float64)

//go:noescape
func overlapSIMD(m *Moments, a, b []float64)

//go:noescape
func transposeSIMD(dst *float64, dstStride int, src *float64, srcStride, rows int)

//go:noescape
func reachSIMD(hits *[TileRows]uint32, tile *Tile, rowFloor *[TileRows]float32, colFloor *[TileCols]float32)
