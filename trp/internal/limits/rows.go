package limits

import (
	"math"
	"slices"

	"topological-risk-parity/trp/internal/arith"
	"topological-risk-parity/trp/internal/memory"
	"topological-risk-parity/trp/internal/solver"
)

// looseCap stands in for no cap. It never binds at a gross of 1, and keeps every bound finite.
const looseCap = 2

// lastBand is the band of the last row, which is the sum of all the variables.
func lastBand(p *solver.Problem) *Band { return &p.Bands[len(p.Bands)-1] }

// layout says in which rows of a solver.Problem a position counts.
type layout struct {
	arena      *memory.Arena
	partitions []Partition // largest first
	rows       [][]int     // of each one's groups, or -1
	loadings   [][]float64 // by place in the list of open positions, and at most 1 in size
}

// addGroups gives a row to each group that has an open position and a band that could bind on sums
// of up to reach. Bands are measured in unit, and their ends are kept finite.
func (l *layout) addGroups(s *solver.Problem, partitions []Partition, open []int, unit, reach float64) {
	l.partitions = slices.Clone(partitions)
	slices.SortStableFunc(l.partitions, func(a, b Partition) int { return len(b.Bands) - len(a.Bands) })
	for k, p := range l.partitions {
		rows := slices.Repeat([]int{-1}, len(p.Bands))
		for _, i := range open {
			group := p.Group[i]
			if group < 0 || rows[group] >= 0 {
				continue
			}
			switch band := p.Bands[group]; {
			case band.High >= reach*unit && (p.Kind == Gross || band.Low <= -reach*unit):
			case p.Kind == Gross:
				rows[group] = s.AddRow(ceiling(band.High / unit))
			default:
				rows[group] = s.AddRow(finite(inUnit(band, unit), reach))
			}
		}
		for group, band := range p.Bands {
			if rows[group] < 0 && band.Violation(0) > 0 { // it has no open position, and is violated whatever the book
				rows[group] = s.AddRow(finite(inUnit(band, unit), reach))
			}
		}
		l.rows = append(l.rows, rows)
		if k == 0 {
			s.Disjoint = len(s.Bands)
		}
	}
}

// ceiling is a band for a sum of sizes, with a low end that it never meets.
func ceiling(high float64) Band { return between(-high, high) }

func finite(b Band, reach float64) Band {
	within := func(v float64) float64 { return min(max(v, -looseCap*reach), looseCap*reach) }
	return between(within(b.Low), within(b.High))
}

// addPlainFactor gives a factor a row, unless no open position has a loading, and returns the largest of those.
func (l *layout) addPlainFactor(s *solver.Problem, f Factor, open []int, unit, reach float64) (size float64) {
	x := l.arena.Gather(f.Loadings, open)
	size = normalise(x)
	if size > 0 {
		l.loadings = append(l.loadings, x)
		s.AddRow(finite(inUnit(inUnit(f.Band, size), unit), reach))
	}
	return size
}

// matrix has a column for each variable. A unit rise in variable j changes the weight and the size of the open position at places[j].
func (l *layout) matrix(open, places []int, weights, sizes []float64) (c solver.Matrix) {
	c.Start, c.Entries = make([]int32, len(places)+1), make([]solver.Entry, 0, len(places)*len(l.partitions))
	for j, place := range places {
		for k := range l.partitions {
			p := &l.partitions[k]
			if group := p.Group[open[place]]; group < 0 {
				continue
			} else if row := l.rows[k][group]; row >= 0 && p.Kind == Gross {
				c.Entries = append(c.Entries, solver.Entry{Row: row, Value: sizes[j]})
			} else if row >= 0 {
				c.Entries = append(c.Entries, solver.Entry{Row: row, Value: weights[j]})
			}
		}
		c.Start[j+1] = int32(len(c.Entries))
	}
	for _, loadings := range l.loadings {
		row := l.arena.Gather(loadings, places)
		arith.Multiply(row, row, weights)
		c.Dense = append(c.Dense, row)
	}
	return c
}

// sums gives what some weights add to each row, in unit.
func (l *layout) sums(rows int, open []int, weights []float64, unit float64) []float64 {
	held, sums := l.arena.Gather(weights, open), make([]float64, rows-len(l.loadings), rows)
	arith.Divide(held, unit)
	for k, p := range l.partitions {
		for j, w := range held {
			if p.Kind == Gross {
				w = math.Abs(w)
			}
			if group := p.Group[open[j]]; group >= 0 && l.rows[k][group] >= 0 {
				sums[l.rows[k][group]] += w
			}
		}
	}
	for _, loadings := range l.loadings {
		sums = append(sums, arith.Dot(held, loadings))
	}
	return sums
}

// addFactors gives each factor a row that is orthogonal to the finest neutral partition and to the earlier
// factors that are held at 0 (Gram-Schmidt). While those hold, the row has the same value as the factor.
// A factor with too little left to break its limit gets no row.
func (l *layout) addFactors(s *solver.Problem, factors []Factor, open []int, unit, reach float64) {
	finest := slices.IndexFunc(l.partitions, func(p Partition) bool { return p.Kind == Neutral })
	var squares []float64
	var groups neutralGroups
	if finest >= 0 {
		groups = groupsOf(&l.partitions[finest], open)
	}
	for _, neutral := range [...]bool{true, false} {
		for _, f := range factors {
			if neutral != (f.Band == Band{}) || f.Band == Free {
				continue
			}
			x := l.arena.Gather(f.Loadings, open)
			size := normalise(x)
			for range 2 { // the second pass removes the rounding of the first
				groups.demean(x)
				for k, square := range squares {
					arith.AddScaled(x, -arith.Dot(x, l.loadings[k])/square, l.loadings[k])
				}
			}
			left := normalise(x)
			switch measurable := left*min(max(size, 1), LargestPlainLoading) > negligibleViolation; {
			case measurable && neutral:
				squares = append(squares, arith.Dot(x, x))
				s.AddRow(Band{})
			case measurable:
				s.AddRow(finite(inUnit(inUnit(f.Band, size*left), unit), reach))
			case f.Band.Violation(0) > 0: // a row that nothing can meet
				clear(x)
				s.AddRow(between(1, 1))
			default:
				continue
			}
			l.loadings = append(l.loadings, x)
		}
	}
}

// normalise divides x by its largest size, and returns that.
func normalise(x []float64) float64 {
	size := solver.MaxAbs(x)
	if size > 0 {
		arith.Divide(x, size)
	}
	return size
}

// neutralGroups lists the places of each group's open positions.
type neutralGroups [][]int

func groupsOf(p *Partition, open []int) neutralGroups {
	groups, counts, places := make(neutralGroups, len(p.Bands)), make([]int, len(p.Bands)), make([]int, len(open))
	for _, i := range open {
		if group := p.Group[i]; group >= 0 {
			counts[group]++
		}
	}
	for group, count := range counts {
		groups[group], places = places[:0], places[count:]
	}
	for j, i := range open {
		if group := p.Group[i]; group >= 0 {
			groups[group] = append(groups[group], j)
		}
	}
	return groups
}

func (groups neutralGroups) demean(x []float64) {
	for _, members := range groups {
		var sum float64
		for _, j := range members {
			sum += x[j]
		}
		mean := sum / float64(len(members))
		for _, j := range members {
			x[j] -= mean
		}
	}
}
