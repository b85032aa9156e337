// Package risk has the risk models, and sizes positions so that each carries its budget of a model's variance.
//
// Everything here is in units of volatility: a position z is a weight times its asset's
// volatility, so that the covariance of the assets becomes their correlation M.
package risk

import "context"

// Model is a correlation matrix M = C + diag(specific) that need never be formed. Its kinds
// are a Tree, and the Factors of a sample of returns or of a user's Covariance.
type Model interface {
	// Multiply sets product to scale times C z.
	Multiply(ctx context.Context, product []float64, scale float64, z []float64) error
	// Specific is the part of a position's unit variance that C leaves out.
	Specific(i int) float64

	// newtonSystem starts a solve at multipliers of 0, for the matrix scale times C.
	newtonSystem(scale float64) newtonSystem
}

// Contributions gives each position's part z(i) (M z)(i) of the variance z'M z.
func Contributions(ctx context.Context, m Model, z []float64) ([]float64, error) {
	parts := make([]float64, len(z))
	err := m.Multiply(ctx, parts, 1, z)
	for i, v := range z {
		parts[i] = v * (parts[i] + float64(m.Specific(i)*v))
	}
	return parts, err
}
