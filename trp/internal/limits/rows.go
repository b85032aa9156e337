package limits

import (
	"math"
	"slices"

	"topological-risk-parity/trp/internal/arith"
)

// layout says in which rows of a system a position counts.
type layout struct {
	partitions []Partition // largest first
	rows       [][]int     // of each one's groups, or -1
	loadings   [][]float64 // by place in the list of open positions, and at most 1 in size
}

// addGroups gives a row to each group that has an open position and a band that could bind on sums
// of up to reach. Bands are measured in unit, and their ends are kept finite.
func (l *layout) addGroups(s *system, partitions []Partition, open []int, unit, reach float64) {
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
				rows[group] = s.addRow(ceiling(band.High / unit))
			default:
				rows[group] = s.addRow(finite(band.over(unit), reach))
			}
		}
		if l.rows = append(l.rows, rows); k == 0 {
			s.block = len(s.bands)
		}
	}
}

// ceiling is a band for a sum of sizes, with a low end that it never meets.
func ceiling(high float64) Band { return Band{-high, high} }

func finite(b Band, reach float64) Band {
	within := func(v float64) float64 { return min(max(v, -looseCap*reach), looseCap*reach) }
	return Band{within(b.Low), within(b.High)}
}

// addPlainFactor gives a factor a row, unless no open position has a loading, and returns the largest of those.
func (l *layout) addPlainFactor(s *system, f Factor, open []int, unit, reach float64) (size float64) {
	x := among(f.Loadings, open)
	if size = normalise(x); size > 0 {
		l.loadings = append(l.loadings, x)
		s.addRow(finite(f.Band.over(size).over(unit), reach))
	}
	return size
}

// lay gives the rows of some columns. A unit rise in column j changes the weight and the size of the open position at places[j].
func (l *layout) lay(open, places []int, weights, sizes []float64) (c columns) {
	c.start, c.entries = make([]int32, len(places)+1), make([]entry, 0, len(places)*len(l.partitions))
	for j, place := range places {
		for k := range l.partitions {
			p := &l.partitions[k]
			if group := p.Group[open[place]]; group < 0 {
				continue
			} else if row := l.rows[k][group]; row >= 0 && p.Kind == Gross {
				c.entries = append(c.entries, entry{row, sizes[j]})
			} else if row >= 0 {
				c.entries = append(c.entries, entry{row, weights[j]})
			}
		}
		c.start[j+1] = int32(len(c.entries))
	}
	for _, loadings := range l.loadings {
		row := among(loadings, places)
		arith.Multiply(row, row, weights)
		c.shared = append(c.shared, row)
	}
	return c
}

// sums gives what some weights add to each row, in unit.
func (l *layout) sums(rows int, open []int, weights []float64, unit float64) []float64 {
	held, sums := among(weights, open), make([]float64, rows-len(l.loadings), rows)
	for j := range held {
		held[j] /= unit
	}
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

func everyPlace(n int) []int {
	places := make([]int, n)
	for j := range places {
		places[j] = j
	}
	return places
}

// addFactors gives rows to loadings that say the same while the sums held at 0 are 0: what is left of each
// beside the finest neutral partition and the earlier factors at 0. Nearly collinear ones would otherwise stall Newton.
func (l *layout) addFactors(s *system, factors []Factor, open []int, unit, reach float64) {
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
			x := among(f.Loadings, open)
			size := normalise(x)
			for range 2 { // the second pass removes the rounding of the first
				groups.demean(x)
				for k, square := range squares {
					arith.AddScaled(x, -arith.Dot(x, l.loadings[k])/square, l.loadings[k])
				}
			}
			left := normalise(x)
			switch measurable := left*min(max(size, 1), 100) > 2e-10; {
			case measurable && neutral:
				squares = append(squares, arith.Dot(x, x))
				s.addRow(Band{})
			case measurable:
				s.addRow(finite(f.Band.over(size*left).over(unit), reach))
			case f.Band.Miss(0) > 0: // a row that nothing can meet
				clear(x)
				s.addRow(Band{1, 1})
			default:
				continue
			}
			l.loadings = append(l.loadings, x)
		}
	}
}

// normalise divides x by its largest size, and returns that.
func normalise(x []float64) float64 {
	size := largest(x)
	for j := 0; size > 0 && j < len(x); j++ {
		x[j] /= size
	}
	return size
}

// neutralGroups lists the places of each group's open positions.
type neutralGroups [][]int

func groupsOf(p *Partition, open []int) neutralGroups {
	groups := make(neutralGroups, len(p.Bands))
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
