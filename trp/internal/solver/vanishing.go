package solver

import (
	"context"
	"slices"

	"topological-risk-parity/trp/internal/arith"
)

// vanishing reports that the rows have taken a variable under Negligible, or to a thousandth of a reference that
// was there already. Under Entropy, a variable that the rows force to 0 gets there only in the limit.
func (n *Newton) vanishing(j int) bool {
	const halvings = 10
	return n.X[j] < n.Negligible && n.Offset[j] == 0 &&
		(n.z[j] < n.Reference[j]-halvings || arith.Exp2(n.Reference[j]) >= n.Negligible)
}

// Settle returns the minimiser of a solved problem with its vanishing variables at exactly 0, and the others
// solved for again. If the rows need those variables after all, it returns the minimiser as it was.
func (n *Newton) Settle(ctx context.Context) []float64 {
	x, variables := n.X, Indices(len(n.X))
	for n.AnyVanishing() {
		kept := slices.DeleteFunc(Indices(len(n.X)), n.vanishing)
		x, variables = slices.Clone(x), Gather(variables, kept)
		n.Keep(kept)
		if n.Try(ctx) != Solved {
			break
		}
		clear(x)
		for at, j := range variables {
			x[j] = n.X[at]
		}
	}
	return x
}

// AnyVanishing reports whether any variable is vanishing.
func (n *Newton) AnyVanishing() bool {
	for j := range n.X {
		if n.vanishing(j) {
			return true
		}
	}
	return false
}
