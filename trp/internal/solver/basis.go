package solver

// inverse is the inverse of a simplex basis in product form: the identity, times one elementary matrix for each
// column that has replaced one of the identity's. See Chvátal, Linear Programming (1983), chapter 7.
type inverse struct {
	pivots  []Entry // of each elementary matrix
	ends    []int   // of its other entries
	entries []Entry
}

func (b *inverse) reset() {
	b.pivots, b.ends, b.entries = b.pivots[:0], append(b.ends[:0], 0), b.entries[:0]
}

// replace puts a column at a position of the basis. The column is given as solve leaves it.
func (b *inverse) replace(position int, column []float64) {
	for r, v := range column {
		if v != 0 && r != position {
			b.entries = append(b.entries, Entry{r, v})
		}
	}
	b.pivots, b.ends = append(b.pivots, Entry{position, column[position]}), append(b.ends, len(b.entries))
}

// solve overwrites v with the solution of B x = v.
func (b *inverse) solve(v []float64) {
	for k, pivot := range b.pivots {
		if v[pivot.Row] == 0 {
			continue
		}
		x := v[pivot.Row] / pivot.Value
		v[pivot.Row] = x
		for _, e := range b.entries[b.ends[k]:b.ends[k+1]] {
			v[e.Row] -= float64(x * e.Value)
		}
	}
}

// solveTransposed overwrites v with the solution of B'y = v.
func (b *inverse) solveTransposed(v []float64) {
	for k := len(b.pivots) - 1; k >= 0; k-- {
		pivot := b.pivots[k]
		sum := v[pivot.Row]
		for _, e := range b.entries[b.ends[k]:b.ends[k+1]] {
			sum -= float64(v[e.Row] * e.Value)
		}
		v[pivot.Row] = sum / pivot.Value
	}
}
