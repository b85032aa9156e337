package kernel

// Available lists the kernels that this processor runs, slowest first. Every arm64 has NEON.
func Available() []Kernel { return []Kernel{Portable, NEON} }

// A NEON panel has groups of eight columns, each with one vector for each observation.
const vectorCols, vectorWords = 8, 2

func packSIMD(p *Panel, cols *[TileCols]*Chunk, n int) {
	packNEON(p, cols, n)
	// The product takes eight observations at a time, so those past n must count for nothing.
	for group := range TileCols / vectorCols {
		clear(p.words[group*ChunkLen*vectorWords:][n*vectorWords : (n+7)&^7*vectorWords])
	}
}

func productSIMD(_ Kernel, tile *Tile, rows *[TileRows]Chunk, rowScale *[TileRows]float32, p *Panel, n int, add bool) {
	productNEON(tile, rows, rowScale, p, n, add)
}

//go:noescape
func packNEON(p *Panel, cols *[TileCols]*Chunk, n int)

//go:noescape
func productNEON(tile *Tile, rows *[TileRows]Chunk, rowScale *[TileRows]float32, p *Panel, n int, add bool)
