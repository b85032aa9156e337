// Command capi is libtrp: the engine behind the C interface in trp.h.
// Build it with -buildmode=c-shared. The exports here are reached only through shim.c.
package main

// #include "shim.h"
import "C"

import (
	"context"
	"fmt"
	"runtime/debug"
	"sync/atomic"
	"unicode/utf8"
	"unsafe"

	"topological-risk-parity/trp"
)

func main() {}

// call reads a request's arguments. It keeps the first fault, after which its
// methods return zero values, so that an export checks err once.
type call struct {
	request  *C.request
	ctx      context.Context
	options  trp.Options
	warnings []trp.Warning
	// swept takes the place of warnings in a call with several sets of options.
	swept [][]trp.Warning
	err   error
}

// serve runs one export, and turns its outcome, or a panic, into a status and a report.
func serve(r *C.request, do func(c *call) error) (status C.trp_status) {
	defer func() {
		if cause := recover(); cause != nil {
			status = reportError(r, fmt.Errorf("internal error: %v\n%s", cause, debug.Stack()))
		}
	}()
	c := &call{request: r, ctx: context.Background()}
	c.options = c.readOptions(&r.options)
	if r.options.control != nil {
		shared := (*control)(unsafe.Pointer(r.options.control))
		c.ctx, c.options.Progress = polled{c.ctx, shared}, shared.advance
	}
	if err := do(c); err != nil {
		return reportError(r, err)
	}
	c.reportWarnings()
	return C.TRP_OK
}

// writeText cuts the text short, between characters, to leave room for the NUL.
func writeText(buffer []C.char, text string) {
	n := min(len(text), len(buffer)-1)
	for n > 0 && n < len(text) && !utf8.RuneStart(text[n]) {
		n--
	}
	copy(unsafe.Slice((*byte)(unsafe.Pointer(&buffer[0])), n), text)
	buffer[n] = 0
}

func (c *call) fail(err error) {
	if c.err == nil {
		c.err = err
	}
}

func (c *call) refuse(format string, args ...any) { c.fail(trp.InputErrorf(format, args...)) }

// view returns the caller's array of n values in place. T and From have the same layout.
func view[T, From any](c *call, name string, first *From, n C.int64_t) []T {
	const most = 1 << 40
	switch {
	case c.err != nil || n == 0:
	case n < 0 || n > most:
		c.refuse("%s has length %d: it must be from 0 to %d", name, n, most)
	case first == nil:
		c.refuse("%s is NULL: it must hold %d values", name, n)
	default:
		return unsafe.Slice((*T)(unsafe.Pointer(first)), n)
	}
	return nil
}

// list is view for a field of a struct with its n_ field. One that is half set must not be ignored.
func list[T, From any](c *call, name string, field **From, n C.int64_t) []T {
	if *(*uintptr)(unsafe.Pointer(field)) != 0 && n == 0 {
		c.refuse("%s is set, but n_%s is 0: give its length, or leave it NULL", name, name)
	}
	return view[T](c, name, address(field), n)
}

// address reads a pointer from the caller's struct. Rust and others put a placeholder such
// as 0x8 in an empty array, and Go ends the process if it finds one on a stack.
func address[T any](field **T) *T {
	if *(*uintptr)(unsafe.Pointer(field)) < C.LOWEST_ADDRESS {
		return nil
	}
	return *field
}

// count refuses a size before anything is allocated or multiplied by it.
func (c *call) count(name string, n C.int64_t, most int) C.int64_t {
	if n < 0 || int(n) > most {
		c.refuse("%s is %d: it must be from 0 to %d", name, n, most)
		return 0
	}
	return n
}

func (c *call) texts(name string, first **C.char, n C.int64_t) []string {
	pointers := view[*C.char](c, name, first, c.count("the length of "+name, n, trp.MaxAssets))
	texts := make([]string, len(pointers))
	for i, text := range pointers {
		if texts[i] = C.GoString(text); text == nil || !utf8.ValidString(texts[i]) {
			c.refuse("%s[%d] is NULL or not UTF-8: it must be text", name, i)
		}
	}
	return texts
}

// control is a trp_control.
type control struct{ cancelled, done, total atomic.Int64 }

func (c *control) advance(done, total int64) {
	c.total.Store(total)
	for seen := c.done.Load(); seen < done && !c.done.CompareAndSwap(seen, done); {
		seen = c.done.Load()
	}
}

// polled is cancelled by a flag in C. The engine only ever polls Err, so Done need not close.
type polled struct {
	context.Context
	control *control
}

func (p polled) Err() error {
	if p.control.cancelled.Load() != 0 {
		return context.Canceled
	}
	return nil
}
