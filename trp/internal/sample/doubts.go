package sample

import "math"

// LooksLikePrices reports a window of some length with positive values and no negative one.
func (w Window) LooksLikePrices() bool {
	const enoughRows = 20
	if len(w.rows) < enoughRows {
		return false
	}
	positive := false
	for asset := range w.table.Assets {
		for _, row := range w.rows {
			v := w.table.At(int(row), asset)
			if v < 0 {
				return false
			}
			positive = positive || v > 0
		}
	}
	return positive
}

// LooksLikeCorrelations reports a symmetric table with something under its diagonal's values.
func (t *Table) LooksLikeCorrelations() bool {
	if t.Rows != t.Assets {
		return false
	}
	varied := false
	for a := range t.Rows {
		for b := range a {
			x, y := t.At(a, b), t.At(b, a)
			if math.IsNaN(x) != math.IsNaN(y) || math.Abs(x-y) > 1e-6*math.Abs(x) {
				return false
			}
			varied = varied || x < t.At(a, a)
		}
	}
	return varied
}
