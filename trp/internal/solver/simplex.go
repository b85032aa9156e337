package solver

import (
	"context"
	"math"
	"slices"

	"topological-risk-parity/trp/internal/arith"
)

// simplex solves a linear program by the dual simplex method, with bound flipping and steepest-edge pricing.
//
// Each row gets a logical variable s that takes up its band, and two more for its violation if that is allowed:
//
//	minimise c'x  subject to  A x + s = 0,  lower <= (x, s) <= upper.
//
// With reduced costs d = c - [A I]'y, the dual is to maximise the sum of min(d*lower, d*upper) over y.
// Every bound is finite, so any basis is dual feasible once each nonbasic variable is at the bound that the sign
// of its d asks for. An iteration takes a basic variable that is outside its bounds out of the basis.
// The method stops when none is outside by more than primalTolerance, on a basis factorised afresh.
//
// Dependent rows need no rank decision: the logical variable of a redundant row stays basic.
//
// See Koberstein, The Dual Simplex Method: Techniques for a Fast and Stable Implementation (2005).
type simplex struct {
	*Problem
	logicalRow []int // of each variable after the problem's own

	// By variable.
	lower, upper, x []float64
	cost, perturbed []float64
	reduced         []float64
	side            []float64 // 1 at the lower bound, -1 at the upper, and 0 if basic or fixed
	pivotRow        []float64
	edgeWeight      []float64 // of a basic variable: the squared length of its row of the inverse

	// By row, or by position in the basis.
	basic                   []int
	y, rightSide            []float64
	inverseRow, column, sum []float64

	inverse     inverse
	updates     int // since the basis was factorised
	breakpoints breakpoints
}

const (
	// primalTolerance is how far a basic variable may be outside its bounds: the rounding of a sum of a thousand terms.
	primalTolerance = 1e-13
	// dualTolerance is the reduced cost that counts as 0. The objective is then within about this of its least.
	dualTolerance = 1e-11
	// pivotTolerance is the smallest pivot. A row that is this close to a combination of others counts as one.
	pivotTolerance = 1e-10
	// largestShift is how far a row may be moved to make up for pivots that were too small to take.
	largestShift = pivotTolerance
	// singularPivot is the pivot under which a factorisation drops a column from the basis.
	singularPivot = 1e-13
	// pivotAgreement is the relative difference between a pivot's two computations that calls for a new factorisation.
	pivotAgreement = 1e-7
	// mostUpdates is the iterations between factorisations.
	mostUpdates = 64
	// leastEdgeWeight keeps an updated weight positive through cancellation.
	leastEdgeWeight = 1e-4
	// largestViolation is beyond the violation of any row of a scaled problem.
	largestViolation = 64
)

// perturbations are the sizes by which costs are moved apart, since ties would let the method cycle.
// The next is used only if the basis that one gives is not optimal for the true costs.
var perturbations = [...]float64{1e-6, 1e-9, dualTolerance / 10}

func newSimplex(p *Problem, c Cost) *simplex {
	own, rows := len(p.Upper), len(p.Bands)
	s := &simplex{Problem: p, logicalRow: Indices(rows), basic: make([]int, rows)}
	if c.Violation != nil {
		s.logicalRow = slices.Repeat(s.logicalRow, 3)
	}
	p.allocate(own+len(s.logicalRow), &s.lower, &s.upper, &s.x, &s.cost, &s.perturbed, &s.reduced, &s.side, &s.pivotRow, &s.edgeWeight)
	p.allocate(rows, &s.y, &s.rightSide, &s.inverseRow, &s.column, &s.sum)
	for j, upper := range p.Upper {
		s.upper[j], s.cost[j] = upper, c.Sum
	}
	for r, band := range p.Bands {
		s.lower[own+r], s.upper[own+r] = -band.High, -band.Low
	}
	for r, cost := range c.Violation {
		below, above := own+rows+r, own+2*rows+r
		s.upper[below], s.cost[below] = largestViolation, cost
		s.lower[above], s.cost[above] = -largestViolation, -cost
	}
	for j := range s.x {
		s.moveToBound(j, 1)
	}
	for r := range s.basic {
		s.basic[r], s.side[own+r], s.edgeWeight[own+r] = own+r, 0, 1
	}
	return s
}

func (s *simplex) solve(ctx context.Context) Status {
	for _, size := range perturbations {
		for j, cost := range s.cost {
			scatter := float64(uint32(j+1)*2654435761) / (1 << 32) // Knuth's multiplicative hash
			s.perturbed[j] = cost + float64(s.side[j]*size*(1+float64(scatter)))
		}
		if status := s.iterate(ctx); status != Solved {
			return status
		}
		s.computeDuals(s.cost)
		if s.dualFeasible() {
			break
		}
	}
	return Solved
}

func (s *simplex) iterate(ctx context.Context) Status {
	s.refresh()
	for range 1000 + 50*len(s.basic) { // it takes about two for each row
		if ctx.Err() != nil {
			return Cancelled
		}
		position, pivoted := s.chooseLeaving(), false
		if position >= 0 {
			pivoted = s.pivot(position)
		}
		switch {
		case pivoted && s.updates < mostUpdates:
		case s.updates > 0:
			s.refresh()
		case position < 0:
			return Solved
		default:
			return Infeasible
		}
	}
	return IterationLimit
}

// zeroCost is the reduced cost that counts as 0. Large multipliers leave more rounding in it.
func (s *simplex) zeroCost() float64 { return max(dualTolerance, roundoff*MaxAbs(s.y)) }

func (s *simplex) dualFeasible() bool {
	zero := s.zeroCost()
	for j, side := range s.side {
		if side*s.reduced[j] < -zero {
			return false
		}
	}
	return true
}

// moveToBound makes a variable nonbasic, at its lower bound for side 1 and at its upper for -1.
func (s *simplex) moveToBound(j int, side float64) {
	s.x[j], s.side[j] = s.lower[j], side
	if side < 0 {
		s.x[j] = s.upper[j]
	}
	if s.lower[j] == s.upper[j] {
		s.side[j] = 0
	}
}

// addVariable adds scale times a variable's column of [A I] to sum.
func (s *simplex) addVariable(sum []float64, scale float64, j int) {
	if own := len(s.Upper); j >= own {
		sum[s.logicalRow[j-own]] += scale
	} else {
		s.addColumn(sum, scale, j)
	}
}

// combineRows sets row = [A I]'y.
func (s *simplex) combineRows(row, y []float64) {
	own := len(s.Upper)
	s.multiplyTransposed(row[:own], y)
	for k, r := range s.logicalRow {
		row[own+k] = y[r]
	}
}

// solveColumn sets column to the inverse of the basis times a variable's column.
func (s *simplex) solveColumn(j int) {
	clear(s.column)
	s.addVariable(s.column, 1, j)
	s.inverse.solve(s.column)
}

// moveBasics changes the basic variables so as to take a vector out of the rows. It overwrites the vector.
func (s *simplex) moveBasics(excess []float64) {
	s.inverse.solve(excess)
	for position, j := range s.basic {
		s.x[j] -= excess[position]
	}
}

// refresh factorises the basis, and computes from it all that the iterations only update.
func (s *simplex) refresh() {
	s.factorise()
	s.computeDuals(s.perturbed)
	zero := s.zeroCost()
	for j, side := range s.side {
		if side*s.reduced[j] < -zero {
			s.moveToBound(j, -side)
		}
	}
	for range 2 { // the second pass is iterative refinement
		for r, b := range s.rightSide {
			s.sum[r] = -b
		}
		for j, x := range s.x {
			if x != 0 {
				s.addVariable(s.sum, x, j)
			}
		}
		s.moveBasics(s.sum)
	}
}

// computeDuals sets y and the reduced costs, with one pass of iterative refinement.
func (s *simplex) computeDuals(cost []float64) {
	clear(s.y)
	copy(s.reduced, cost)
	for range 2 {
		for position, j := range s.basic {
			s.sum[position] = s.reduced[j]
		}
		s.inverse.solveTransposed(s.sum)
		arith.AddScaled(s.y, 1, s.sum)
		s.combineRows(s.pivotRow, s.sum)
		arith.AddScaled(s.reduced, -1, s.pivotRow)
	}
}

// factorise inverts the basis by Gauss-Jordan elimination. Logical variables go first, and then one
// variable for each disjoint row, as neither causes fill. The rest take their largest pivots.
func (s *simplex) factorise() {
	own, variables := len(s.Upper), slices.Clone(s.basic)
	s.inverse.reset()
	s.updates = 0
	for r := range s.basic {
		s.basic[r] = -1
	}
	variables = slices.DeleteFunc(variables, func(j int) bool {
		if j < own || s.basic[s.logicalRow[j-own]] >= 0 {
			return false
		}
		s.basic[s.logicalRow[j-own]] = j
		return true
	})
	variables = slices.DeleteFunc(variables, func(j int) bool {
		if j >= own || len(s.sparse(j)) == 0 {
			return false
		}
		first := s.sparse(j)[0]
		if first.Row >= s.Disjoint || s.basic[first.Row] >= 0 || math.Abs(first.Value) < 1 {
			return false
		}
		s.solveColumn(j)
		s.inverse.replace(first.Row, s.column)
		s.basic[first.Row] = j
		return true
	})
	for _, j := range variables {
		s.solveColumn(j)
		position, largest := -1, singularPivot
		for r, v := range s.column {
			if s.basic[r] < 0 && math.Abs(v) > largest {
				position, largest = r, math.Abs(v)
			}
		}
		if position < 0 {
			s.moveToBound(j, 1)
			continue
		}
		s.inverse.replace(position, s.column)
		s.basic[position] = j
	}
	for r, j := range s.basic {
		if j < 0 {
			s.basic[r], s.side[own+r], s.edgeWeight[own+r] = own+r, 0, 1
		}
	}
}

// chooseLeaving returns the position of the basic variable along whose edge the dual rises most steeply, or -1.
func (s *simplex) chooseLeaving() int {
	leaving, steepest := -1, 0.0
	for position, j := range s.basic {
		violation := Band{s.lower[j], s.upper[j]}.Violation(s.x[j])
		if slope := violation * violation / s.edgeWeight[j]; violation > primalTolerance && slope > steepest {
			leaving, steepest = position, slope
		}
	}
	return leaving
}

// pivot brings the basic variable at a position to its bound. It reports false if it cannot: either the basis
// has lost accuracy, or that row of its inverse is a Farkas certificate.
func (s *simplex) pivot(position int) bool {
	leaving := s.basic[position]
	bound := Band{s.lower[leaving], s.upper[leaving]}.Clamp(s.x[leaving])
	side := math.Copysign(1, bound-s.x[leaving])
	clear(s.inverseRow)
	s.inverseRow[position] = -side
	s.inverse.solveTransposed(s.inverseRow)
	s.combineRows(s.pivotRow, s.inverseRow)

	largest := MaxAbs(s.inverseRow)
	left := s.ratioTest(math.Abs(bound-s.x[leaving])-primalTolerance/2, max(pivotTolerance, roundoff*largest))
	if left > 0 {
		if s.updates > 0 || left > largestShift*largest {
			return false
		}
		s.shiftRow(left+primalTolerance/2, largest)
		if len(s.breakpoints) == 0 {
			return true
		}
	}
	entering := s.breakpoints[0].variable
	s.solveColumn(entering)
	pivot := s.column[position]
	if s.updates > 0 && !(math.Abs(pivot+float64(side*s.pivotRow[entering])) <= pivotAgreement*math.Abs(pivot)) {
		return false
	}

	clear(s.sum)
	for _, b := range s.breakpoints[1:] {
		j := b.variable
		s.addVariable(s.sum, s.side[j]*(s.upper[j]-s.lower[j]), j)
		s.moveToBound(j, -s.side[j])
	}
	s.moveBasics(s.sum)
	length := (s.x[leaving] - bound) / pivot
	for at, j := range s.basic {
		s.x[j] -= float64(length * s.column[at])
	}
	s.x[entering] += length
	arith.AddScaled(s.reduced, -s.breakpoints[0].step, s.pivotRow)
	s.updateEdgeWeights(position, entering, -side)

	s.moveToBound(leaving, side)
	s.basic[position], s.side[entering], s.reduced[entering] = entering, 0, 0
	s.inverse.replace(position, s.column)
	s.updates++
	return true
}

// shiftRow removes some of the leaving variable's violation by moving the row to which it is most sensitive.
func (s *simplex) shiftRow(violation, sensitivity float64) {
	r := slices.IndexFunc(s.inverseRow, func(v float64) bool { return math.Abs(v) == sensitivity })
	clear(s.sum)
	s.sum[r] = violation / s.inverseRow[r]
	s.rightSide[r] -= s.sum[r]
	s.moveBasics(s.sum)
}

// updateEdgeWeights is Forrest and Goldfarb's recurrence. inverseRow is the leaving row of the inverse, times sign.
func (s *simplex) updateEdgeWeights(position, entering int, sign float64) {
	weight, pivot := arith.Dot(s.inverseRow, s.inverseRow), s.column[position]
	s.inverse.solve(s.inverseRow)
	for at, j := range s.basic {
		if ratio := s.column[at] / pivot; ratio != 0 {
			change := float64(ratio*weight) - float64(2*sign*s.inverseRow[at])
			s.edgeWeight[j] = max(s.edgeWeight[j]+float64(ratio*change), leastEdgeWeight)
		}
	}
	s.edgeWeight[entering] = max(weight/(pivot*pivot), leastEdgeWeight)
}
