package sample

import (
	"math"

	"topological-risk-parity/trp/internal/kernel"
)

// Table has a column for each asset, in Data or else in Columns. It is only read.
type Table struct {
	Rows, Assets int
	Data         []float64
	ColumnMajor  bool
	Columns      [][]float64
}

// At returns one value.
func (t *Table) At(row, asset int) float64 {
	switch {
	case t.Columns != nil:
		return t.Columns[asset][row]
	case t.ColumnMajor:
		return t.Data[asset*t.Rows+row]
	}
	return t.Data[row*t.Assets+asset]
}

// Row copies one row to dst.
func (t *Table) Row(dst []float64, row int) {
	for asset := range dst {
		dst[asset] = t.At(row, asset)
	}
}

// ObservedRows lists the rows in which some asset has a value.
func (t *Table) ObservedRows() []int32 {
	rows := make([]int32, 0, t.Rows)
	witness := 0 // an asset that had a value in the last row will likely have one in this
	for row := range t.Rows {
		for tried := 0; tried < t.Assets; tried, witness = tried+1, (witness+1)%t.Assets {
			if !math.IsNaN(t.At(row, witness)) {
				rows = append(rows, int32(row))
				break
			}
		}
	}
	return rows
}

// read copies the given rows of count assets, from first on, to dst at intervals of stride.
func (t *Table) read(k kernel.Kernel, dst []float64, stride, first, count int, rows []int32, consecutive bool) {
	if t.Columns == nil && !t.ColumnMajor {
		if consecutive {
			k.Transpose(dst, stride, t.Data[int(rows[0])*t.Assets+first:], t.Assets, len(rows), count)
			return
		}
		for i, row := range rows {
			k.Transpose(dst[i:], stride, t.Data[int(row)*t.Assets+first:], t.Assets, 1, count)
		}
		return
	}
	for c := range count {
		var column []float64
		if t.Columns != nil {
			column = t.Columns[first+c]
		} else {
			column = t.Data[(first+c)*t.Rows:]
		}
		out := dst[c*stride:][:len(rows)]
		if consecutive {
			copy(out, column[rows[0]:])
			continue
		}
		for i, row := range rows {
			out[i] = column[row]
		}
	}
}
