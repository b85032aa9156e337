package kernel

import "golang.org/x/sys/cpu"

// Available lists the kernels that this processor runs, slowest first.
func Available() []Kernel {
	switch {
	case !cpu.X86.HasAVX2:
		return []Kernel{Portable}
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512VL && cpu.X86.HasAVX512VNNI:
		return []Kernel{Portable, AVX2, AVX512}
	}
	return []Kernel{Portable, AVX2}
}

func productSIMD(k Kernel, tile *Tile, rows *[TileRows]Chunk, rowScale *[TileRows]float32, p *Panel, n int, add bool) {
	if k == AVX512 {
		productAVX512(tile, rows, rowScale, p, n, add)
	} else {
		productAVX2(tile, rows, rowScale, p, n, add)
	}
}

// packSIMD lays two observations of a column side by side, as VPMADDWD reads them.
//
//go:noescape
func packSIMD(p *Panel, cols *[TileCols]*Chunk, n int)

//go:noescape
func productAVX2(tile *Tile, rows *[TileRows]Chunk, rowScale *[TileRows]float32, p *Panel, n int, add bool)

//go:noescape
func productAVX512(tile *Tile, rows *[TileRows]Chunk, rowScale *[TileRows]float32, p *Panel, n int, add bool)
