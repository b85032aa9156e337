package limits

import (
	"context"
	"slices"

	"topological-risk-parity/trp/internal/memory"
	"topological-risk-parity/trp/internal/solver"
)

// search is a diving heuristic. It looks for positions that reach a gross with none under MinSize. It closes the small ones
// while the goal stays within reach, and holds one at MinSize if it cannot be closed. One that can
// be neither is a dead end: the search then reopens the rest, and decides that one first.
type search struct {
	Problem // with the closed positions' caps at 0
	ctx     context.Context
	goal    float64
	sizes   []float64
	effort  int // the variables that it may still solve for
}

// budget limits a search by a count, and not by time, so that its result is the same on every machine.
// It allows some solves of any problem, and more of a small one.
type budget struct {
	solves int
	// variables is how many may be solved for in all if there are few rows. It is halved at this many rows,
	// and falls with their square as the cost of a solve rises.
	variables, rows int
}

var (
	briefSearch    = budget{solves: 8, variables: 120_000, rows: 6}
	usualSearch    = budget{solves: 15, variables: 15_000, rows: 24}
	thoroughSearch = budget{solves: 120, variables: 120_000, rows: 24}
)

// effortPerSolve is the fixed cost of a solve, in variables.
const effortPerSolve = 20

func (b budget) effort(p *Problem) int {
	rows := len(p.Factors)
	for _, partition := range p.Partitions {
		rows += len(partition.Bands)
	}
	return b.solves*(effortPerSolve+len(p.Prior)) + b.variables/(1+rows*rows/(b.rows*b.rows))
}

// searchFor returns the closest book on the first set of positions that it finds.
func (p *Problem) searchFor(ctx context.Context, goal float64, b budget) (Solution, bool) {
	s := &search{Problem: *p, ctx: ctx, goal: goal, effort: b.effort(p)}
	var first []int
	for round := 0; s.effort > 0 && ctx.Err() == nil; round++ {
		s.Caps, s.kept = slices.Clone(p.Caps), make([]bool, len(p.Caps))
		for i, limit := range s.Caps {
			if limit < s.MinSize {
				s.Caps[i] = 0
			}
		}
		if !s.reaches() {
			break
		}
		for _, i := range slices.Backward(first) {
			if (i+round)%2 == 0 {
				_ = s.keep(i) || s.close(i)
			} else {
				_ = s.close(i) || s.keep(i)
			}
		}
		deadEnd := s.dive()
		if deadEnd < 0 {
			return s.finish()
		}
		first = append(slices.DeleteFunc(first, func(i int) bool { return i == deadEnd }), deadEnd)
	}
	return Solution{}, false
}

// dive decides the small positions, and returns one that it cannot, or -1.
func (s *search) dive() int {
	for small := s.tooSmall(s.sizes); small != nil; small = s.tooSmall(s.sizes) {
		count := (len(small) + 3) / 4
		for count > 0 && !s.close(small[:count]...) {
			count /= 2
		}
		if count == 0 && !s.keep(small[0]) || s.effort <= 0 {
			return small[0]
		}
	}
	return -1
}

func (s *search) close(positions ...int) bool {
	caps := solver.Gather(s.Caps, positions)
	for _, i := range positions {
		s.Caps[i] = 0
	}
	if s.reaches() {
		return true
	}
	for k, i := range positions {
		s.Caps[i] = caps[k]
	}
	return false
}

func (s *search) keep(i int) bool {
	s.kept[i] = true
	s.kept[i] = s.reaches()
	return s.kept[i]
}

// reaches reports whether Newton's method alone finds sizes at the goal or above, and keeps them.
func (s *search) reaches() bool {
	s.effort -= effortPerSolve
	arena := memory.AcquireArena()
	defer arena.Release()
	q, err := s.scale(arena)
	if err != nil || q.unit == 0 || q.unit < s.goal*(1-Tolerance/2) {
		return false
	}
	s.effort -= len(q.Upper)
	lastBand(q.Problem).Low -= max(1-s.goal/q.unit, 0)
	n := solver.NewNewton(q.Problem)
	if n.Try(s.ctx) != solver.Solved {
		return false
	}
	s.sizes = q.solution(n.X).Sizes
	return true
}

func (s *search) finish() (Solution, bool) {
	for i, size := range s.sizes {
		s.kept[i] = size > 0
		if size == 0 {
			s.Caps[i] = 0
		}
	}
	solution, err := s.solveOnce(s.ctx)
	return solution, err == nil
}
