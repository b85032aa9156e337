package trp

import (
	"math"

	"topological-risk-parity/trp/internal/kernel"
)

// Matrix is a table with a column for each asset, read in place.
// Set either Data or Columns.
type Matrix struct {
	Rows, Assets int
	// Data holds the rows one after another, or the columns if ColumnMajor.
	Data        []float64
	ColumnMajor bool
	// Columns holds each column in a slice of its own.
	Columns [][]float64
}

// Market is the return histories, oldest row first, and the assets' labels.
type Market struct {
	Returns Matrix
	Labels  Labels
}

// At returns one value.
func (m *Matrix) At(row, asset int) float64 {
	switch {
	case m.Columns != nil:
		return m.Columns[asset][row]
	case m.ColumnMajor:
		return m.Data[asset*m.Rows+row]
	}
	return m.Data[row*m.Assets+asset]
}

func (m *Matrix) check(name string) error {
	if m.Rows < 0 || m.Assets < 0 || m.Rows > math.MaxInt32 || m.Assets > math.MaxInt32 {
		return InputErrorf("%s is %d by %d: sizes must be from 0 to %d", name, m.Rows, m.Assets, math.MaxInt32)
	}
	if m.Columns == nil {
		if len(m.Data) != m.Rows*m.Assets {
			return InputErrorf("%s has %d values: %d rows of %d assets need %d", name, len(m.Data), m.Rows, m.Assets, m.Rows*m.Assets)
		}
		return nil
	}
	if len(m.Columns) != m.Assets {
		return InputErrorf("%s has %d columns for %d assets: it needs one for each", name, len(m.Columns), m.Assets)
	}
	for i, column := range m.Columns {
		if len(column) != m.Rows {
			return InputErrorf("column %d of %s has %d rows: all must have %d", i, name, len(column), m.Rows)
		}
	}
	return nil
}

// observedRows lists the rows in which some asset has a value.
func (m *Matrix) observedRows() []int32 {
	rows := make([]int32, 0, m.Rows)
	witness := 0 // an asset that had a value in the last row will likely have one in this
	for row := range m.Rows {
		for tried := 0; tried < m.Assets; tried, witness = tried+1, (witness+1)%m.Assets {
			if !math.IsNaN(m.At(row, witness)) {
				rows = append(rows, int32(row))
				break
			}
		}
	}
	return rows
}

// read copies the given rows of count assets, from first on, to dst at intervals of stride.
func (m *Matrix) read(k kernel.Kernel, dst []float64, stride, first, count int, rows []int32, consecutive bool) {
	if m.Columns == nil && !m.ColumnMajor {
		if consecutive {
			k.Transpose(dst, stride, m.Data[int(rows[0])*m.Assets+first:], m.Assets, len(rows), count)
			return
		}
		for t, row := range rows {
			k.Transpose(dst[t:], stride, m.Data[int(row)*m.Assets+first:], m.Assets, 1, count)
		}
		return
	}
	for c := range count {
		var column []float64
		if m.Columns != nil {
			column = m.Columns[first+c]
		} else {
			column = m.Data[(first+c)*m.Rows:]
		}
		out := dst[c*stride:][:len(rows)]
		if consecutive {
			copy(out, column[rows[0]:])
			continue
		}
		for t, row := range rows {
			out[t] = column[row]
		}
	}
}

// window is the rows of the returns that one tree is fitted to.
type window struct {
	rows        []int32
	consecutive bool
	decay       []float64 // each row's halflife weight, or nil
}

func newWindow(rows []int32, decay []float64) window {
	n := len(rows)
	return window{rows, n > 0 && int(rows[n-1]-rows[0]) == n-1, decay}
}

func decayWeights(rows int, halflife float64) []float64 {
	if math.IsInf(halflife, 1) {
		return nil
	}
	decay := make([]float64, rows)
	for t := range decay {
		decay[t] = math.Exp2(-float64(rows-1-t) / halflife)
	}
	return decay
}
