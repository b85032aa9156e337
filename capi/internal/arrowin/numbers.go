package arrowin

import (
	"fmt"
	"math"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"topological-risk-parity/trp"
)

var numericTypes = map[string]arrow.DataType{
	"g": arrow.PrimitiveTypes.Float64, "f": arrow.PrimitiveTypes.Float32, "e": arrow.FixedWidthTypes.Float16,
	"c": arrow.PrimitiveTypes.Int8, "s": arrow.PrimitiveTypes.Int16, "i": arrow.PrimitiveTypes.Int32, "l": arrow.PrimitiveTypes.Int64,
	"C": arrow.PrimitiveTypes.Uint8, "S": arrow.PrimitiveTypes.Uint16, "I": arrow.PrimitiveTypes.Uint32, "L": arrow.PrimitiveTypes.Uint64,
	"n": arrow.Null,
}

func (s *Schema) numericType() (arrow.DataType, error) {
	format, err := s.open()
	if kind := numericTypes[format]; kind != nil || err != nil {
		return kind, err
	}
	return nil, fmt.Errorf("the format is %q: it must be a float or an integer", format)
}

// piece is n values of a numeric array from first on. If the array has a parent,
// each of the parent's rows covers perRow of them.
type piece struct {
	values, parent   *Array
	first, n, perRow int64
}

func newPiece(kind arrow.DataType, values, parent *Array, perRow int64) (piece, error) {
	buffers := int64(2)
	if kind == arrow.Null {
		buffers = 0
	}
	p := piece{values, parent, 0, values.length, perRow}
	if err := values.check(buffers, 0); err != nil || parent == nil {
		return p, err
	}
	if rows := parent.offset + parent.length; perRow > 0 && rows > values.length/perRow {
		return p, fmt.Errorf("a child has %d values: its parent needs %d for each of %d rows", values.length, perRow, rows)
	}
	p.first, p.n = parent.offset*perRow, parent.length*perRow
	return p, nil
}

// column is the pieces of one run of numbers.
type column struct {
	kind   arrow.DataType
	pieces []piece
}

func (c *column) length() (n int64) {
	for _, p := range c.pieces {
		n = min(n+p.n, mostValues)
	}
	return n
}

// inPlace returns the producer's own buffer, if that is the whole answer.
func (c *column) inPlace() ([]float64, bool) {
	if c.length() == 0 {
		return []float64{}, true
	}
	p := c.pieces[0]
	if len(c.pieces) > 1 || c.kind.ID() != arrow.FLOAT64 || p.values.hasNulls(p.first, p.n) ||
		p.parent != nil && p.parent.hasNulls(0, p.parent.length) {
		return nil, false
	}
	return sliceAt[float64](p.values.buffer(1)+address(8*(p.values.offset+p.first)), p.n), true
}

// readColumns gives each column as float64, with NaN for null.
func readColumns(columns ...column) ([][]float64, error) {
	values, copied := make([][]float64, len(columns)), int64(0)
	for i := range columns {
		var whole bool
		if values[i], whole = columns[i].inPlace(); !whole {
			copied += columns[i].length()
		}
	}
	if err := trp.CheckMemory(8 * min(copied, mostValues)); err != nil {
		return nil, err
	}
	for i, c := range columns {
		if values[i] != nil {
			continue
		}
		values[i] = make([]float64, c.length())
		rest := values[i]
		for _, p := range c.pieces {
			if err := p.copyTo(rest[:p.n], c.kind); err != nil {
				return nil, err
			}
			rest = rest[p.n:]
		}
	}
	return values, nil
}

func (p piece) copyTo(dst []float64, kind arrow.DataType) error {
	blank := func(first, n int64) {
		for i := range n {
			dst[first+i] = math.NaN()
		}
	}
	if kind == arrow.Null || p.n == 0 {
		blank(0, p.n)
		return nil
	}
	values, err := p.values.borrow(kind, p.first, p.n)
	if err != nil {
		return err
	}
	defer values.Release()
	convert(dst, values)
	p.values.forNulls(p.first, p.n, func(i int64) { blank(i, 1) })
	if p.parent != nil {
		p.parent.forNulls(0, p.parent.length, func(row int64) { blank(row*p.perRow, p.perRow) })
	}
	return nil
}

func convert[To int64 | float64](dst []To, values arrow.Array) {
	switch a := values.(type) {
	case *array.Float64:
		widen(dst, a.Float64Values())
	case *array.Float32:
		widen(dst, a.Float32Values())
	case *array.Float16:
		for i, v := range a.Values() {
			dst[i] = To(halfValue(v.Uint16()))
		}
	case *array.Int8:
		widen(dst, a.Int8Values())
	case *array.Int16:
		widen(dst, a.Int16Values())
	case *array.Int32:
		widen(dst, a.Int32Values())
	case *array.Int64:
		widen(dst, a.Int64Values())
	case *array.Uint8:
		widen(dst, a.Uint8Values())
	case *array.Uint16:
		widen(dst, a.Uint16Values())
	case *array.Uint32:
		widen(dst, a.Uint32Values())
	case *array.Uint64:
		widen(dst, a.Uint64Values())
	}
}

func widen[To int64 | float64, From arrow.IntType | arrow.UintType | float32 | float64](dst []To, values []From) {
	for i, v := range values {
		dst[i] = To(v)
	}
}

// halfValue decodes a float16. Arrow's own conversion gets subnormals wrong, and small returns are those.
func halfValue(bits uint16) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

// Numbers reads a numeric array.
func Numbers(in Input) (_ []float64, err error) {
	defer func() { err = in.wrap(err) }()
	c := column{pieces: make([]piece, len(in.Batches))}
	if c.kind, err = in.Schema.numericType(); err != nil {
		return nil, err
	}
	for i := range c.pieces {
		if c.pieces[i], err = newPiece(c.kind, &in.Batches[i], nil, 1); err != nil {
			return nil, err
		}
	}
	values, err := readColumns(c)
	if err != nil {
		return nil, err
	}
	return values[0], nil
}
