package mst

import (
	"math"

	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/memory"
)

// codeLength is the Euclidean length to which each chunk is scaled. Its square,
// the largest product of two chunks, fits an int32 with room for rounding.
const codeLength = 32767

// Codes holds columns of at most unit length as int16. Each chunk of a column
// has its own scale, so the error does not grow with the number of rows.
type Codes struct {
	rows, columns int
	chunks        []kernel.Chunk // chunk k of column c is at k*columns + c
	scales        []float32
}

// Reset makes room for the given shape.
func (c *Codes) Reset(rows, columns int) {
	c.rows, c.columns = rows, columns
	c.chunks = memory.Resize(c.chunks, c.depth()*columns)
	c.scales = memory.Resize(c.scales, len(c.chunks))
}

// Set encodes a column, which is padded with zeros to whole kernel lanes.
func (c *Codes) Set(k kernel.Kernel, column int, unit []float64) {
	for at := column; len(unit) > 0; at += c.columns {
		part := unit[:min(len(unit), kernel.ChunkLen)]
		unit = unit[len(part):]
		length := 1.0 // no chunk is longer than its column
		if c.rows > kernel.ChunkLen {
			length = math.Sqrt(k.Dot(part, part))
		}
		if length < 1e-10 { // too small to matter, and its scale would be a slow subnormal
			c.chunks[at], c.scales[at] = kernel.Chunk{}, 0
			continue
		}
		k.Quantise(&c.chunks[at], part, codeLength/length)
		c.scales[at] = float32(length / codeLength)
	}
}

func (c *Codes) depth() int { return (c.rows + kernel.ChunkLen - 1) / kernel.ChunkLen }

// chunkLen is the number of values in chunk k, rounded up to a whole pair.
func (c *Codes) chunkLen(k int) int { return min(kernel.ChunkLen, (c.rows-k*kernel.ChunkLen+1)&^1) }

// errorBound is the most that a product of codes differs from the exact one.
// Rounding moves a chunk by at most the fraction d of its length; by
// Cauchy-Schwarz that moves a product by 2d + d². The rest is float32 rounding.
func (c *Codes) errorBound() float64 {
	d := math.Sqrt(float64(c.chunkLen(0))) / (2 * codeLength)
	return float64(2*d) + float64(d*d) + float64(float64(c.depth()+8)*0x1p-23)
}

// copyColumn sets column to from column from of src.
func (c *Codes) copyColumn(to int, src *Codes, from int) {
	for k := range c.depth() {
		c.chunks[k*c.columns+to] = src.chunks[k*src.columns+from]
		c.scales[k*c.columns+to] = src.scales[k*src.columns+from]
	}
}
