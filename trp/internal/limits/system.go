package limits

import (
	"math"
	"slices"

	"topological-risk-parity/trp/internal/arith"
)

// system is the problem in standard form: columns x with 0 <= x <= cap, and rows
// that equal their target or, if atMost, stay within it. The last row is the gross.
type system struct {
	logPrior, cap []float64
	target        []float64
	atMost        []bool
	// No column is in two of the first block rows, so their part of a Hessian is diagonal.
	block int
	// The last shared rows, the loadings and the gross, hold nearly every column.
	shared int

	// Column j is entries[start[j]:start[j+1]], by rising row.
	start   []int32
	entries []entry
}

type entry struct {
	row   int
	value float64
}

// looseCap stands in for no cap. It never binds at a gross of 1, and keeps every exponential finite.
const looseCap = 2

func (s *system) column(j int) []entry { return s.entries[s.start[j]:s.start[j+1]] }

func (s *system) addColumn(logPrior, limit float64, entries ...entry) {
	if s.start == nil {
		s.start = []int32{0}
	}
	s.logPrior, s.cap = append(s.logPrior, logPrior), append(s.cap, limit)
	s.entries = append(s.entries, entries...)
	s.start = append(s.start, int32(len(s.entries)))
}

func (s *system) addRow(target float64, atMost bool) int {
	s.target, s.atMost = append(s.target, target), append(s.atMost, atMost)
	return len(s.target) - 1
}

// newSystem measures sizes in the given unit, so that the gross to reach is 1.
func newSystem(p *Problem, open []int, unit float64) *system {
	s := new(system)
	partitions := slices.Clone(p.Partitions)
	slices.SortStableFunc(partitions, func(a, b Partition) int { return b.Groups - a.Groups })
	rows := make([][]int, len(partitions))
	for k, partition := range partitions {
		rows[k] = slices.Repeat([]int{-1}, partition.Groups)
		for _, i := range open {
			switch group := partition.Group[i]; {
			case rows[k][group] >= 0:
			case partition.Limits == nil:
				rows[k][group] = s.addRow(0, false)
			case partition.Limits[group] < unit:
				rows[k][group] = s.addRow(partition.Limits[group]/unit, true)
			}
		}
		if k == 0 {
			s.block = len(s.target)
		}
	}
	factors, firstFactor := independentLoadings(p.Loadings, partitions, open), len(s.target)
	for range factors {
		s.addRow(0, false)
	}
	gross := s.addRow(1, false)
	s.shared = len(factors) + 1

	s.logPrior, s.cap = make([]float64, 0, len(open)), make([]float64, 0, len(open))
	s.entries = make([]entry, 0, len(open)*(len(partitions)+len(factors)+1))
	var column []entry
	logGross := arith.Log2(p.Gross)
	for j, i := range open {
		column = column[:0]
		for k, partition := range partitions {
			if row := rows[k][partition.Group[i]]; row >= 0 && s.atMost[row] {
				column = append(column, entry{row, 1})
			} else if row >= 0 {
				column = append(column, entry{row, p.Signs[i]})
			}
		}
		for k, factor := range factors {
			column = append(column, entry{firstFactor + k, p.Signs[i] * factor[j]})
		}
		column = append(column, entry{gross, 1})
		s.addColumn(arith.Log2(p.Prior[i])-logGross, min(p.Caps[i]/unit, looseCap), column...)
	}
	return s
}

// independentLoadings returns orthogonal loadings that say the same, given the
// finest neutral partition. Nearly collinear ones would otherwise stall Newton.
func independentLoadings(loadings [][]float64, partitions []Partition, open []int) (basis [][]float64) {
	finest := slices.IndexFunc(partitions, func(p Partition) bool { return p.Limits == nil })
	var squares []float64
	for _, given := range loadings {
		x := make([]float64, len(open))
		for j, i := range open {
			x[j] = given[i]
		}
		size := normalise(x)
		for range 2 { // the second pass removes the rounding of the first
			if finest >= 0 {
				demean(x, &partitions[finest], open)
			}
			for k, b := range basis {
				arith.AddScaled(x, -arith.Dot(x, b)/squares[k], b)
			}
		}
		// What is left is dropped if no book could have a measurable exposure to it.
		if left := normalise(x); left*min(max(size, 1), 100) > 2e-10 {
			basis, squares = append(basis, x), append(squares, arith.Dot(x, x))
		}
	}
	return basis
}

// normalise divides x by its largest size, and returns that.
func normalise(x []float64) float64 {
	size := largest(x)
	for j := 0; size > 0 && j < len(x); j++ {
		x[j] /= size
	}
	return size
}

func demean(x []float64, p *Partition, open []int) {
	sum, count := make([]float64, p.Groups), make([]float64, p.Groups)
	for j, i := range open {
		sum[p.Group[i]] += x[j]
		count[p.Group[i]]++
	}
	for j, i := range open {
		x[j] -= sum[p.Group[i]] / count[p.Group[i]]
	}
}

// apply sets rows = A x.
func (s *system) apply(rows, x []float64) {
	clear(rows)
	for j, v := range x {
		for _, e := range s.column(j) {
			rows[e.row] += e.value * v
		}
	}
}

// applyTransposed sets x = A' rows.
func (s *system) applyTransposed(x, rows []float64) {
	for j := range x {
		var sum float64
		for _, e := range s.column(j) {
			sum += e.value * rows[e.row]
		}
		x[j] = sum
	}
}

func largest(x []float64) (size float64) {
	for _, v := range x {
		if v = math.Abs(v); !(v <= size) {
			size = v
		}
	}
	return size
}
