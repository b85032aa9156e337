//go:build !amd64 && !arm64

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

func dotSIMD(_, _ []float64) float64                                         { panic(unreachable) }
func affineSIMD([]float64, float64, float64)                                 { panic(unreachable) }
func quantiseSIMD(*Chunk, []float64, float64)                                { panic(unreachable) }
func overlapSIMD(*Moments, []float64, []float64)                             { panic(unreachable) }
func transposeSIMD(*float64, int, *float64, int, int)                        { panic(unreachable) }
func packSIMD(*Panel, *[TileCols]*Chunk, int)                                { panic(unreachable) }
func productSIMD(Kernel, *Tile, *[TileRows]Chunk, perRow, *Panel, int, bool) { panic(unreachable) }
func reachSIMD(*[TileRows]uint32, *Tile, perRow, perCol)                     { panic(unreachable) }
