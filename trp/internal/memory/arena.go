package memory

import "sync"

// Arena hands out short-lived vectors from one block that is used again and again, which spares the
// allocator and the garbage collector. A nil Arena allocates each one.
type Arena struct {
	block []float64
	asked int // since Acquire, whether or not the block had it
}

// largestArena is in values. Beyond it the arithmetic on the vectors dwarfs their allocation.
const largestArena = 2 << 20

var arenas = sync.Pool{New: func() any { return new(Arena) }}

// AcquireArena returns an arena for one goroutine.
func AcquireArena() *Arena { return arenas.Get().(*Arena) }

// Release ends the life of every vector that the arena gave.
func (a *Arena) Release() {
	if a.asked > len(a.block) && len(a.block) < largestArena {
		a.block = make([]float64, min(a.asked+a.asked/4, largestArena))
	}
	a.asked = 0
	arenas.Put(a)
}

// Floats returns a vector whose values are arbitrary.
func (a *Arena) Floats(n int) []float64 {
	if a == nil {
		return make([]float64, n)
	}
	a.asked += n
	if a.asked > len(a.block) {
		return make([]float64, n)
	}
	return a.block[a.asked-n : a.asked : a.asked]
}

// Gather returns the values at some indices.
func (a *Arena) Gather(values []float64, indices []int) []float64 {
	x := a.Floats(len(indices))
	for j, i := range indices {
		x[j] = values[i]
	}
	return x
}
