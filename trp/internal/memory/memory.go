// Package memory reuses buffers and finds how much more the process may allocate.
package memory

import "math"

// Resize returns a slice of length n, in s's memory if it fits. Its values are arbitrary.
func Resize[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	return s[:n]
}

// Filled is Resize with every value set.
func Filled[T any](s []T, n int, value T) []T {
	s = Resize(s, n)
	for i := range s {
		s[i] = value
	}
	return s
}

// Available is the number of bytes left under a named limit.
type Available struct {
	Bytes int64
	Limit string
}

var unbounded = Available{math.MaxInt64, "no limit"}
