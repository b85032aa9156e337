package risk

import (
	"math"
	"slices"

	"topological-risk-parity/trp/internal/memory"
)

// Rule says how a signal x becomes the budgets b and the penalties d of the sizing problem, at a shrinkage s.
type Rule int

const (
	// Parity has b = x² and d = s.
	Parity Rule = iota
	// Proportional first scales x so that sum(x²) = sum(|x|), and has b = (1-s)x² + s|x| and d = s/|x|.
	// A faint signal is then costly to hold in size, and uncorrelated assets get z = x.
	Proportional
)

// faintest is the least |x| that Proportional holds. Below it s/|x| could overflow.
const faintest = 1e-300

// setBudgets fills in budgets that sum to 1, the signs, and the diagonal: d plus the model's specific variance.
func (s *Sizer) setBudgets(m Model, x []float64, rule Rule, shrinkage float64) {
	for _, v := range []*[]float64{&s.budget, &s.sign, &s.diagonal} {
		*v = memory.Resize(*v, len(x))
	}
	largest := max(slices.Max(x), -slices.Min(x))
	var sizes, squares, total float64
	for _, v := range x {
		size := math.Abs(v / largest)
		sizes, squares = sizes+size, squares+float64(size*size)
	}
	for i, v := range x {
		size := math.Abs(v / largest)
		budget, penalty := float64(size*size), shrinkage
		if rule == Proportional && size >= faintest {
			size = float64(size * (sizes / squares))
			budget, penalty = float64((1-shrinkage)*size*size)+float64(shrinkage*size), shrinkage/size
		}
		s.budget[i], s.sign[i] = budget, math.Copysign(1, v)
		s.diagonal[i] = penalty + float64((1-shrinkage)*m.Specific(i))
		total += budget
	}
	for i := range x {
		s.budget[i] /= total
	}
}
