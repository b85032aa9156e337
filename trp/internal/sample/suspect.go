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

// NonOverlapping finds an asset, and those of the members that share almost no row with it, as two
// exchanges' do when each is dated by its own midnight. It looks only among the very gappy.
func (s *Sample) NonOverlapping(w Window, members []int32) (asset int32, apart []int32) {
	observed := func(asset int32) int { return s.rows - s.surveys[asset].gaps }
	asset = -1
	for _, a := range members {
		if 20*observed(a) <= 11*s.rows && (asset < 0 || observed(a) > observed(asset)) {
			asset = a
		}
	}
	for i := 0; asset >= 0 && i < len(members); i++ {
		other := members[i]
		allowed := min(observed(asset), observed(other)) / 20
		if observed(asset)+observed(other)-allowed > s.rows {
			continue
		}
		for t := len(w.rows) - 1; t >= 0 && allowed >= 0; t-- {
			if row := int(w.rows[t]); !math.IsNaN(w.table.At(row, int(asset))) && !math.IsNaN(w.table.At(row, int(other))) {
				allowed--
			}
		}
		if allowed >= 0 {
			apart = append(apart, other)
		}
	}
	return asset, apart
}
