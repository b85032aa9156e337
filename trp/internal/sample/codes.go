package sample

import (
	"math"
	"slices"

	"topological-risk-parity/trp/internal/kernel"
)

// Code is the first place in the table of a number that stands for "missing", such as -99.
type Code struct {
	Row   int
	Asset int32
}

func (Code) Error() string { return "a return is a code for missing" }

// leastCode is the size of the smallest code in use: -44, divided by 100.
const leastCode = 0.4399

// suspect returns a column's least or greatest value if that is worth a closer look, and otherwise 0.
func suspect(low, high float64) float64 {
	switch {
	case low <= -leastCode && (-low > 2*high || repeatsADigit(-low)):
		return low
	case high >= 9 && repeatsADigit(high):
		return high
	}
	return 0
}

// repeatsADigit reports a number such as 9, 0.66 or 999.99, as float32 leaves it.
func repeatsADigit(size float64) bool {
	for size >= 10 && size < 1e12 {
		size /= 10
	}
	if size < 1 {
		size *= 10
	}
	digit := math.Floor(size + 1e-6)
	for run, place := digit, 1.0; place > 5e-6 && digit <= 9; place /= 10 {
		if math.Abs(size-run) < 1e-7*size && (place < 1 || digit == 9) {
			return true
		}
		run += float64(digit * place / 10)
	}
	return false
}

// Outlier returns the place of a value such as -999 that dwarfs all the others of a signal or a factor, or -1.
func Outlier(values []float64) int {
	const least, times = 44, 20
	at := slices.IndexFunc(values, func(v float64) bool { return math.Abs(v) >= least })
	if at < 0 || !repeatsADigit(math.Abs(values[at])) {
		return -1
	}
	var others float64
	for _, v := range values {
		if size := math.Abs(v); v != values[at] && size > others {
			others = size
		}
	}
	if others == 0 || others*times > math.Abs(values[at]) {
		return -1
	}
	return at
}

// FindCode returns the first Code in a window, as loading it would.
func (w Window) FindCode(k kernel.Kernel, order []int32) error {
	x, suspects := make([]float64, kernel.Padded(len(w.rows))), make([]float64, len(order))
	for asset := range suspects {
		w.table.read(k, x, 0, asset, 1, w.rows, w.consecutive)
		suspects[asset] = suspect(k.Extent(x))
	}
	return w.findCode(suspects, order)
}

// findCode judges the suspects. A code lies far outside the other returns, and is a loss that
// cannot be, or else one that does not come twice. A lone value that could be real passes.
func (w Window) findCode(suspects []float64, order []int32) error {
	var typical float64
	var columnsWith map[float64]int
	for _, asset := range order {
		v := suspects[asset]
		if v == 0 || math.IsInf(v, 0) {
			continue
		}
		if columnsWith == nil {
			typical, columnsWith = w.typicalGain(order), map[float64]int{}
			for _, other := range suspects {
				columnsWith[other]++
			}
		}
		first, count := -1, 0
		for _, row := range slices.Backward(w.rows) {
			if w.table.At(int(row), int(asset)) == v {
				first, count = int(row), count+1
			}
		}
		if isCode(v, max(typical, w.typicalGain([]int32{asset})), count, columnsWith[v]) {
			return Code{first, asset}
		}
	}
	return nil
}

func isCode(v, typical float64, count, columns int) bool {
	whole := 1.0 // the loss of everything
	if typical > 0.2 {
		whole = 100
	}
	size, far, repeats := math.Abs(v)/whole, math.Abs(v)/typical, repeatsADigit(math.Abs(v))
	switch {
	case typical == 0 || far < 10:
		return false
	case v > 0:
		return count >= 3 && far >= 50 && size >= 9
	case size >= 40 && far >= 400, size >= 5 && far >= 50 && repeats: // beyond any log return, or too neat for one
		return true
	case repeats:
		return size >= 0.98 && count >= 2 || size >= leastCode && max(count, columns) >= 3
	}
	return size >= 1 && count >= 3
}

// typicalGain is the median of a spread of the assets' positive returns, leaving out
// any that could be codes. It is 0 if there are hardly any.
func (w Window) typicalGain(assets []int32) float64 {
	const mostAssets, mostRows, fewest = 16, 64, 3
	var gains []float64
	for i := 0; i < len(assets); i += 1 + len(assets)/mostAssets {
		for t := 0; t < len(w.rows); t += 1 + len(w.rows)/mostRows {
			if v := w.table.At(int(w.rows[t]), int(assets[i])); v > 0 && (v < 9 || !repeatsADigit(v)) {
				gains = append(gains, v)
			}
		}
	}
	if slices.Sort(gains); len(gains) < fewest {
		return 0
	}
	return gains[len(gains)/2]
}
