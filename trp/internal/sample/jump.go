package sample

import "math"

// EndsInJump reports a last return that is over 30% in size, and over ten times the root mean square of those before it.
func (w Window) EndsInJump(asset int) bool {
	earlier := w.rows[:len(w.rows)-1]
	last := w.table.At(int(w.rows[len(earlier)]), asset)
	if !(math.Abs(last) > 0.3) {
		return false
	}
	var squares, count float64
	for _, row := range earlier {
		if r := w.table.At(int(row), asset); !math.IsNaN(r) {
			squares, count = squares+float64(r*r), count+1
		}
	}
	return last*last*count > 100*squares
}
