package mst

import (
	"context"
	"math"
	"sync/atomic"

	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/memory"
	"topological-risk-parity/trp/internal/parallel"
)

// Graph is the complete graph on some columns.
type Graph struct {
	Kernel kernel.Kernel
	Codes  *Codes
	// Exact is the correlation of two columns. It decides every comparison.
	Exact func(a, b int32) float64
	// Gaps is nil if every correlation is the product of two columns.
	Gaps *Gaps
	// Members are the columns to span. Nodes, and ties, go by position here.
	Members []int32
	// NeedsCorr asks for every edge's Corr. Otherwise only the ends have a meaning.
	NeedsCorr bool
	// Recall says that the Finder's last tree is likely close to this one. It only saves time.
	Recall bool
}

// Finder holds the buffers for finding trees. The zero value is ready to use,
// by one goroutine at a time. On one thread it allocates nothing once warm.
type Finder struct {
	// Progress, if not nil, is told of pairs screened, from any goroutine.
	Progress func(done, total int64)

	ctx       context.Context
	graph     Graph
	margin    int // levels by which one edge must beat another to be surely stronger
	capacity  int // candidates that a worker holds before it thins them
	workers   []*worker
	active    []*worker
	rough     roughTree
	forms     []*Codes     // of the columns
	lined     [forms]Codes // of the rows of the tiles, in the order they are read
	coarse    coarseCodes
	small     smallMatrix
	screened  atomic.Int64
	tree      []Edge
	ambiguous []int32 // the edges of tree that need an exact product

	// Bound once, since making a method value allocates.
	tasks struct{ nearestPivots, lineUp, screen, thin, measure func(worker, task int) }
}

const (
	// plainBelow is the size under which Prim is quicker than screening.
	plainBelow = 32
	// productsPerThread is the least work that pays for waking a thread.
	productsPerThread = 8 << 20
)

// Span returns the edges of the best tree, valid until the next call.
func (f *Finder) Span(ctx context.Context, g Graph, threads int) (_ []Edge, err error) {
	n := len(g.Members)
	if n < plainBelow {
		f.tree, err = Prim(ctx, g.Members, g.Exact, f.tree)
		return f.tree, err
	}
	f.start(ctx, g, threads)
	defer func() { f.ctx, f.graph = nil, Graph{}; clear(f.forms) }()

	if n <= smallUpTo && g.Gaps == nil {
		if edges, ok := f.spanSmall(); ok {
			return edges, ctx.Err()
		}
	}
	if err := f.buildRoughTree(); err != nil {
		return nil, err
	}
	f.clearLine(strips(n) * kernel.TileCols)
	f.resetCoarseCodes()
	if err := f.run(strips(n), f.tasks.lineUp); err != nil {
		return nil, err
	}
	if err := f.run(strips(n), f.tasks.screen); err != nil {
		return nil, err
	}
	edges, err := f.decide()
	f.rough.remember(edges, g.Members)
	return edges, err
}

// Bytes is an upper estimate of the memory for codes and for Span.
func Bytes(rows, columns, threads int, gaps bool) int64 {
	depth := int64((rows + kernel.ChunkLen - 1) / kernel.ChunkLen)
	if gaps {
		depth *= forms
	}
	workers := workersFor(rows, columns, threads)
	perWorker := 40*int64(capacityFor(columns, workers)) + 96*int64(columns) + depth*42_000
	return (depth*(2*516+268)+160)*int64(columns) + int64(workers)*perWorker
}

func workersFor(rows, n, threads int) int {
	return max(1, min(threads, strips(n)/2, int(int64(n)*int64(n)/2*int64(rows)/productsPerThread)))
}

func capacityFor(n, workers int) int { return max(4*n, 48*n/workers) }

func strips(n int) int { return (n + kernel.TileCols - 1) / kernel.TileCols }

func (f *Finder) start(ctx context.Context, g Graph, threads int) {
	if f.tasks.screen == nil {
		f.tasks.nearestPivots, f.tasks.lineUp, f.tasks.screen = f.nearestPivots, f.lineUp, f.screen
		f.tasks.thin = func(_, w int) { f.active[w].prune(len(f.graph.Members), f.margin) }
		f.tasks.measure = f.measure
	}
	workers := workersFor(g.Codes.rows, len(g.Members), threads)
	for len(f.workers) < workers {
		f.workers = append(f.workers, &worker{finder: f})
	}
	f.ctx, f.graph, f.active = ctx, g, f.workers[:workers]
	if f.forms = append(f.forms[:0], g.Codes); g.Gaps != nil {
		f.forms = append(f.forms, &g.Gaps.squares, &g.Gaps.marks)
	}
	f.margin = int(math.Ceil(2*g.Codes.errorBound()*levelsPerUnit)) + 2
	f.capacity = capacityFor(len(g.Members), workers)
	f.screened.Store(0)
	for _, w := range f.active {
		// At full size at once: growing by appends would leave four times as much garbage.
		w.list, w.edges = memory.Resize(w.list, f.capacity+2*kernel.TileCols*kernel.TileCols)[:0], w.edges[:0]
	}
}

func (f *Finder) run(tasks int, do func(worker, task int)) error {
	return parallel.Run(f.ctx, len(f.active), tasks, do)
}

func (f *Finder) clearLine(places int) {
	for form, codes := range f.forms {
		f.lined[form].Reset(codes.rows, places)
	}
}

func (f *Finder) putInLine(place int, node int32) {
	for form, codes := range f.forms {
		f.lined[form].copyColumn(place, codes, int(f.graph.Members[node]))
	}
}
