// Package arrowout builds record batches in C memory and exports them.
package arrowout

import (
	"math"
	"unsafe"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/bitutil"
	"github.com/apache/arrow/go/v17/arrow/cdata"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/arrow/memory/mallocator"
)

// allocator gives C memory, since C may not keep pointers into Go's.
var allocator = mallocator.NewMallocator()

// Batch is a record batch under construction. A column's function gives each
// row's value, and false for a null.
type Batch struct {
	Rows    int
	fields  []arrow.Field
	columns []arrow.Array
}

// Release drops the batch's own hold on its memory. What was exported lives on.
func (b *Batch) Release() {
	for _, column := range b.columns {
		column.Release()
	}
}

// Export fills an ArrowSchema and an ArrowArray, which must be zeroed.
func (b *Batch) Export(schema, out unsafe.Pointer) {
	record := array.NewRecord(arrow.NewSchema(b.fields, nil), b.columns, int64(b.Rows))
	defer record.Release()
	cdata.ExportArrowRecordBatch(record, (*cdata.CArrowArray)(out), (*cdata.CArrowSchema)(schema))
}

func allocate[T int32 | int64 | float64 | byte](n int) (*memory.Buffer, []T) {
	buffer := memory.NewResizableBuffer(allocator)
	buffer.Resize(max(n, 1) * int(unsafe.Sizeof(T(0))))
	return buffer, arrow.GetData[T](buffer.Bytes())[:n]
}

func (b *Batch) add(name string, kind arrow.DataType, children []arrow.ArrayData, buffers ...*memory.Buffer) {
	nulls := 0
	if validity := buffers[0]; validity != nil {
		nulls = b.Rows - bitutil.CountSetBits(validity.Bytes(), 0, b.Rows)
	}
	data := array.NewData(kind, b.Rows, buffers, children, nulls, 0)
	defer data.Release()
	memory.ReleaseBuffers(buffers)
	b.fields = append(b.fields, arrow.Field{Name: name, Type: kind, Nullable: true})
	b.columns = append(b.columns, array.MakeFromData(data))
}

// Numbers adds a numeric column.
func Numbers[T int32 | int64 | float64](b *Batch, name string, at func(row int) (T, bool)) {
	validity, bits := allocate[byte]((b.Rows + 7) / 8)
	buffer, values := allocate[T](b.Rows)
	for row := range values {
		value, valid := at(row)
		bitutil.SetBitTo(bits, row, valid)
		values[row] = value
	}
	b.add(name, arrow.GetDataType[T](), nil, validity, buffer)
}

// Floats adds a column in which NaN is null.
func (b *Batch) Floats(name string, values ...float64) {
	Numbers(b, name, func(row int) (float64, bool) { return values[row], !math.IsNaN(values[row]) })
}

// Indices adds a column in which a negative number is null.
func (b *Batch) Indices(name string, values ...int32) {
	Numbers(b, name, func(row int) (int32, bool) { return values[row], values[row] >= 0 })
}

// Flags adds a column of 1 and 0.
func (b *Batch) Flags(name string, at func(row int) bool) {
	Numbers(b, name, func(row int) (int32, bool) {
		if at(row) {
			return 1, true
		}
		return 0, true
	})
}

// Text adds a string column.
func (b *Batch) Text(name string, at func(row int) (string, bool)) {
	validity, bits := allocate[byte]((b.Rows + 7) / 8)
	offsets, ends := allocate[int32](b.Rows + 1)
	var text []byte
	for row := range b.Rows {
		value, valid := at(row)
		bitutil.SetBitTo(bits, row, valid)
		text = append(text, value...)
		ends[row+1] = int32(len(text))
	}
	buffer, bytes := allocate[byte](len(text))
	copy(bytes, text)
	b.add(name, arrow.BinaryTypes.String, nil, validity, offsets, buffer)
}

// Nested adds a column of lists. fill adds the one column of all their items, of which row i has sizes[i].
func (b *Batch) Nested(name string, sizes []int, fill func(items *Batch)) {
	offsets, ends := allocate[int32](b.Rows + 1)
	for row, size := range sizes {
		ends[row+1] = ends[row] + int32(size)
	}
	items := Batch{Rows: int(ends[b.Rows])}
	defer items.Release()
	fill(&items)
	child := items.columns[0].Data()
	b.add(name, arrow.ListOf(child.DataType()), []arrow.ArrayData{child}, nil, offsets)
}

// Lists adds a column with size values in each row.
func (b *Batch) Lists(name string, size int, values []float64) {
	buffer, data := allocate[float64](len(values))
	defer buffer.Release()
	copy(data, values)
	child := array.NewData(arrow.PrimitiveTypes.Float64, len(values), []*memory.Buffer{nil, buffer}, nil, 0, 0)
	defer child.Release()
	b.add(name, arrow.FixedSizeListOf(int32(size), child.DataType()), []arrow.ArrayData{child}, nil)
}
