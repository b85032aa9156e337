package kernel

import (
	"math"
	"math/bits"
)

// These loops serve a first screen on 8-bit codes, whose products take half the time with VNNI.
// They read whole chunks, so a short one must end in zeros.

// Coarse is a Chunk, rotated and then rounded to int8. The rotation is a Walsh-Hadamard transform of each
// 16 values that lie Lanes apart. It keeps every product, and it spreads an outlier over 16 values,
// which nearly halves the rounding error of real returns.
type Coarse [ChunkLen / 4]uint32 // four codes in each word, first lowest

// CoarseScale says how to read a Coarse.
type CoarseScale struct {
	Step   float32 // the value of a code of 1
	Error  float32 // at least the Euclidean length of the rounding error
	offset int32   // undoes the 128 that a panel adds to each of its codes
}

// CoarsePanel is one Coarse of TileCols columns, interleaved and made unsigned.
type CoarsePanel struct {
	words       [ChunkLen / 4][TileCols]uint32
	step, error [TileCols]float32
}

// fine is the number of parts of a step in which the rounding error is measured.
const fine = 256

// Coarsens reports whether products of coarse codes are quicker than those of chunks.
func (k Kernel) Coarsens() bool { return k == AVX512 }

// Coarsen rotates and rounds a chunk whose codes have the given scale.
func (k Kernel) Coarsen(dst *Coarse, src *Chunk, scale float32) CoarseScale {
	var factor float32
	var sum, squaredError int32
	if k.Coarsens() {
		factor, sum, squaredError = coarsenAVX512(dst, src)
	} else {
		factor, sum, squaredError = coarsen(dst, src)
	}
	// The transform is not normalised, so it makes a chunk 4 times as long.
	part := float64(scale) / 4 / float64(factor)
	// Truncation hides up to one part of each value's error.
	length := math.Sqrt(float64(squaredError)) + math.Sqrt(ChunkLen)*1.01
	return CoarseScale{float32(part * fine), float32(part * length), -128 * sum}
}

// Set makes a Coarse the panel's column c.
func (p *CoarsePanel) Set(c int, column *Coarse, scale CoarseScale) {
	p.step[c], p.error[c] = scale.Step, scale.Error
	for t, word := range column {
		p.words[t][c] = word ^ 0x80808080
	}
}

// Bound is Product for coarse codes, with the Error of the row and of the column added to each entry.
func (k Kernel) Bound(tile *Tile, rows *[TileRows]Coarse, scales *[TileRows]CoarseScale, p *CoarsePanel, add bool) {
	if k.Coarsens() {
		boundAVX512(tile, rows, scales, p, add)
	} else {
		bound(tile, rows, scales, p, add)
	}
}

// Refine is Product for only those entries whose bit is set in hits.
func (k Kernel) Refine(tile *Tile, hits *[TileRows]uint32, rows *[TileRows]Chunk, rowScale *[TileRows]float32,
	cols *[TileCols]Chunk, colScale *[TileCols]float32, add bool) {
	if k.Coarsens() {
		refineAVX512(tile, hits, rows, rowScale, cols, colScale, add)
	} else {
		refine(tile, hits, rows, rowScale, cols, colScale, add)
	}
}

// coarsen sets each code to the nearest to factor*value/fine, and sums the codes and their squared errors in parts.
func coarsen(dst *Coarse, src *Chunk) (factor float32, sum, squaredError int32) {
	var x [ChunkLen]int32
	for t, v := range src {
		x[t] = int32(v)
	}
	for gap := Lanes; gap < ChunkLen; gap *= 2 {
		for t := range x {
			if t&gap == 0 {
				x[t], x[t+gap] = x[t]+x[t+gap], x[t]-x[t+gap]
			}
		}
	}
	largest := int32(1)
	for _, v := range x {
		largest = max(largest, v, -v)
	}
	factor, *dst = 127*fine/float32(largest), Coarse{}
	for t, v := range x {
		parts := int32(float32(v) * factor)
		code := (parts + fine/2) >> 8
		dst[t/4] |= uint32(uint8(code)) << (t % 4 * 8)
		sum, squaredError = sum+code, squaredError+(parts-code*fine)*(parts-code*fine)
	}
	return factor, sum, squaredError
}

func bound(tile *Tile, rows *[TileRows]Coarse, scales *[TileRows]CoarseScale, p *CoarsePanel, add bool) {
	if !add {
		*tile = Tile{}
	}
	for r, scale := range scales {
		for c := range TileCols {
			sum := scale.offset
			for t := range ChunkLen {
				sum += int32(int8(rows[r][t/4]>>(t%4*8))) * int32(uint8(p.words[t/4][c]>>(t%4*8)))
			}
			tile[r][c] += float32(float32(float32(sum)*scale.Step)*p.step[c]) + (scale.Error + p.error[c])
		}
	}
}

func refine(tile *Tile, hits *[TileRows]uint32, rows *[TileRows]Chunk, rowScale *[TileRows]float32,
	cols *[TileCols]Chunk, colScale *[TileCols]float32, add bool) {
	for r, left := range hits {
		for ; left != 0; left &= left - 1 {
			c, sum := bits.TrailingZeros32(left), int32(0)
			for t, v := range &rows[r] {
				sum += int32(v) * int32(cols[c][t])
			}
			if !add {
				tile[r][c] = 0
			}
			tile[r][c] += float32(float32(float32(sum)*rowScale[r]) * colScale[c])
		}
	}
}
