package limits

import (
	"context"
	"fmt"
)

// Outcome is a solution, and what MinSize did to it.
type Outcome struct {
	Solution
	// Whole is the solution without MinSize. No book has a larger gross.
	Whole Solution
}

// Solve finds the closest sizes at the largest gross, and then searches for a set of positions
// of which none is under MinSize. It does not modify the problem.
func (p *Problem) Solve(ctx context.Context) (Outcome, error) {
	whole, err := p.solveOnce(ctx)
	if err != nil {
		return Outcome{}, err
	}
	s, err := p.enforceMinSize(ctx, whole)
	if err != nil {
		return Outcome{}, err
	}
	return Outcome{s, whole}, p.verify(s.Sizes)
}

// Clip only cuts each size to its cap, and closes those under MinSize.
func (p *Problem) Clip() (o Outcome) {
	o.Sizes, o.Whole.Sizes = make([]float64, len(p.Prior)), make([]float64, len(p.Prior))
	for i, size := range p.Prior {
		o.Whole.Sizes[i] = min(size, p.Caps[i])
		if o.Whole.Sizes[i] >= p.MinSize {
			o.Sizes[i] = o.Whole.Sizes[i]
		}
	}
	return o
}

// Emptied lists the neutral groups that have positions without MinSize and none with it.
func (p *Problem) Emptied(o Outcome) (groups []Limit) {
	for k, partition := range p.Partitions {
		if partition.Kind != Neutral || p.MinSize == 0 {
			continue
		}
		before, after := make([]float64, len(partition.Bands)), make([]float64, len(partition.Bands))
		for i, group := range partition.Group {
			before[group], after[group] = before[group]+o.Whole.Sizes[i], after[group]+o.Sizes[i]
		}
		for group := range before {
			if before[group] > 0 && after[group] == 0 {
				groups = append(groups, Limit{k, group})
			}
		}
	}
	return groups
}

// Weights gives the sizes their signs.
func (p *Problem) Weights(sizes []float64) []float64 {
	weights := make([]float64, len(sizes))
	for i, size := range sizes {
		weights[i] = float64(size*p.Signs[i]) + 0 // the sum turns -0 into 0
	}
	return weights
}

func broken(limit string, by float64) error {
	return fmt.Errorf("internal error: the solved book violates %s by %g", limit, by)
}

// verify checks the final sizes against the limits as they were given, so that
// a failure of the solver can never pass as a book.
func (p *Problem) verify(sizes []float64) error {
	for i, size := range sizes {
		if allowed := between(p.MinSize, p.Caps[i]); size != 0 && allowed.Violation(size) != 0 {
			return broken("a position's own bounds", allowed.Violation(size))
		}
	}
	if over := Sum(sizes) - p.Gross; !(over <= Slack(sizes, p.Gross)) {
		return broken("its gross", over)
	}
	for _, r := range p.Read(p.Weights(sizes), p.Gross) {
		if r.Broken() {
			return broken("a joint limit", r.Band.Violation(r.Value))
		}
	}
	return nil
}
