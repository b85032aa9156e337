package main

// #include <stdlib.h>
// #include "shim.h"
import "C"

import (
	"math"
	"slices"
	"unsafe"

	"topological-risk-parity/trp"
)

// exportTree lays the tree out in one block of C memory, which C can free without entering Go.
func exportTree(t *trp.Tree, out *C.trp_tree) error {
	depth, branch, err := t.Levels()
	if err != nil {
		return err
	}
	var names []byte
	offsets := []int64{0}
	for node := range t.Parent {
		names = append(names, t.NodeName(node)...)
		offsets = append(offsets, int64(len(names)))
	}
	assets, nodes := len(t.Order), len(t.Parent)
	bytes := 8*len(offsets) + 4*nodes*(3+len(t.Samples)) + 5*assets + len(names) + 1
	memory := C.calloc(C.size_t(bytes), 1)
	if memory == nil {
		return &trp.MemoryError{Needed: int64(bytes), Limit: "the C allocator"}
	}
	next := memory
	*out = C.trp_tree{ // widest first, so that each array is aligned
		assets: C.int64_t(assets), nodes: C.int64_t(nodes), samples: C.int64_t(len(t.Samples)), memory: memory,
		name_offsets: place[C.int64_t](&next, offsets),
		parent:       place[C.int32_t](&next, slices.Concat([][]int32{t.Parent}, t.Samples)...),
		depth:        place[C.int32_t](&next, depth), branch: place[C.int32_t](&next, branch),
		order: place[C.int32_t](&next, t.Order), status: place[C.uint8_t](&next, t.Status),
		names: place[C.char](&next, names),
	}
	return nil
}

func place[To, From any](next *unsafe.Pointer, parts ...[]From) *To {
	first := (*To)(*next)
	for _, part := range parts {
		copy(unsafe.Slice((*From)(*next), len(part)), part)
		*next = unsafe.Add(*next, len(part)*int(unsafe.Sizeof(part[0])))
	}
	return first
}

// readTree checks what it needs to read the arrays. The engine checks their contents.
func (c *call) readTree(given *C.trp_tree) *trp.Tree {
	t := &trp.Tree{Hierarchy: c.options.Hierarchy}
	if view[C.trp_tree](c, "tree", given, 1); c.err != nil {
		return t
	}
	nodes, samples := c.count("tree.nodes", given.nodes, math.MaxInt32), c.count("tree.samples", given.samples, trp.MaxEnsemble)
	assets := c.count("tree.assets", given.assets, min(int(nodes), trp.MaxAssets))
	t.Order, t.Status = view[int32](c, "tree.order", address(&given.order), assets), view[trp.Status](c, "tree.status", address(&given.status), assets)
	parents := view[int32](c, "tree.parent", address(&given.parent), nodes*(1+samples))
	offsets := view[int64](c, "tree.name_offsets", address(&given.name_offsets), nodes+1)
	if c.err == nil && (offsets[0] != 0 || !slices.IsSorted(offsets)) {
		c.refuse("tree.name_offsets must start at 0 and never fall")
	}
	if c.err != nil {
		return t
	}
	bytes := view[byte](c, "tree.names", address(&given.names), C.int64_t(offsets[nodes]))
	if c.err != nil {
		return t
	}
	text, names := string(bytes), make([]string, nodes)
	for node := range names {
		names[node] = text[offsets[node]:offsets[node+1]]
	}
	t.Labels.Text, t.Virtual, t.Parent = names[:assets], names[assets:], parents[:nodes]
	for k := range samples {
		t.Samples = append(t.Samples, parents[(k+1)*nodes:][:nodes])
	}
	return t
}
