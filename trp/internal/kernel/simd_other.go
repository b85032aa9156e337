//go:build !amd64

package kernel

// Available lists the kernels that this processor runs, slowest first.
func Available() []Kernel { return []Kernel{Portable} }

// Only Portable can be chosen here. These let the dispatch compile, and are
// functions, not variables, so that their callers' arguments stay on the stack.

const unreachable = "kernel: no SIMD on this architecture"

type (
	perRow = *[TileRows]float32
	perCol = *[TileCols]float32
)

func dotAVX2(_, _ []float64) float64                                   { panic(unreachable) }
func affineAVX2([]float64, float64, float64)                           { panic(unreachable) }
func quantiseAVX2(*Chunk, []float64, float64)                          { panic(unreachable) }
func overlapAVX2(*Moments, []float64, []float64)                       { panic(unreachable) }
func transposeAVX2(*float64, int, *float64, int, int)                  { panic(unreachable) }
func packAVX2(*Panel, *[TileCols]*Chunk, int)                          { panic(unreachable) }
func productAVX2(*Tile, *[TileRows]Chunk, perRow, *Panel, int, bool)   { panic(unreachable) }
func productAVX512(*Tile, *[TileRows]Chunk, perRow, *Panel, int, bool) { panic(unreachable) }
func reachAVX2(*[TileRows]uint32, *Tile, perRow, perCol)               { panic(unreachable) }
