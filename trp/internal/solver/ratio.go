package solver

import "math"

// breakpoint is a length of dual step at which a nonbasic variable's reduced cost changes sign.
type breakpoint struct {
	variable int
	step     float64
	// relief is how much of the leaving variable's violation goes if this one flips to its other bound.
	relief float64
}

// breakpoints is a heap with the longest step first.
type breakpoints []breakpoint

// ratioTest finds the first breakpoints whose relief adds up to a violation, and returns what they leave of it.
// The one on top of the heap enters the basis, and the others flip. Entries of the pivot row up to least count as 0.
// A variable is on top with odds in proportion to its relief, so small pivots are rare.
func (s *simplex) ratioTest(violation, least float64) (left float64) {
	heap, longest := s.breakpoints[:0], math.MaxFloat64
	sides, reduced := s.side[:len(s.pivotRow)], s.reduced[:len(s.pivotRow)]
	for j, entry := range s.pivotRow {
		side := sides[j]
		if side*(reduced[j]-float64(longest*entry)) >= 0 || side*entry <= least {
			continue
		}
		b := breakpoint{j, max(reduced[j]/entry, 0), float64(side * entry * (s.upper[j] - s.lower[j]))}
		heap, violation = heap.push(b), violation-b.relief
		for violation+heap[0].relief <= 0 && len(heap) > 1 {
			violation += heap[0].relief
			heap = heap.pop()
		}
		if violation <= 0 {
			longest = heap[0].step
		}
	}
	s.breakpoints = heap
	return max(violation, 0)
}

func (h breakpoints) push(b breakpoint) breakpoints {
	at := len(h)
	h = append(h, b)
	for ; at > 0 && h[(at-1)/2].step < b.step; at = (at - 1) / 2 {
		h[at] = h[(at-1)/2]
	}
	h[at] = b
	return h
}

func (h breakpoints) pop() breakpoints {
	last, at := len(h)-1, 0
	for child := 1; child < last; child = 2*at + 1 {
		if child+1 < last && h[child+1].step > h[child].step {
			child++
		}
		if h[child].step <= h[last].step {
			break
		}
		h[at], at = h[child], child
	}
	h[at] = h[last]
	return h[:last]
}
