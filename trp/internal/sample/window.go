package sample

import (
	"math"
	"math/rand/v2"
	"slices"

	"topological-risk-parity/trp/internal/arith"
	"topological-risk-parity/trp/internal/kernel"
)

// Window is the rows of a table that one tree is fitted to.
type Window struct {
	table              *Table
	rows               []int32
	consecutive, drawn bool
	decay              []float64 // each row's weight, or nil
}

// NewWindow takes rising rows, and their weights from Decay.
func NewWindow(t *Table, rows []int32, decay []float64) Window {
	n := len(rows)
	return Window{t, rows, n > 0 && int(rows[n-1]-rows[0]) == n-1, false, decay}
}

// Decay gives each row its weight, or is nil if the halflife is infinite.
func Decay(rows int, halflife float64) []float64 {
	if math.IsInf(halflife, 1) {
		return nil
	}
	decay := make([]float64, rows)
	for t := range decay {
		decay[t] = arith.Exp2(-float64(rows-1-t) / halflife)
	}
	return decay
}

// Len is the number of rows.
func (w Window) Len() int { return len(w.rows) }

// Bootstrap returns sample k of the rows. A drawn row keeps its weight.
func (w Window) Bootstrap(seed uint64, k int) Window {
	drawn := Window{table: w.table, drawn: true, rows: make([]int32, len(w.rows)), decay: slices.Clone(w.decay)}
	rng := rand.New(rand.NewPCG(seed, uint64(k)))
	for i := range drawn.rows {
		from := rng.IntN(len(w.rows))
		if drawn.rows[i] = w.rows[from]; w.decay != nil {
			drawn.decay[i] = w.decay[from]
		}
	}
	return drawn
}

// Without returns the rows whose number is not fold, modulo folds. Each keeps its weight.
func (w Window) Without(fold, folds int) Window {
	rest := Window{table: w.table, drawn: true}
	for t, row := range w.rows {
		if t%folds == fold {
			continue
		}
		if rest.rows = append(rest.rows, row); w.decay != nil {
			rest.decay = append(rest.decay, w.decay[t])
		}
	}
	return rest
}

// Read writes an asset's returns as they are.
func (w Window) Read(k kernel.Kernel, x []float64, asset int32) {
	w.table.read(k, x, 0, int(asset), 1, w.rows, w.consecutive)
}

// FirstGap returns the first row of the table, within the window, that an asset lacks, or -1.
func (w Window) FirstGap(asset int32) int {
	for _, row := range w.rows {
		if math.IsNaN(w.table.At(int(row), int(asset))) {
			return int(row)
		}
	}
	return -1
}

// Deviations writes an asset's returns less their plain mean, with 0 in the gaps and the padding.
func (w Window) Deviations(k kernel.Kernel, padded []float64, asset int32) {
	x := padded[:len(w.rows)]
	w.Read(k, x, asset)
	clear(padded[len(x):])
	shift, sum, count := x[max(lastObserved(x), 0)], 0.0, 0
	for _, v := range x {
		if !math.IsNaN(v) {
			sum, count = sum+(v-shift), count+1
		}
	}
	mean := sum / float64(count)
	for t, v := range x {
		if x[t] = v - shift - mean; math.IsNaN(v) {
			x[t] = 0
		}
	}
}
