package sample

import (
	"math"
	"slices"

	"topological-risk-parity/trp/internal/memory"
)

// running is a column's sums as its window moves on. While every value is there and tame,
// they say all that reading it would. They only screen, so their last digits do not matter.
type running struct {
	sum, squares float64
	rounding     float64 // the sum of squares over the steps since it was read, which bounds the rounding; 0 if it must be read
}

// Forget drops what was kept of the last window.
func (s *Sample) Forget() { s.window = Window{} }

func (s *Sample) moveTo(w Window) {
	steps := -1
	if s.settings.Deferred && s.window.Len() == w.Len() {
		steps = stepsBetween(s.window.rows, w.rows)
	}
	s.left = s.window.rows[:max(steps, 0)]
	if s.Forget(); s.settings.Deferred {
		if s.window = w; steps < 0 {
			s.running = memory.Filled(s.running, w.table.Assets, running{})
		}
	}
}

// stepsBetween is the number of rows by which a window has moved on, or -1 if that is not a few.
func stepsBetween(before, now []int32) int {
	return slices.Index(before[:min(LongestSlide+1, len(before))], now[0])
}

// follow surveys a column from its running sums if it can, and otherwise reads it.
func (s *Sample) follow(asset int32) History {
	r, w := &s.running[asset], &s.window
	for step := 0; step < len(s.left) && r.rounding > 0; step++ {
		gone, come := w.table.At(int(s.left[step]), int(asset)), w.table.At(int(w.rows[s.rows-len(s.left)+step]), int(asset))
		r.sum, r.squares = r.sum+(come-gone), r.squares+float64(come*come)
		if r.rounding, r.squares = r.rounding+r.squares, r.squares-float64(gone*gone); !(math.Abs(come) < leastCode) {
			r.rounding = 0
		}
	}
	if r.rounding > 0 && r.rounding < 0x1p20*r.squares && r.squares > 1e-90 {
		for _, row := range slices.Backward(w.rows[s.rows-min(s.settings.Lookback, s.rows):]) {
			if s.settings.moves(w.table.At(int(row), int(asset)), s.rows) {
				s.surveys[asset], s.suspects[asset] = survey{infinite: -1, squares: r.squares, sum: r.sum, unread: true}, 0
				return Usable
			}
		}
	}
	s.surveys[asset].unread = true
	s.fetch(asset)
	history, found := s.survey(asset), &s.surveys[asset]
	found.sum = s.kernel.Dot(s.Column(asset), s.weight)
	if *r = (running{found.sum, found.squares, found.squares}); found.wild || found.gaps > 0 {
		r.rounding = 0
	}
	return history
}

// fetch copies a column that has not been read.
func (s *Sample) fetch(asset int32) {
	if w, found := &s.window, &s.surveys[asset]; found.unread {
		x := s.Column(asset)
		w.table.read(s.kernel, x, 0, int(asset), 1, w.rows, w.consecutive)
		clear(x[s.rows:])
		found.unread = false
	}
}
