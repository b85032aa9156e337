// Package sample reads a window of returns: whose history can be used, and the exact correlations.
package sample

import (
	"context"
	"math"

	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/memory"
	"topological-risk-parity/trp/internal/mst"
	"topological-risk-parity/trp/internal/parallel"
)

// Settings say how a window is read.
type Settings struct {
	Rules
	Ranked       bool // Spearman's correlation, not Pearson's
	Pairwise     bool // each pair uses the rows that both have; otherwise a gap counts as the mean
	Volatilities bool
	// Deferred leaves standardising, and what reading it can, until Settle or Graph, since a Slider needs
	// little of either. Each window must then be of the same table as the last, until Forget.
	Deferred bool
	Kernel   kernel.Kernel
	Threads  int
}

// Sample holds a window's columns, centred and at unit length, so that a
// correlation is a dot product. The zero value is ready to use.
type Sample struct {
	settings     Settings
	kernel       kernel.Kernel
	rows, stride int
	unit         []float64
	codes        mst.Codes
	surveys      []survey
	suspects     []float64 // a value in each column that may be a code for missing, or 0
	weight       []float64 // of each row, and 0 in the padding
	rootWeight   []float64 // nil if all weights are 1
	scratch      []columnScratch
	pairwise     pairwise
	window       Window  // if Deferred
	left         []int32 // the rows that the last window had before its first
	running      []running
}

// Infinite is the place in the table of a return that is infinite.
type Infinite struct {
	Row   int
	Asset int32
}

func (Infinite) Error() string { return "a return is infinite" }

// Load reads a window once. It tells keep, from any goroutine, each asset's history, and
// standardises those for which that returns true while they are still in the cache.
// Of several faults it reports the first in order.
func (s *Sample) Load(ctx context.Context, w Window, set Settings, order []int32, keep func(asset int, h History) bool) error {
	const (
		block, valuesPerThread = 32, 1 << 15
		together               = 8 // the columns in one cache line of a row
	)
	s.reset(w, &set)
	assets := w.table.Assets
	workers := min(set.Threads, assets*s.rows/valuesPerThread)
	err := parallel.RunFromBothEnds(ctx, workers, (assets+block-1)/block, func(worker, task int) {
		for first, end := task*block, min((task+1)*block, assets); first < end && ctx.Err() == nil; first += together {
			count := min(together, end-first)
			if !set.Deferred {
				w.table.read(s.kernel, s.unit[first*s.stride:], s.stride, first, count, w.rows, w.consecutive)
			}
			for asset := first; asset < first+count; asset++ {
				if set.Deferred {
					history := s.follow(int32(asset))
					s.surveys[asset].deferred = s.surveys[asset].infinite < 0 && keep(asset, history)
				} else if history := s.survey(int32(asset)); s.surveys[asset].infinite < 0 && keep(asset, history) {
					s.standardise(int32(asset), &s.scratch[worker])
				}
			}
		}
	})
	if err != nil {
		return err
	}
	for _, asset := range order {
		if t := s.surveys[asset].infinite; t >= 0 {
			return Infinite{int(w.rows[t]), asset}
		}
	}
	if w.drawn {
		return nil // a lone value may be drawn twice
	}
	return w.findCode(s.suspects, order)
}

// survey looks at a column that has just been read.
func (s *Sample) survey(asset int32) History {
	x := s.Column(asset)
	clear(x[s.rows:])
	sumSquares := s.kernel.Dot(x, x)
	found := inspect(x[:s.rows], sumSquares)
	if s.suspects[asset] = 0; !(sumSquares < leastCode*leastCode) {
		low, high := s.kernel.Extent(x)
		s.suspects[asset], found.wild = suspect(low, high), max(-low, high) >= leastCode
	}
	s.surveys[asset] = found
	return s.settings.judge(x[:s.rows], found.gaps)
}

func (s *Sample) reset(w Window, set *Settings) {
	assets := w.table.Assets
	s.settings = *set
	s.kernel, s.rows, s.stride = set.Kernel, len(w.rows), kernel.Padded(len(w.rows))
	s.unit = memory.Resize(s.unit, assets*s.stride)
	s.surveys, s.suspects = memory.Resize(s.surveys, assets), memory.Resize(s.suspects, assets)
	s.scratch = memory.Resize(s.scratch, set.Threads)
	s.codes.Reset(s.rows, assets)
	s.moveTo(w)

	s.weight, s.rootWeight = memory.Filled(s.weight, s.stride, 1), nil
	clear(s.weight[s.rows:])
	copy(s.weight, w.decay)
	for _, weight := range w.decay {
		s.rootWeight = append(s.rootWeight, math.Sqrt(weight))
	}
	s.pairwise.reset(w, set, s.stride, s.rootWeight)
}

// Settle standardises the kept assets among these that are not yet.
func (s *Sample) Settle(assets []int32) {
	for i := 0; s.settings.Deferred && i < len(assets); i++ {
		s.settle(assets[i])
	}
}

func (s *Sample) settle(asset int32) {
	if found := &s.surveys[asset]; found.deferred {
		found.deferred = false
		s.fetch(asset)
		s.standardise(asset, &s.scratch[0])
	}
}

// Column is a kept asset's standardised returns, padded with zeros. It is valid until the next Load.
func (s *Sample) Column(asset int32) []float64 { return s.unit[int(asset)*s.stride:][:s.stride] }

// Volatility is that of a kept asset's own returns, never their ranks, if the settings asked for it.
func (s *Sample) Volatility(asset int32) float64 { return s.surveys[asset].volatility }

// HasGaps reports whether an asset lacks any row of the window.
func (s *Sample) HasGaps(asset int32) bool { return s.surveys[asset].gaps > 0 }

// Correlation of two kept assets is the one routine that decides every comparison between edges.
func (s *Sample) Correlation(a, b int32) float64 {
	if p := &s.pairwise; p.on && p.gaps.In(a, b) {
		return Clip(s.overlapCorrelation(a, b))
	}
	return Clip(s.kernel.Dot(s.Column(a), s.Column(b)))
}

// Clip brings a correlation that rounding has taken past 1 or -1 back to it.
func Clip(c float64) float64 {
	if math.Abs(c) > 1 {
		return math.Copysign(1, c)
	}
	return c
}

// Graph is the complete graph on some kept assets.
func (s *Sample) Graph(members []int32) mst.Graph {
	s.Settle(members)
	g := mst.Graph{Kernel: s.kernel, Codes: &s.codes, Exact: s.Correlation, Members: members}
	for i := 0; s.pairwise.on && g.Gaps == nil && i < len(members); i++ {
		if s.HasGaps(members[i]) {
			g.Gaps = &s.pairwise.gaps
			if g.Gaps.Near = g.Exact; s.rootWeight != nil {
				g.Gaps.Near = s.nearCorrelation
			}
		}
	}
	return g
}
