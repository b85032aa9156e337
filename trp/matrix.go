package trp

import (
	"math"

	"topological-risk-parity/trp/internal/sample"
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
func (m *Matrix) At(row, asset int) float64 { return m.table().At(row, asset) }

// row returns one row, to be read only. It is copied unless Data holds it in one piece.
func (m *Matrix) row(row int) []float64 {
	if m.Columns == nil && !m.ColumnMajor && m.Assets > 0 {
		return m.Data[row*m.Assets : (row+1)*m.Assets : (row+1)*m.Assets]
	}
	values := make([]float64, m.Assets)
	m.table().Row(values, row)
	return values
}

func (m *Matrix) table() *sample.Table { return (*sample.Table)(m) }

func (m *Matrix) check(name string) error {
	if m.Rows < 0 || m.Assets < 0 || m.Rows > math.MaxInt32 || m.Assets > math.MaxInt32 {
		return inputError(KindLayout, firstWord(name), "%s is %d by %d: sizes must be from 0 to %d", name, m.Rows, m.Assets, math.MaxInt32)
	}
	if m.Columns == nil {
		if len(m.Data) != m.Rows*m.Assets {
			return inputError(KindLayout, firstWord(name), "%s has %d values: %d rows of %d assets need %d", name, len(m.Data), m.Rows, m.Assets, m.Rows*m.Assets)
		}
		return nil
	}
	if len(m.Columns) != m.Assets {
		return inputError(KindLayout, firstWord(name), "%s has %d columns for %d assets: it needs one for each", name, len(m.Columns), m.Assets)
	}
	for i, column := range m.Columns {
		if len(column) != m.Rows {
			return inputError(KindLayout, firstWord(name), "column %d of %s has %d rows: all must have %d", i, name, len(column), m.Rows)
		}
	}
	return nil
}
