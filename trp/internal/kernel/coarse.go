package kernel

import "math"

// These loops serve a first screen on 8-bit codes, whose products take half the time with VNNI.

// Coarse is a Chunk rounded again, to int8.
type Coarse struct {
	Words [ChunkLen / 4]uint32 // four codes in each, first lowest
}

// Grain says how to read a Coarse.
type Grain struct {
	Scale, Slack float32
	offset       int32 // undoes the 128 that a panel adds to each of its codes
}

// CoarsePanel is one Coarse of TileCols columns, interleaved and made unsigned.
type CoarsePanel struct {
	words        [ChunkLen / 4][TileCols]uint32
	scale, slack [TileCols]float32
}

// Coarsens reports whether a coarse screen is quicker than the fine one alone.
func (k Kernel) Coarsens() bool { return k == AVX512 }

// Coarsen rounds the first n values of a chunk, whose length is at most 32767 but for rounding and which has
// the given scale; n is whole Lanes. The Slack is at least the length of the error, in the units of the scale.
func (k Kernel) Coarsen(dst *Coarse, src *Chunk, n int, scale float32) Grain {
	var factor, sum, misfit int32
	if k.hasAVX2() {
		factor, sum, misfit = coarsenAVX2(dst, src, n)
	} else {
		factor, sum, misfit = coarsen(dst, src, n)
	}
	step := float64(scale) * (1 << 15) / float64(factor)
	return Grain{float32(step), float32(step * (math.Sqrt(float64(misfit)) + math.Sqrt(float64(n))) / 256), -128 * sum}
}

// Set makes a Coarse the panel's column c.
func (p *CoarsePanel) Set(c int, column *Coarse, g Grain) {
	p.scale[c], p.slack[c] = g.Scale, g.Slack
	for t, word := range &column.Words {
		p.words[t][c] = word ^ 0x80808080
	}
}

// Bound is Product for coarse codes, with the Slack of the row and of the column added to each entry.
func (k Kernel) Bound(tile *Tile, rows *[TileRows]Coarse, grains *[TileRows]Grain, p *CoarsePanel, n int, add bool) {
	if k == AVX512 {
		boundAVX512(tile, rows, grains, p, n, add)
	} else {
		bound(tile, rows, grains, p, n, add)
	}
}

// Pair is the integer product of the first n values of two chunks; n is whole Lanes.
func (k Kernel) Pair(a, b *Chunk, n int) int32 {
	if k.hasAVX2() {
		return pairAVX2(a, b, n)
	}
	return pair(a, b, n)
}

// coarsen sets each code to the nearest to value*factor/2^15. misfit is the sum of the squared errors, each cut to 256ths.
func coarsen(dst *Coarse, src *Chunk, n int) (factor, sum, misfit int32) {
	largest := int32(128)
	for _, v := range src[:n] {
		largest = max(largest, int32(v), -int32(v))
	}
	factor = 127 << 15 / largest
	clear(dst.Words[:n/4])
	for t, v := range src[:n] {
		exact := int32(v) * factor
		code, off := (exact+1<<14)>>15, int32(int16(exact<<1)>>8)
		dst.Words[t/4] |= uint32(uint8(code)) << (t % 4 * 8)
		sum, misfit = sum+code, misfit+off*off
	}
	return factor, sum, misfit
}

func bound(tile *Tile, rows *[TileRows]Coarse, grains *[TileRows]Grain, p *CoarsePanel, n int, add bool) {
	if !add {
		*tile = Tile{}
	}
	for r, g := range grains {
		for c := range TileCols {
			sum := g.offset
			for t := range n {
				sum += int32(int8(rows[r].Words[t/4]>>(t%4*8))) * int32(uint8(p.words[t/4][c]>>(t%4*8)))
			}
			tile[r][c] += float32(float32(float32(sum)*g.Scale)*p.scale[c]) + (g.Slack + p.slack[c])
		}
	}
}

func pair(a, b *Chunk, n int) (sum int32) {
	for t, v := range a[:n] {
		sum += int32(v) * int32(b[t])
	}
	return sum
}
