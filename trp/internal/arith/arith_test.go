package arith

import (
	"encoding/binary"
	"hash/crc32"
	"math/rand/v2"
	"testing"
)

func uniform(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = float64(rng.Int64N(1<<53)-1<<52) / (1 << 52)
	}
	return x
}

// gram returns the products of n vectors that span rank dimensions.
func gram(rng *rand.Rand, n, rank int) []float64 {
	vectors, products := uniform(rng, n*rank), make([]float64, n*n)
	for i := range products {
		products[i] = Dot(vectors[i/n*rank:][:rank], vectors[i%n*rank:][:rank])
	}
	return products
}

// The checksum is that of the libraries on x86-64.
func TestEveryProcessorGivesTheStandardBits(t *testing.T) {
	const n = 150
	rng := rand.New(rand.NewPCG(5, 5))
	results, y := gram(rng, n, n), uniform(rng, n)
	Cholesky(results, n, make([]int, n), 0)
	SolveCholesky(results, n, y)
	AddScaled(y, 0.3, results[:n])
	results = append(results, y...)
	for _, x := range uniform(rng, 100_000) {
		size := float64(x * x)
		results = append(results, Exp2(float64(50*x)), Log2(size), Hypot(x, 0.3), Pow(size, 1.7), Pow(size, 7), Normal(rng))
	}
	bytes, _ := binary.Append(nil, binary.LittleEndian, results)
	if got, want := crc32.ChecksumIEEE(bytes), uint32(0x6b7a2c3f); got != want {
		t.Errorf("the checksum is %#x, want %#x", got, want)
	}
}
