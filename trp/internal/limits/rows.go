package limits

import (
	"slices"

	"topological-risk-parity/trp/internal/arith"
)

// layout says in which rows of a system a position counts.
type layout struct {
	partitions  []Partition // largest first
	rows        [][]int     // of each one's groups, or -1
	loadings    [][]float64 // by place in the list of open positions, and at most 1 in size
	firstFactor int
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
	l.firstFactor = len(s.bands)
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

// entries appends the rows of open position j, which is position i, for a unit rise
// in a column that changes its weight and its size by the given amounts.
func (l *layout) entries(column []entry, j, i int, weight, size float64) []entry {
	for k := range l.partitions {
		p := &l.partitions[k]
		if p.Group[i] < 0 {
			continue
		}
		if row := l.rows[k][p.Group[i]]; row >= 0 && p.Kind == Gross {
			column = append(column, entry{row, size})
		} else if row >= 0 {
			column = append(column, entry{row, weight})
		}
	}
	for k, loadings := range l.loadings {
		column = append(column, entry{l.firstFactor + k, weight * loadings[j]})
	}
	return column
}

// addFactors gives rows to loadings that say the same while the sums held at 0 are 0: what is left of each
// beside the finest neutral partition and the earlier factors at 0. Nearly collinear ones would otherwise stall Newton.
func (l *layout) addFactors(s *system, factors []Factor, open []int, unit, reach float64) {
	finest := slices.IndexFunc(l.partitions, func(p Partition) bool { return p.Kind == Neutral })
	var squares []float64
	for _, neutral := range [...]bool{true, false} {
		for _, f := range factors {
			if neutral != (f.Band == Band{}) || f.Band == Free {
				continue
			}
			x := among(f.Loadings, open)
			size := normalise(x)
			for range 2 { // the second pass removes the rounding of the first
				if finest >= 0 {
					demean(x, &l.partitions[finest], open)
				}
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

func among(values []float64, open []int) []float64 {
	x := make([]float64, len(open))
	for j, i := range open {
		x[j] = values[i]
	}
	return x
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
	sum, count := make([]float64, len(p.Bands)), make([]float64, len(p.Bands))
	for j, i := range open {
		if group := p.Group[i]; group >= 0 {
			sum[group], count[group] = sum[group]+x[j], count[group]+1
		}
	}
	for j, i := range open {
		if group := p.Group[i]; group >= 0 {
			x[j] -= sum[group] / count[group]
		}
	}
}
