//go:build amd64 && !amd64.v3 && !noasm && !safe

package arith

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
)

func sameBits(a, b float64) bool {
	return math.Float64bits(a) == math.Float64bits(b) || math.IsNaN(a) && math.IsNaN(b)
}

func TestVectorTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for n := range 200 {
		a, b := uniform(rng, n), uniform(rng, n)
		if got, want := dot(a, b), Dot(a, b); !sameBits(got, want) {
			t.Errorf("dot of %d = %v, want %v", n, got, want)
		}
		got := slices.Clone(a)
		addScaled(got, 0.3, b)
		if AddScaled(a, 0.3, b); !slices.EqualFunc(got, a, sameBits) {
			t.Errorf("addScaled of %d differs", n)
		}
	}
}

func TestPowerTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	values := []float64{0, 0.5, 1, 2, 1023.5, 1024, 1074, 1074.5, 5e-324, math.Sqrt2, math.Sqrt2 / 2, math.MaxFloat64, math.Inf(1), math.NaN()}
	for range 100_000 {
		values = append(values, math.Float64frombits(rng.Uint64()), 1100*rng.Float64(), 2*rng.Float64())
	}
	for i, v := range values {
		for _, x := range []float64{v, -v} {
			y := values[i*7%len(values)]
			if !sameBits(exp2(x), math.Exp2(x)) || !sameBits(log2(x), math.Log2(x)) || !sameBits(Hypot(x, y), math.Hypot(x, y)) {
				t.Fatalf("a twin differs at %v", x)
			}
		}
	}
}

func TestCholeskyTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for _, n := range []int{1, 2, 3, 7, 30, 63, 64, 65, 131, 200} {
		for _, rank := range []int{0, 1, n / 2, n - 1, n} {
			want, wantOrder := gram(rng, n, rank), make([]int, n)
			got, gotOrder := slices.Clone(want), make([]int, n)
			found := Cholesky(want, n, wantOrder, 1e-10)
			if cholesky(got, n, gotOrder, 1e-10) != found || found != rank || !slices.Equal(gotOrder, wantOrder) ||
				!slices.EqualFunc(got[:rank*n], want[:rank*n], sameBits) {
				t.Fatalf("the factors of size %d and rank %d differ", n, rank)
			}
			y := uniform(rng, rank)
			x := blas64.Vector{N: rank, Inc: 1, Data: slices.Clone(y)}
			u := blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: rank, Stride: n, Data: want}
			blas64.Trsv(blas.Trans, u, x)
			blas64.Trsv(blas.NoTrans, u, x)
			if SolveCholesky(want, n, y); !slices.EqualFunc(y, x.Data, sameBits) {
				t.Fatalf("the solutions of size %d and rank %d differ", n, rank)
			}
		}
	}
}

// starting gives one chosen value, and then random ones.
type starting struct {
	first *uint64
	rand.PCG
}

func (s *starting) Uint64() uint64 {
	if first := s.first; first != nil {
		s.first = nil
		return *first
	}
	return s.PCG.Uint64()
}

func TestNormalTwin(t *testing.T) {
	ours, theirs := rand.New(rand.NewPCG(4, 4)), rand.New(rand.NewPCG(4, 4))
	for i := range 2_000_000 {
		if got, want := normal(ours), theirs.NormFloat64(); got != want {
			t.Fatalf("draw %d = %v, want %v", i, got, want)
		}
	}
	// Chance would never find a threshold that is off by one.
	for i, l := range ziggurat() {
		for _, draw := range []uint32{l.inside - 1, l.inside, -l.inside} {
			bits := uint64(i)<<32 | uint64(draw)
			ours, theirs := rand.New(&starting{first: &bits}), rand.New(&starting{first: &bits})
			if normal(ours) != theirs.NormFloat64() || ours.Uint64() != theirs.Uint64() {
				t.Errorf("layer %d differs at %d", i, draw)
			}
		}
	}
}
