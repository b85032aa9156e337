// Package solver minimises separable convex functions over a polytope that has many bounded
// variables and few rows:
//
//	minimise f(x)  subject to  0 <= x <= upper,  low <= A x <= high.
//
// [Newton] takes a relative entropy or a squared distance for f. [Face] takes a series of linear
// objectives, each over the minimisers of the one before, and then hands what is left to Newton.
//
// Rows may be dependent, or nearly so. The tolerances assume that the caller has scaled the problem:
// no entry of A is over 1 in size, the sum of x is of order 1, and every bound is finite.
// Sums run in a fixed order, so a result has the same bits on every processor.
package solver

import (
	"slices"

	"topological-risk-parity/trp/internal/memory"
)

// Problem is the polytope, and the function that Newton minimises over it.
type Problem struct {
	Matrix
	Upper []float64 // of each variable
	Bands []Band    // of each row
	// Disjoint is the number of leading rows of which no two share a variable.
	// They are eliminated first, so thousands of them cost no more than their entries.
	Disjoint int

	Objective Objective
	Reference []float64 // of each variable
	Offset    []float64 // of each variable, for Entropy
	Scale     float64   // for Quadratic
	// Negligible, for Entropy, is the value under which [Newton.Settle] makes a variable exactly 0.
	Negligible float64

	// Arena, unless it is nil, has the memory of the solvers, and of the points that they return.
	Arena *memory.Arena
}

// Objective is a function of one variable. Its sum over the variables is minimised.
type Objective int

const (
	// Entropy is the relative entropy, in bits, of Offset + x from 2^Reference.
	// The base is 2 because the last bit of math.Exp depends on the processor.
	Entropy Objective = iota
	// Quadratic is (x - Scale*Reference)² / (2*Scale).
	Quadratic
)

// Status says how a solve ended.
type Status int

const (
	Solved         Status = iota // the stopping rule is met
	Infeasible                   // a Farkas certificate proves that no point meets the rows
	IterationLimit               // neither was reached in the iterations allowed
	Cancelled                    // the context is done
)

func (s Status) String() string {
	return [...]string{"solved", "infeasible", "iteration limit", "cancelled"}[s]
}

// Band is the values from Low to High.
type Band struct{ Low, High float64 }

// Violation is how far a value lies outside the band.
func (b Band) Violation(value float64) float64 { return max(b.Low-value, value-b.High, 0) }

// Clamp returns the nearest value in the band.
func (b Band) Clamp(value float64) float64 { return min(max(value, b.Low), b.High) }

// AddRow appends a row's band, and returns the row's number.
func (p *Problem) AddRow(b Band) int {
	p.Bands = append(p.Bands, b)
	return len(p.Bands) - 1
}

// Subtract takes out of each row's band a part of its value that is already decided.
func (p *Problem) Subtract(values []float64) {
	for r, v := range values {
		p.Bands[r].Low -= v
		p.Bands[r].High -= v
	}
}

// Values returns A x.
func (p *Problem) Values(x []float64) []float64 {
	values := make([]float64, len(p.Bands))
	p.multiply(values, make([]float64, len(values)), x, nonZero(nil, x))
	return values
}

// Select returns a copy of the problem with only some of its variables. The others are 0.
func (p *Problem) Select(variables []int) *Problem {
	s := *p
	s.Matrix, s.Bands = p.columns(p.Arena, variables), slices.Clone(p.Bands)
	s.Upper, s.Reference = p.Arena.Gather(p.Upper, variables), p.Arena.Gather(p.Reference, variables)
	if p.Objective == Entropy {
		s.Offset = p.Arena.Gather(p.Offset, variables)
	}
	return &s
}
