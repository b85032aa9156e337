package arrowin

/*
#include <stdlib.h>
#include "../../trp.h"

static void release_borrowed(struct ArrowArray *array) {
  free(array->buffers);
  array->release = NULL;
}

// Leaves out the validity and any placeholder, and releases nothing of the source's.
static int borrow(struct ArrowArray *out, uintptr_t source, int64_t first, int64_t n) {
  const struct ArrowArray *from = (const struct ArrowArray *)source;
  if (!(out->buffers = calloc(from->n_buffers, sizeof *out->buffers))) return 0;
  for (int64_t i = 1; i < from->n_buffers; i++)
    if ((uintptr_t)from->buffers[i] >= 4096) out->buffers[i] = from->buffers[i];
  out->n_buffers = from->n_buffers;
  out->offset = from->offset + first;
  out->length = n;
  out->release = release_borrowed;
  return 1;
}
*/
import "C"

import (
	"unsafe"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/cdata"

	"topological-risk-parity/trp"
)

// borrow imports n > 0 values of a checked, childless array, in place and without its nulls.
func (a *Array) borrow(kind arrow.DataType, first, n int64) (arrow.Array, error) {
	var twin C.struct_ArrowArray
	if C.borrow(&twin, C.uintptr_t(uintptr(unsafe.Pointer(a))), C.int64_t(first), C.int64_t(n)) == 0 {
		return nil, &trp.MemoryError{Needed: 8 * a.nBuffers, Limit: "the C allocator"}
	}
	return cdata.ImportCArrayWithType((*cdata.CArrowArray)(unsafe.Pointer(&twin)), kind)
}
