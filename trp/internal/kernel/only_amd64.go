package kernel

//go:noescape
func extentAVX2(x []float64) (low, high float64)

//go:noescape
func slideAVX2(row, entering, leaving []float32, enter, leave float32)

//go:noescape
func offerAVX2(f *Frontier, row []float32, scale, shift float32, from int32) (first, second int32)

//go:noescape
func coarsenAVX512(dst *Coarse, src *Chunk) (factor float32, sum, squaredError int32)

//go:noescape
func boundAVX512(tile *Tile, rows *[TileRows]Coarse, scales *[TileRows]CoarseScale, p *CoarsePanel, add bool)

//go:noescape
func refineAVX512(tile *Tile, hits *[TileRows]uint32, rows *[TileRows]Chunk, rowScale *[TileRows]float32,
	cols *[TileCols]Chunk, colScale *[TileCols]float32, add bool)
