package kernel

// Dot returns the sum of a[i]*b[i]. It is symmetric in a and b, bit for bit.
func (k Kernel) Dot(a, b []float64) float64 {
	b = b[:len(a)]
	if k == Portable {
		return dot(a, b)
	}
	return dotSIMD(a, b)
}

// Affine sets x[i] = (x[i] + add) * mul.
func (k Kernel) Affine(x []float64, add, mul float64) {
	if k == Portable {
		affine(x, add, mul)
	} else {
		affineSIMD(x, add, mul)
	}
}

// Quantise sets dst[i] to the integer nearest x[i]*mul, which must fit an int16.
func (k Kernel) Quantise(dst *Chunk, x []float64, mul float64) {
	_ = dst[:len(x)]
	if k == Portable {
		quantise(dst, x, mul)
	} else {
		quantiseSIMD(dst, x, mul)
	}
}

// Overlap returns the moments of a and b over the rows that both have.
func (k Kernel) Overlap(a, b []float64) (m Moments) {
	b = b[:len(a)]
	if k == Portable {
		return overlap(a, b)
	}
	overlapSIMD(&m, a, b)
	return m
}

// Transpose sets dst[c*dstStride+t] = src[t*srcStride+c] for t < rows and c < cols.
func (k Kernel) Transpose(dst []float64, dstStride int, src []float64, srcStride, rows, cols int) {
	if k == Portable || cols%8 != 0 || cols == 0 || rows < 4 {
		transpose(dst, dstStride, src, srcStride, rows, cols)
		return
	}
	_, _ = dst[(cols-1)*dstStride+rows-1], src[(rows-1)*srcStride+cols-1]
	whole := rows &^ 3
	for c := 0; c < cols; c += 8 {
		transposeSIMD(&dst[c*dstStride], dstStride, &src[c], srcStride, whole)
	}
	if whole < rows {
		transpose(dst[whole:], dstStride, src[whole*srcStride:], srcStride, rows-whole, cols)
	}
}

// Pack fills p with the first n values of cols; n is even and positive.
func (k Kernel) Pack(p *Panel, cols *[TileCols]*Chunk, n int) {
	if k == Portable {
		pack(p, cols, n)
	} else {
		packSIMD(p, cols, n)
	}
}

// Product sets tile[r][c], or adds to it, the scaled integer product of the
// first n values of rows[r] and of the panel's column c. Each must fit an int32,
// and n is the one that the panel was packed with.
func (k Kernel) Product(tile *Tile, rows *[TileRows]Chunk, rowScale *[TileRows]float32, p *Panel, n int, add bool) {
	if k == Portable {
		product(tile, rows, rowScale, p, n, add)
	} else {
		productSIMD(k, tile, rows, rowScale, p, n, add)
	}
}

// Reach sets bit c of hits[r] if tile[r][c] >= min(rowFloor[r], colFloor[c]),
// and reports whether it set any.
func (k Kernel) Reach(hits *[TileRows]uint32, tile *Tile, rowFloor *[TileRows]float32, colFloor *[TileCols]float32) bool {
	if k == Portable {
		return reach(hits, tile, rowFloor, colFloor)
	}
	reachSIMD(hits, tile, rowFloor, colFloor)
	return hits[0]|hits[1]|hits[2]|hits[3]|hits[4]|hits[5]|hits[6]|hits[7] != 0
}
