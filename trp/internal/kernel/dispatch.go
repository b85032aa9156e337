package kernel

// Dot returns the sum of a[i]*b[i]. It is symmetric in a and b, bit for bit.
func (k Kernel) Dot(a, b []float64) float64 {
	b = b[:len(a)]
	if k == Portable {
		return dot(a, b)
	}
	return dotAVX2(a, b)
}

// Affine sets x[i] = (x[i] + add) * mul.
func (k Kernel) Affine(x []float64, add, mul float64) {
	if k == Portable {
		affine(x, add, mul)
	} else {
		affineAVX2(x, add, mul)
	}
}

// Quantise sets dst[i] to the integer nearest x[i]*mul, which must fit an int16.
func (k Kernel) Quantise(dst *Chunk, x []float64, mul float64) {
	_ = dst[:len(x)]
	if k == Portable {
		quantise(dst, x, mul)
	} else {
		quantiseAVX2(dst, x, mul)
	}
}

// Overlap returns the moments of a and b over the rows that both have.
func (k Kernel) Overlap(a, b []float64) (m Moments) {
	b = b[:len(a)]
	if k == Portable {
		return overlap(a, b)
	}
	overlapAVX2(&m, a, b)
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
		transposeAVX2(&dst[c*dstStride], dstStride, &src[c], srcStride, whole)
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
		packAVX2(p, cols, n)
	}
}

// Product sets tile[r][c], or adds to it, the scaled integer product of the
// first n values of rows[r] and of the panel's column c. Each must fit an int32.
func (k Kernel) Product(tile *Tile, rows *[TileRows]Chunk, rowScale *[TileRows]float32, p *Panel, n int, add bool) {
	switch k {
	case AVX512:
		productAVX512(tile, rows, rowScale, p, n, add)
	case AVX2:
		productAVX2(tile, rows, rowScale, p, n, add)
	default:
		product(tile, rows, rowScale, p, n, add)
	}
}

// Reach sets bit c of hits[r] if tile[r][c] >= min(rowFloor[r], colFloor[c]),
// and reports whether it set any.
func (k Kernel) Reach(hits *[TileRows]uint32, tile *Tile, rowFloor *[TileRows]float32, colFloor *[TileCols]float32) bool {
	if k == Portable {
		return reach(hits, tile, rowFloor, colFloor)
	}
	reachAVX2(hits, tile, rowFloor, colFloor)
	return *hits != [TileRows]uint32{}
}
