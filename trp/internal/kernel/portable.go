package kernel

import "math"

// The float64(x*y) conversions stop the compiler from fusing a multiply and
// an add, which it would do on some processors and not on others.

func dot(a, b []float64) float64 {
	var lane [4]float64
	for l := range lane {
		var s0, s1, s2, s3 float64
		for i := l; i+12 < len(a); i += Lanes {
			x, y := a[i:i+13], b[i:i+13]
			s0 += float64(x[0] * y[0])
			s1 += float64(x[4] * y[4])
			s2 += float64(x[8] * y[8])
			s3 += float64(x[12] * y[12])
		}
		lane[l] = (s0 + s1) + (s2 + s3)
	}
	return (lane[0] + lane[2]) + (lane[1] + lane[3])
}

func affine(x []float64, add, mul float64) {
	for i, v := range x {
		x[i] = (v + add) * mul
	}
}

func quantise(dst *Chunk, x []float64, mul float64) {
	const rounder = 3 << 51 // adding it leaves the nearest integer in the low bits
	for i, v := range x {
		dst[i] = int16(math.Float64bits(float64(v*mul) + rounder))
	}
}

func overlap(a, b []float64) Moments {
	var lane [4]Moments
	for l := range lane {
		var sa, sb, aa, bb, ab, count float64
		for i := l; i < len(a); i += len(lane) {
			if x, y := a[i], b[i]; !math.IsNaN(x) && !math.IsNaN(y) {
				sa += x
				sb += y
				aa += float64(x * x)
				bb += float64(y * y)
				ab += float64(x * y)
				count++
			}
		}
		lane[l] = Moments{sa, sb, aa, bb, ab, count}
	}
	return lane[0].plus(lane[2]).plus(lane[1].plus(lane[3]))
}

func (m Moments) plus(o Moments) Moments {
	return Moments{m.A + o.A, m.B + o.B, m.AA + o.AA, m.BB + o.BB, m.AB + o.AB, m.Count + o.Count}
}

func transpose(dst []float64, dstStride int, src []float64, srcStride, rows, cols int) {
	for t := range rows {
		for c, v := range src[t*srcStride:][:cols] {
			dst[c*dstStride+t] = v
		}
	}
}

// A portable panel holds two columns in each int64, so that one scalar
// multiply makes two products, and keeps groups of four words together.
const groupWords = 4

func pack(p *Panel, cols *[TileCols]*Chunk, n int) {
	for c := 0; c < TileCols; c += 2 {
		words := p.words[c/2/groupWords*groupWords*ChunkLen+c/2%groupWords:]
		low, high := cols[c], cols[c+1]
		for t := range n {
			words[t*groupWords] = int64(low[t]) + int64(high[t])<<32
		}
	}
}

func product(tile *Tile, rows *[TileRows]Chunk, rowScale *[TileRows]float32, p *Panel, n int, add bool) {
	if !add {
		*tile = Tile{}
	}
	for first := 0; first < TileCols; first += 2 * groupWords {
		words := (*[groupWords * ChunkLen]int64)(p.words[first/2*ChunkLen:])
		for r := range rows {
			for w, sum := range groupProduct(&rows[r], words, n) {
				low := int32(sum)
				for half, v := range [2]int32{low, int32((sum - int64(low)) >> 32)} {
					c := first + 2*w + half
					tile[r][c] += float32(float32(float32(v)*rowScale[r]) * p.Scale[c])
				}
			}
		}
	}
}

func groupProduct(row *Chunk, words *[groupWords * ChunkLen]int64, n int) [groupWords]int64 {
	var s0, s1, s2, s3 int64
	for t, v := range row[:n] {
		x, w := int64(v), (*[groupWords]int64)(words[int(uint8(t))*groupWords:])
		s0 += x * w[0]
		s1 += x * w[1]
		s2 += x * w[2]
		s3 += x * w[3]
	}
	return [groupWords]int64{s0, s1, s2, s3}
}

func reach(hits *[TileRows]uint32, tile *Tile, rowFloor *[TileRows]float32, colFloor *[TileCols]float32) bool {
	var union uint32
	for r := range tile {
		var mask uint32
		for c, v := range &tile[r] {
			if v >= rowFloor[r] || v >= colFloor[c] {
				mask |= 1 << c
			}
		}
		hits[r] = mask
		union |= mask
	}
	return union != 0
}
