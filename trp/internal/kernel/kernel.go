// Package kernel holds the engine's inner loops. Each has a pure-Go twin in
// portable.go that defines it, and the assembly gives the same bits: float
// sums run in a fixed number of lanes and never fuse a multiply with an add.
package kernel

import (
	"fmt"
	"strings"
)

// Kernel is one implementation of the loops.
type Kernel int

// The kernels, slowest first.
const (
	Portable Kernel = iota
	NEON
	AVX2
	AVX512
)

const (
	// Lanes divides the length of every float64 slice given to a kernel.
	Lanes = 16
	// ChunkLen is the number of observations that share one int16 scale.
	ChunkLen = 256
	// TileRows and TileCols are the shape of one block of products.
	TileRows, TileCols = 8, 32
)

// Chunk is a stretch of one column, rounded to int16.
type Chunk [ChunkLen]int16

// Tile is a block of approximate products.
type Tile [TileRows][TileCols]float32

// Panel is one chunk of TileCols columns, interleaved as a kernel likes them.
type Panel struct {
	Scale [TileCols]float32
	words [ChunkLen * TileCols / 2]int64
}

// Moments are sums over the rows in which neither of two columns is NaN.
type Moments struct{ A, B, AA, BB, AB, Count float64 }

func (k Kernel) String() string { return [...]string{"portable", "neon", "avx2", "avx512"}[k] }

// Choose returns the named kernel, or the fastest one for "" or "auto".
func Choose(name string) (Kernel, error) {
	available := Available()
	if name == "" || name == "auto" {
		return available[len(available)-1], nil
	}
	var names []string
	for _, k := range available {
		if k.String() == name {
			return k, nil
		}
		names = append(names, k.String())
	}
	return Portable, fmt.Errorf("must be a kernel that this processor runs: %s", strings.Join(names, ", "))
}

// Padded rounds n up to a multiple of Lanes.
func Padded(n int) int { return (n + Lanes - 1) / Lanes * Lanes }
