package arrowin

import (
	"errors"
	"math"
	"slices"
	"testing"
	"unsafe"

	"github.com/apache/arrow/go/v17/arrow/memory/mallocator"

	"topological-risk-parity/trp"
)

// builder makes Arrow structs in C memory, as a script of bytes says. Every buffer
// is long enough for the lengths that it can pick, which is the one thing that a
// consumer has to take on trust.
type builder struct {
	script []byte
	memory []byte
}

func pick[T any](b *builder, choices ...T) T {
	if len(b.script) == 0 {
		return choices[0]
	}
	choice := choices[int(b.script[0])%len(choices)]
	b.script = b.script[1:]
	return choice
}

func store[T any](b *builder, values ...T) address {
	first := unsafe.Pointer(&b.memory[0])
	copy(unsafe.Slice((*T)(first), len(values)), values)
	b.memory = b.memory[len(values)*int(unsafe.Sizeof(values[0]))/16*16+16:]
	return address(first)
}

func (b *builder) maybe(a address) address { return pick(b, a, a, a, a, 0, 1) }

func (b *builder) buffer(position int) address {
	switch {
	case position == 0:
		return store(b, slices.Repeat([]byte{pick[byte](b, 0xff, 0xfd, 0)}, 64)...)
	case position > 1:
		return store(b, slices.Repeat([]int64{pick[int64](b, 65, 0, -1)}, 128)...)
	}
	values, step, first := make([]int32, 256), pick[int32](b, 0, 1, -1), pick[int32](b, 0, 13)
	for i := range values {
		if i%2 == 0 { // so that they stay small when read as int64
			values[i] = first + step*int32(i)
		}
	}
	return store(b, values...)
}

func (b *builder) node(formats ...string) (*Schema, *Array) {
	format := pick(b, formats...)
	buffers, children := int64(2), int64(0)
	if textTypes[format] != nil {
		buffers = 3
	} else if format != "" && format[0] == '+' {
		buffers, children = 1, 1
	}
	s := at[Schema](store(b, Schema{
		format: b.maybe(store(b, []byte(format+"\x00")...)), name: b.maybe(store(b, []byte("x\x00")...)),
		nChildren: pick(b, children, children, 2, -1), dictionary: pick[address](b, 0, 0, 0, 1), release: b.maybe(4096),
	}))
	a := at[Array](store(b, Array{
		length: pick[int64](b, 4, 12, 0, -1, math.MaxInt64), offset: pick[int64](b, 0, 0, 3, -1, math.MaxInt64),
		nullCount: pick[int64](b, 0, -1, 1, -2, 99), nBuffers: pick(b, buffers, buffers, 0, 4, -1),
		nChildren: pick(b, s.nChildren, s.nChildren, 0), release: b.maybe(4096),
		buffers: b.maybe(store(b, b.maybe(b.buffer(0)), b.maybe(b.buffer(1)), b.maybe(b.buffer(2)), b.maybe(b.buffer(3)))),
	}))
	if children > 0 {
		s0, a0 := b.node(leafFormats...)
		s1, a1 := b.node(leafFormats...)
		s.children = b.maybe(store(b, b.maybe(address(unsafe.Pointer(s0))), address(unsafe.Pointer(s1))))
		a.children = b.maybe(store(b, b.maybe(address(unsafe.Pointer(a0))), address(unsafe.Pointer(a1))))
	}
	return s, a
}

var leafFormats = []string{"g", "f", "e", "i", "l", "L", "c", "n", "u", "U", "vu", "b", "tsu:", ""}

func FuzzInputs(f *testing.F) {
	for format := range byte(19) {
		for field := range 40 {
			f.Add(append(append([]byte{format}, make([]byte, field)...), format%5+1))
		}
	}
	allocator := mallocator.NewMallocator()
	f.Fuzz(func(t *testing.T, script []byte) {
		memory := allocator.Allocate(1 << 16)
		defer allocator.Free(memory)
		b := &builder{script, memory}
		schema, array := b.node(append([]string{"+s", "+w:1", "+w:3", "+w:0", "+w:x"}, leafFormats...)...)
		in := Input{"input", schema, slices.Repeat([]Array{*array}, pick(b, 1, 2, 0)), pick(b, false, true)}

		m, tableErr := Table(in)
		values, numbersErr := Numbers(in)
		labels, labelsErr := Labels(in)
		for _, err := range []error{tableErr, numbersErr, labelsErr} {
			if _, ok := errors.AsType[*trp.InputError](err); err != nil && !ok {
				t.Fatal(err)
			}
		}
		want := len(in.Batches) * int(array.length)
		if numbersErr == nil && len(values) != want || labelsErr == nil && len(labels.Text)+len(labels.Numbers) != want {
			t.Fatalf("read %d numbers and labels %v from %d values", len(values), labels, want)
		}
		if r := m.Returns; tableErr == nil && len(r.Data)+len(slices.Concat(r.Columns...)) != r.Rows*r.Assets {
			t.Fatalf("the table does not fill its shape: %+v", r)
		}
	})
}
