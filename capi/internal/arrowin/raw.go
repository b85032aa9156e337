// Package arrowin checks the structs of the Arrow C data interface and reads
// them as the engine's inputs. It only borrows them: the caller releases them.
//
// Everything is checked before cdata sees it, because a failed import frees
// memory twice, which no recover can undo.
package arrowin

import (
	"errors"
	"fmt"
	"unsafe"

	"github.com/apache/arrow/go/v17/arrow/bitutil"

	"topological-risk-parity/trp"
)

// address is a pointer that Go does not treat as one. Producers put placeholders
// such as 0x1 in empty buffers, and the runtime dies if it finds one in a pointer.
type address uintptr

func (a address) real() bool { return a >= 4096 }

func at[T any](a address) *T { return *(**T)(unsafe.Pointer(&a)) }

func sliceAt[T any](a address, n int64) []T {
	if n == 0 {
		return nil
	}
	return unsafe.Slice(at[T](a), n)
}

func textAt(a address) string {
	if !a.real() {
		return ""
	}
	n := 0
	for *at[byte](a + address(n)) != 0 {
		n++
	}
	return unsafe.String(at[byte](a), n)
}

// Schema has the layout of struct ArrowSchema.
type Schema struct {
	format, name, metadata           address
	_, nChildren                     int64
	children, dictionary, release, _ address
}

// Array has the layout of struct ArrowArray.
type Array struct {
	length, nullCount, offset, nBuffers, nChildren int64
	buffers, children, dictionary, release, _      address
}

// Input is a schema and its batches.
type Input struct {
	Name        string
	Schema      *Schema
	Batches     []Array
	ColumnMajor bool // each list of a fixed-size list is an asset, not a row
}

// wrap makes a fault of the structs an input error that names the input.
func (in Input) wrap(err error) error {
	if _, tooLarge := errors.AsType[*trp.MemoryError](err); err == nil || tooLarge {
		return err
	}
	return trp.InputErrorf("%s: %v", in.Name, err)
}

// mostValues keeps every product of lengths far from overflow.
const mostValues = 1 << 40

// open checks a schema and returns its format.
func (s *Schema) open() (string, error) {
	switch {
	case s.release == 0:
		return "", errors.New("a schema is already released")
	case textAt(s.format) == "":
		return "", errors.New("a schema has no format")
	case s.dictionary != 0:
		return "", errors.New("it is dictionary-encoded: decode it first")
	case s.nChildren < 0 || s.nChildren > trp.MaxAssets:
		return "", fmt.Errorf("a schema has %d children: the limit is %d assets", s.nChildren, trp.MaxAssets)
	case s.nChildren > 0 && textAt(s.format)[0] != '+':
		return "", fmt.Errorf("a schema of format %q has %d children: it must have none", textAt(s.format), s.nChildren)
	}
	return textAt(s.format), checkChildren(s.children, s.nChildren)
}

func checkChildren(children address, n int64) error {
	if n > 0 && !children.real() {
		return fmt.Errorf("children is NULL: it must hold %d", n)
	}
	for i, child := range sliceAt[address](children, n) {
		if !child.real() {
			return fmt.Errorf("child %d is NULL", i)
		}
	}
	return nil
}

func (s *Schema) child(i int) *Schema {
	return at[Schema](sliceAt[address](s.children, s.nChildren)[i])
}
func (a *Array) child(i int) *Array   { return at[Array](sliceAt[address](a.children, a.nChildren)[i]) }
func (a *Array) buffer(i int) address { return sliceAt[address](a.buffers, a.nBuffers)[i] }

// check makes sure of an array's own fields. Its first buffer, if it should have any, is the validity.
func (a *Array) check(buffers, children int64) error {
	switch {
	case a.release == 0:
		return errors.New("an array is already released")
	case a.length < 0 || a.length > mostValues || a.offset < 0 || a.offset > mostValues:
		return fmt.Errorf("an array has length %d and offset %d: each must be from 0 to %d", a.length, a.offset, mostValues)
	case a.nullCount < -1 || a.nullCount > a.length:
		return fmt.Errorf("an array of length %d has null_count %d: it must be from -1 to the length", a.length, a.nullCount)
	case a.nChildren != children:
		return fmt.Errorf("an array has %d children: its schema needs %d", a.nChildren, children)
	case a.dictionary != 0:
		return errors.New("an array has a dictionary, but its schema has none")
	case buffers == 0: // the null type, to which some producers give a buffer all the same
		return nil
	case a.nBuffers != buffers:
		return fmt.Errorf("an array has %d buffers: its format needs %d", a.nBuffers, buffers)
	case !a.buffers.real():
		return fmt.Errorf("buffers is NULL: it must hold %d", buffers)
	case a.nullCount > 0 && !a.buffer(0).real():
		return fmt.Errorf("an array has %d nulls but no validity buffer", a.nullCount)
	case buffers > 1 && a.length > 0 && !a.buffer(1).real():
		return fmt.Errorf("an array of length %d has a NULL data buffer", a.length)
	}
	return checkChildren(a.children, a.nChildren)
}

// forNulls calls do with each null among n values from first on, counted from first.
// The bitmap is the authority unless the count is 0: the count may be -1.
func (a *Array) forNulls(first, n int64, do func(i int64)) {
	if a.nullCount == 0 || n == 0 || !a.buffer(0).real() {
		return
	}
	bits := sliceAt[byte](a.buffer(0), (a.offset+first+n+7)/8)
	for i := range n {
		if bitutil.BitIsNotSet(bits, int(a.offset+first+i)) {
			do(i)
		}
	}
}

func (a *Array) hasNulls(first, n int64) (found bool) {
	a.forNulls(first, n, func(int64) { found = true })
	return found
}
