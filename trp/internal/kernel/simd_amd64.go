package kernel

import "golang.org/x/sys/cpu"

// Available lists the kernels that this processor runs, slowest first.
func Available() []Kernel {
	switch {
	case !cpu.X86.HasAVX2:
		return []Kernel{Portable}
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512VNNI:
		return []Kernel{Portable, AVX2, AVX512}
	}
	return []Kernel{Portable, AVX2}
}

// packAVX2 lays two observations of a column side by side, as VPMADDWD reads them.
//
//go:noescape
func packAVX2(p *Panel, cols *[TileCols]*Chunk, n int)

//go:noescape
func dotAVX2(a, b []float64) float64

//go:noescape
func affineAVX2(x []float64, add, mul float64)

//go:noescape
func quantiseAVX2(dst *Chunk, x []float64, mul float64)

//go:noescape
func overlapAVX2(m *Moments, a, b []float64)

//go:noescape
func transposeAVX2(dst *float64, dstStride int, src *float64, srcStride, rows int)

//go:noescape
func productAVX2(tile *Tile, rows *[TileRows]Chunk, rowScale *[TileRows]float32, p *Panel, n int, add bool)

//go:noescape
func productAVX512(tile *Tile, rows *[TileRows]Chunk, rowScale *[TileRows]float32, p *Panel, n int, add bool)

//go:noescape
func reachAVX2(hits *[TileRows]uint32, tile *Tile, rowFloor *[TileRows]float32, colFloor *[TileCols]float32)
