package sample

import (
	"math"
	"slices"

	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/memory"
	"topological-risk-parity/trp/internal/mst"
)

// Slider finds the trees of a window that moves on by a few rows at a time. It keeps the sums of
// products of the scaled columns in float32, adding the rows that enter and taking off those that leave.
//
// The sums only screen edges. Each column carries a bound on the rounding in its sums, and is summed
// afresh before that grows, so that a gap or a wild print does not outlive its window.
type Slider struct {
	kernel  kernel.Kernel
	rows    []int32 // of the last window, or nil if the sums are of no use
	resting int     // windows to let pass before starting again

	width             int
	sums              []float32
	scale, rounding   []float64 // the sum for columns a and b is in error by at most roundoff * sqrt(rounding[a]*rounding[b])
	entering, leaving []float32 // a row for each step
	steps             int
	visited           []bool
	stale, odd        []int32
	dense             mst.Dense
}

const (
	// LongestSlide is the most rows by which a window may move for sliding to pay.
	LongestSlide = 5
	// A matrix beyond these sizes gains nothing: it is too small to matter, or bound by memory.
	fewestSliding, mostSliding = 48, 1500

	// roundoff is float32's, with an allowance for terms of second order. A step rounds the new sum once, and each of its
	// two products four times. By Cauchy-Schwarz, it adds to a column's rounding its squares, and four times those of
	// the values that enter and leave.
	roundoff = 1.01 * 0x1p-24
	// A column is summed afresh once its rounding is mostRounding times its centred squares.
	mostRounding = 768
	// levelRounding covers the float32 steps that turn a sum into a correlation.
	levelRounding = 32
)

// CanSlide reports whether a Slider may pay for windows of this many assets.
// Its loops have no NEON twins, and in plain Go they would not beat the NEON tiles.
func CanSlide(k kernel.Kernel, assets int) bool {
	return assets >= fewestSliding && assets <= mostSliding && k != kernel.NEON
}

// SliderBytes is an upper estimate of a Slider's memory.
func SliderBytes(assets int) int64 { return int64(kernel.Padded(assets)) * int64(4*assets+200) }

// Reset forgets the last window.
func (sl *Slider) Reset() { sl.rows, sl.resting = nil, 0 }

// Span is Finder.Span for a window that s has loaded with Deferred, and without ranks,
// weights or pairwise gaps. It declines if it would be slower, and the sample is then as good as before.
func (sl *Slider) Span(s *Sample, w Window, members []int32, needsCorr bool) (edges []mst.Edge, ok bool) {
	const rest = 8 // starting again costs several windows' savings, so wait for a quiet spell
	if !sl.sort(s, members) {
		sl.rows, sl.resting = nil, rest
		return nil, false
	}
	if sl.resting > 0 {
		sl.resting--
		return nil, false
	}
	sl.move(s, w)
	rounding := sl.refresh(s, members)
	exact := func(a, b int32) float64 {
		s.settle(a)
		s.settle(b)
		return s.Correlation(a, b)
	}
	edges, ok = sl.dense.Span(mst.Graph{Kernel: s.kernel, Exact: exact, Members: members, NeedsCorr: needsCorr}, sl, roundoff*rounding)
	if !ok {
		sl.rows, sl.resting = nil, 8*rest
		return nil, false
	}
	for column, visited := range sl.visited {
		if !visited && sl.rounding[column] < math.Inf(1) {
			sl.Visit(int32(column))
		}
	}
	return edges, true
}

// sort lists the odd members, whose correlations are not plain sums of products, and reports whether they are few.
func (sl *Slider) sort(s *Sample, members []int32) bool {
	const mostOdd = 16
	sl.odd = sl.odd[:0]
	for _, asset := range members {
		found := &s.surveys[asset]
		if ordinary := found.squares > 1e-100 && found.squares < 1e100 && s.centredSquares(asset) > found.squares/2; !ordinary {
			sl.odd = append(sl.odd, asset)
		}
	}
	return len(sl.odd) <= mostOdd && 2*len(members) >= len(s.surveys)
}

func (s *Sample) centredSquares(asset int32) float64 {
	found := &s.surveys[asset]
	return found.squares - found.sum*found.sum/float64(s.rows)
}

// move notes the rows that have entered and left since the last window, or else marks every column to be summed afresh.
func (sl *Slider) move(s *Sample, w Window) {
	assets := len(s.surveys)
	sl.kernel, sl.width, sl.visited = s.kernel, kernel.Padded(assets), memory.Filled(sl.visited, assets, false)
	if sl.steps = stepsBetween(sl.rows, w.rows); sl.steps < 0 {
		sl.steps, sl.sums = 0, memory.Filled(sl.sums, assets*sl.width, 0)
		sl.scale, sl.rounding = memory.Filled(sl.scale, assets, 0), memory.Filled(sl.rounding, assets, math.Inf(1))
	}
	sl.entering, sl.leaving = memory.Filled(sl.entering, sl.steps*sl.width, 0), memory.Filled(sl.leaving, sl.steps*sl.width, 0)
	for asset, scale := range sl.scale {
		squares, moved := s.surveys[asset].squares, 0.0
		for step := range sl.steps {
			gone, come := w.table.At(int(sl.rows[step]), asset), w.table.At(int(w.rows[s.rows-sl.steps+step]), asset)
			squares, moved = squares+float64(gone*gone), moved+(float64(gone*gone)+float64(come*come))
			sl.entering[step*sl.width+asset], sl.leaving[step*sl.width+asset] = float32(scale*come), float32(scale*gone)
		}
		sl.rounding[asset] += float64((float64(float64(sl.steps)*squares) + float64(4*moved)) * scale * scale)
		if !(sl.rounding[asset] < 1e20 && s.surveys[asset].squares*scale*scale > 1e-10) { // a gap, or beyond float32's range
			sl.rounding[asset] = math.Inf(1)
		}
	}
	sl.rows = w.rows
}

// refresh sums afresh for the members that are odd or have gathered too much rounding. It returns the most
// of any member, as a multiple of its centred squares.
// An odd one is standardised first, which makes its sums right for this window only.
func (sl *Slider) refresh(s *Sample, members []int32) (most float64) {
	d := &sl.dense
	d.Mean, d.Inverse = memory.Filled(d.Mean, sl.width, 0), memory.Filled(d.Inverse, sl.width, 1)
	sl.stale, most = sl.stale[:0], levelRounding
	for _, asset := range members {
		if slices.Contains(sl.odd, asset) {
			s.settle(asset)
			sl.stale, sl.scale[asset], sl.rounding[asset] = append(sl.stale, asset), 1, math.Inf(1)
			continue
		}
		found, centred := &s.surveys[asset], s.centredSquares(asset)
		if !(sl.rounding[asset] <= mostRounding*centred*sl.scale[asset]*sl.scale[asset]) {
			sl.stale, sl.scale[asset], sl.rounding[asset] = append(sl.stale, asset), 1/math.Sqrt(found.squares), 1
		}
		scale := sl.scale[asset]
		d.Mean[asset], d.Inverse[asset] = float32(scale*found.sum/math.Sqrt(float64(s.rows))), float32(1/(scale*math.Sqrt(centred)))
		most = max(most, sl.rounding[asset]/(centred*scale*scale)+levelRounding)
	}
	for _, a := range sl.stale {
		for step := range sl.steps {
			sl.entering[step*sl.width+int(a)], sl.leaving[step*sl.width+int(a)] = 0, 0
		}
		sl.visited[a] = true
		s.fetch(a)
		for b, done := range sl.visited {
			if !done && (sl.rounding[b] < math.Inf(1) || slices.Contains(sl.odd, int32(b))) {
				s.fetch(int32(b))
				sum := float32(s.kernel.Dot(s.Column(a), s.Column(int32(b))) * sl.scale[a] * sl.scale[b])
				sl.sums[int(a)*sl.width+b], sl.sums[b*sl.width+int(a)] = sum, sum
			}
		}
	}
	return most
}

// Visit implements mst.Rows, and brings the row up to date.
func (sl *Slider) Visit(column int32) []float32 {
	row := sl.sums[int(column)*sl.width:][:sl.width]
	for step := 0; step < sl.steps && !sl.visited[column]; step++ {
		entering, leaving := sl.entering[step*sl.width:], sl.leaving[step*sl.width:]
		sl.kernel.Slide(row, entering, leaving, entering[column], leaving[column])
	}
	sl.visited[column] = true
	return row
}

// At implements mst.Rows.
func (sl *Slider) At(visited, column int32) float32 {
	return sl.sums[int(visited)*sl.width+int(column)]
}
