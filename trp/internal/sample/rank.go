package sample

import (
	"cmp"
	"math"
	"slices"

	"topological-risk-parity/trp/internal/memory"
)

// ranker holds the buffers for ranking a column.
type ranker struct {
	observed, sorted []valueAt
	starts           []int32
}

type valueAt struct {
	value       float64
	row, bucket int32
}

// rank replaces the observed values by their ranks; equal values share their average.
func (r *ranker) rank(x []float64) {
	sorted := r.sort(x)
	for first, end := 0, 0; first < len(sorted); first = end {
		for end = first + 1; end < len(sorted) && sorted[end].value == sorted[first].value; {
			end++
		}
		for _, v := range sorted[first:end] {
			x[v.row] = float64(first+end+1) / 2
		}
	}
}

// sort deals the values into buckets that returns fill about evenly, which leaves an insertion sort
// little to do. Values that bunch up otherwise go to the library's sort.
func (r *ranker) sort(x []float64) []valueAt {
	observed, size := memory.Resize(r.observed, len(x))[:0], 0.0
	for t, v := range x {
		if !math.IsNaN(v) {
			observed, size = append(observed, valueAt{value: v, row: int32(t)}), size+math.Abs(v)
		}
	}
	half := 2 * len(observed)
	r.observed, r.sorted, r.starts = observed, memory.Resize(r.sorted, len(observed)), memory.Filled(r.starts, 2*half+2, 0)
	sorted, starts, typical := r.sorted, r.starts, size/float64(len(observed))+math.SmallestNonzeroFloat64
	for i := range observed {
		v := &observed[i]
		v.bucket = int32(half + int(v.value/(math.Abs(v.value)+typical)*float64(half)))
		starts[v.bucket+1]++
	}
	var total int32
	for bucket, count := range starts {
		total += count
		starts[bucket] = total
	}
	for _, v := range observed {
		sorted[starts[v.bucket]] = v
		starts[v.bucket]++
	}
	patience := 8 * len(sorted)
	for i := 1; i < len(sorted) && patience > 0; i++ {
		for j := i; j > 0 && sorted[j].value < sorted[j-1].value; j-- {
			sorted[j], sorted[j-1] = sorted[j-1], sorted[j]
			patience--
		}
	}
	if patience <= 0 {
		slices.SortFunc(sorted, func(a, b valueAt) int { return cmp.Compare(a.value, b.value) })
	}
	return sorted
}
