package risk

import (
	"context"
	"math"

	"topological-risk-parity/trp/internal/arith"
	"topological-risk-parity/trp/internal/kernel"
)

// Covariance is a user's risk model, as each asset's volatility and the correlations G G' + diag(specific).
// Nothing changes it once it is made.
type Covariance struct {
	Volatility []float64
	loadings   [][]float64
	specific   []float64
}

// Matrix gives the entries of a user's matrix.
type Matrix func(i, j int) float64

// Fault is the entry at which a covariance matrix breaks a rule.
type Fault struct {
	Rule FaultRule
	I, J int
}

func (Fault) Error() string { return "the matrix is not a covariance" }

// FaultRule is a rule that every covariance matrix meets.
type FaultRule int

// The rules.
const (
	Finite       FaultRule = iota
	Symmetric              // to within the rounding of an entry
	Semidefinite           // the leading block that ends at I is the first that is not
)

const (
	// entryRounding is the error allowed in a correlation: that of a file with six digits, or of float32.
	entryRounding = 1e-6
	// leastPivot is the residual variance, of 1, under which a factor counts as a combination of the others.
	leastPivot = 1e-8
)

// FromMatrix checks and factorises an n by n covariance, in time n³/6.
func FromMatrix(ctx context.Context, k kernel.Kernel, n int, s Matrix) (*Covariance, error) {
	c := newCovariance(n, n)
	if err := correlate(s, c.Volatility, c.loadings); err != nil {
		return nil, err
	}
	// Errors in the entries move an eigenvalue by about their size times sqrt(n). With that much added to the
	// diagonal, a singular matrix has a Cholesky factor too. The specific variances take it away again.
	shift := float64(entryRounding * math.Sqrt(float64(n)))
	for i := range n {
		c.loadings[i][i] += shift
		c.specific[i] = -shift
	}
	return c, cholesky(ctx, k, c.loadings)
}

// FromFactors takes B F B' + diag(specific) for n assets, without forming it. B and specific are finite, and specific is not negative.
func FromFactors(ctx context.Context, k kernel.Kernel, n, factors int, b, f Matrix, specific func(i int) float64) (*Covariance, error) {
	root, err := squareRoot(ctx, k, factors, f)
	if err != nil {
		return nil, err
	}
	c := newCovariance(n, factors)
	for i, row := range c.loadings {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for j := range factors {
			if loading := b(i, j); loading != 0 {
				k.AddScaled(row, loading, root[j])
			}
		}
		if variance := k.Dot(row, row) + specific(i); variance > 0 {
			c.Volatility[i], c.specific[i] = math.Sqrt(variance), specific(i)/variance
			k.Affine(row, 0, 1/c.Volatility[i])
		}
	}
	return c, nil
}

// Select makes f the correlations of some of the assets, at least one.
func (c *Covariance) Select(f *Factors, k kernel.Kernel, threads int, assets []int32) {
	loadings := make([][]float64, len(assets))
	for i, asset := range assets {
		loadings[i] = c.loadings[asset]
	}
	f.reset(k, threads, loadings)
	for i, asset := range assets {
		f.specific[i] = c.specific[asset]
	}
}

func newCovariance(n, factors int) *Covariance {
	c := &Covariance{make([]float64, n), make([][]float64, n), make([]float64, n)}
	stride := kernel.Padded(max(factors, 1))
	values := make([]float64, n*stride)
	for i := range n {
		c.loadings[i] = values[i*stride:][:stride]
	}
	return c
}

// correlate writes the volatilities of s, and the lower triangle of its correlations.
func correlate(s Matrix, volatility []float64, lower [][]float64) error {
	for i := range volatility {
		switch variance := s(i, i); {
		case !(math.Abs(variance) <= math.MaxFloat64):
			return Fault{Finite, i, i}
		case variance < 0:
			return Fault{Semidefinite, i, i}
		default:
			volatility[i], lower[i][i] = math.Sqrt(variance), 1
		}
		for j := range i {
			below, above, unit := s(i, j), s(j, i), volatility[i]*volatility[j]
			switch {
			case !(math.Abs(below) <= math.MaxFloat64):
				return Fault{Finite, i, j}
			case !(math.Abs(above) <= math.MaxFloat64):
				return Fault{Finite, j, i}
			case math.Abs(below-above) > 10*entryRounding*unit: // the two may have been rounded apart
				return Fault{Symmetric, i, j}
			case below != 0:
				lower[i][j] = (below + float64((above-below)/2)) / unit
			}
		}
	}
	return nil
}

// cholesky overwrites a lower triangle, whose rows are padded with zeros, with its Cholesky factor.
// It works on a few rows at a time, which stay in the cache while the earlier ones pass by.
func cholesky(ctx context.Context, k kernel.Kernel, rows [][]float64) error {
	const together = 32
	for first := 0; first < len(rows); first += together {
		if err := ctx.Err(); err != nil {
			return err
		}
		end := min(first+together, len(rows))
		for j := range end {
			pivotRow := rows[j][:kernel.Padded(j+1)]
			pivot := pivotRow[j]
			pivotRow[j] = 0 // so that a product with this row sums the finished columns alone
			if j >= first {
				pivot = math.Sqrt(pivot - k.Dot(pivotRow, pivotRow))
			}
			if !(pivot > 0) {
				return Fault{Semidefinite, j, j}
			}
			for _, row := range rows[max(first, j+1):end] {
				row[j] = (row[j] - k.Dot(pivotRow, row)) / pivot
			}
			pivotRow[j] = pivot
		}
	}
	return nil
}

// squareRoot checks an n by n covariance f, which may be singular, and returns the rows of an R with R R' = f.
func squareRoot(ctx context.Context, k kernel.Kernel, n int, f Matrix) ([][]float64, error) {
	checked, err := FromMatrix(ctx, k, n, f)
	if err != nil || n == 0 {
		return nil, err
	}
	upper, order := make([]float64, n*n), make([]int, n)
	for i := range n {
		for j := i; j < n; j++ {
			if unit := checked.Volatility[i] * checked.Volatility[j]; unit > 0 {
				upper[i*n+j] = f(i, j) / unit
			}
		}
	}
	rank := arith.Cholesky(upper, n, order, leastPivot)
	root := newCovariance(n, n).loadings
	for place, factor := range order {
		for j := range min(place+1, rank) {
			root[factor][j] = upper[j*n+place] * checked.Volatility[factor]
		}
	}
	return root, nil
}
