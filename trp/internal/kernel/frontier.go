package kernel

// These loops serve Prim's algorithm on a float32 matrix of running sums. Slices are whole Lanes long.

// A key packs an approximate correlation, as a level, above a column's number. Level 0 is no edge.
const (
	KeyBits       = 11
	KeyColumn     = 1<<KeyBits - 1
	LevelsPerUnit = 1 << 18
	levelOffset   = 2 * LevelsPerUnit
)

// Frontier has an entry for each column.
type Frontier struct {
	// Mean and Inverse turn a sum of products into a correlation. Inverse is NaN for a column that takes no offers.
	Mean, Inverse []float32
	// Best and Second are the keys of a column's two strongest offers, and of who made them.
	Best, Second []int32
}

// Slide adds enter*entering[i] - leave*leaving[i] to row[i].
func (k Kernel) Slide(row, entering, leaving []float32, enter, leave float32) {
	entering, leaving = entering[:len(row)], leaving[:len(row)]
	if k.hasAVX2() {
		slideAVX2(row, entering, leaving, enter, leave)
	} else {
		slide(row, entering, leaving, enter, leave)
	}
}

// Offer gives each column the Level of its entry in the row of column from. It returns
// the keys of the two best columns: each one's best level, and its own number.
func (k Kernel) Offer(f *Frontier, row []float32, scale, shift float32, from int32) (first, second int32) {
	last := len(row) - 1
	_, _, _, _ = f.Mean[last], f.Inverse[last], f.Best[last], f.Second[last]
	if k.hasAVX2() {
		return offerAVX2(f, row, scale, shift, from)
	}
	return offer(f, row, scale, shift, from)
}

// Level is (sum*scale - shift*mean) * inverse, which is a correlation times LevelsPerUnit, made positive. NaN gives 0.
func Level(sum, scale, shift, mean, inverse float32) int32 {
	if v := float32((float32(sum*scale)-float32(shift*mean))*inverse) + levelOffset; v > 0 {
		return int32(v)
	}
	return 0
}

func slide(row, entering, leaving []float32, enter, leave float32) {
	for i := range row {
		row[i] += float32(enter*entering[i]) - float32(leave*leaving[i])
	}
}

func offer(f *Frontier, row []float32, scale, shift float32, from int32) (first, second int32) {
	for i, sum := range row {
		key, best := Level(sum, scale, shift, f.Mean[i], f.Inverse[i])<<KeyBits|from, f.Best[i]
		f.Best[i], f.Second[i] = max(best, key), max(f.Second[i], min(best, key))
		key = f.Best[i]&^KeyColumn | int32(i)
		first, second = max(first, key), max(second, min(first, key))
	}
	return first, second
}
