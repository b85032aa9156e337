package rounding

import (
	"cmp"
	"context"
	"math"
	"slices"
)

const (
	// strideShare is the share of the largest violation that one change makes up, where that is many lots.
	strideShare = 0.25
	// leastGain is the share of the sum of squared violations that a change must remove to count as progress.
	leastGain = 1e-4
	// pairCandidates is how many changes are tried as the first of a pair.
	pairCandidates = 24
	// mostMoves, at each margin, and mostPairs bound a search that cannot succeed.
	mostMoves, mostPairs = 500, 40
)

// move is a change of one position's order.
type move struct {
	position int
	order    float64
	// change is that of each measure, and cost is that of the squared distance.
	change [3]float64
	cost   float64
}

type search struct {
	positions []Position
	sets      []orderSet
	sums      []sum
	terms     [][]term
	orders    []float64
	lot       float64

	stride float64      // the least weight of a move
	moves  []move       // down and up, for each position
	slopes [][3]float64 // of half the squared violations, for each position and measure
	pairs  int
}

func newSearch(positions []Position, sets []orderSet, limits []Limit, orders []float64) *search {
	s := &search{positions: positions, sets: sets, orders: slices.Clone(orders)}
	s.lot = medianWeight(positions, sets, func(p *Position) float64 { return p.Lot })
	for i := range limits {
		s.sums = append(s.sums, newSum(&limits[i], s.lot))
	}
	s.addUp()
	return s
}

func (s *search) weight(i int, order float64) float64 {
	return float64((s.positions[i].Held + order) * s.positions[i].ShareWeight)
}

func (s *search) addUp() {
	for j := range s.sums {
		sum := &s.sums[j]
		sum.value = 0
		for k, i := range sum.Positions {
			sum.value += float64(sum.loading(k) * sum.Measure.Of(s.weight(int(i), s.orders[i]), s.weight(int(i), 0)))
		}
	}
}

// excess is the total by which the sums are not acceptable.
func (s *search) excess() (total float64) {
	for j := range s.sums {
		total += math.Abs(s.sums[j].acceptable.violation(s.sums[j].value))
	}
	return total
}

func (s *search) violatesBesides(m Measure) bool {
	return slices.ContainsFunc(s.sums, func(sum sum) bool { return sum.Measure != m && sum.acceptable.violation(sum.value) != 0 })
}

// violated is the total by which the sums are beyond their limits' own tolerances.
func (s *search) violated() (total float64) {
	for _, sum := range s.sums {
		slack := float64(sum.Tolerance * sum.scale)
		total += math.Abs(interval{float64(sum.Low*sum.scale) - slack, float64(sum.High*sum.scale) + slack}.violation(sum.value))
	}
	return total
}

// run reports whether the orders meet every limit. If they do not, they are those that came nearest.
func (s *search) run(ctx context.Context) bool {
	if s.excess() == 0 {
		return true
	}
	start, best, least := slices.Clone(s.orders), slices.Clone(s.orders), s.violated()
	s.terms = termsByPosition(s.sums, len(s.positions))
	s.moves, s.slopes = make([]move, 2*len(s.positions)), make([][3]float64, len(s.positions))
	for _, margin := range s.margins() {
		for j := range s.sums {
			s.sums[j].drawIn(margin)
		}
		s.stride = math.Inf(1)
		for budget := mostMoves + len(s.positions)/4; budget > 0 && ctx.Err() == nil && s.improve(); budget-- {
			if s.excess() == 0 {
				s.takeBack(start)
				return true
			}
			if now := s.violated(); now <= least {
				least = now
				copy(best, s.orders)
			}
		}
	}
	s.orders = best
	s.addUp()
	return least == 0
}

// margins are tried in turn. Two lots served best on real books. Where most orders are at MinOrder, a change
// is as large as that, and the margin must be too. The narrow ones suit tight limits.
func (s *search) margins() []float64 {
	if order := medianWeight(s.positions, s.sets, func(p *Position) float64 { return p.MinOrder }); order > s.lot {
		return []float64{2 * s.lot, 2 * order, order / 2, s.lot / 2, 0}
	}
	return []float64{2 * s.lot, s.lot / 2, 0}
}

// improve reduces the squared violations by one move or two, or reports that it cannot.
func (s *search) improve() bool {
	penalty, largest := s.findSlopes()
	if stride := strideShare * largest; stride < s.stride/2 {
		s.setStride(stride)
	}
	for {
		if m, gain := s.bestMove(leastGain*penalty, byGainForCost); gain > 0 {
			s.apply(m)
			return true
		}
		if s.stride < s.lot/16 {
			return s.improveByPair(penalty)
		}
		s.setStride(s.stride / 4)
	}
}

// findSlopes returns the sum of the squared violations, and the largest violation.
func (s *search) findSlopes() (penalty, largest float64) {
	clear(s.slopes)
	for j := range s.sums {
		sum := &s.sums[j]
		v := sum.aim.violation(sum.value)
		if v == 0 {
			continue
		}
		penalty, largest = penalty+float64(v*v), max(largest, math.Abs(v))
		for k, i := range sum.Positions {
			s.slopes[i][sum.Measure] += float64(v * sum.loading(k))
		}
	}
	return penalty, largest
}

func (s *search) setStride(stride float64) {
	s.stride = stride
	for i := range s.positions {
		s.listMoves(i)
	}
}

func (s *search) listMoves(i int) {
	for side, direction := range [...]float64{-1, 1} {
		s.moves[2*i+side] = s.moveTo(i, s.sets[i].step(s.orders[i], direction, s.stride/s.positions[i].ShareWeight))
	}
}

func (s *search) moveTo(i int, order float64) move {
	holding, from, to, ideal := s.weight(i, 0), s.weight(i, s.orders[i]), s.weight(i, order), s.positions[i].Ideal
	m := move{position: i, order: order, cost: float64((to-ideal)*(to-ideal)) - float64((from-ideal)*(from-ideal))}
	for measure := range Turnover + 1 {
		m.change[measure] = measure.Of(to, holding) - measure.Of(from, holding)
	}
	return m
}

func (s *search) apply(m move) {
	for _, t := range s.terms[m.position] {
		t.sum.value += float64(t.loading * m.change[t.sum.Measure])
	}
	s.orders[m.position] = m.order
	s.listMoves(m.position)
}

// gain is how far a move reduces the squared violations.
func (s *search) gain(m *move) (gain float64) {
	for _, t := range s.terms[m.position] {
		before := t.sum.aim.violation(t.sum.value)
		after := t.sum.aim.violation(t.sum.value + float64(t.loading*m.change[t.sum.Measure]))
		gain += float64(before*before) - float64(after*after)
	}
	return gain
}

// gainBound is at least the gain, because the squared violations are convex, and is far cheaper.
func (s *search) gainBound(m *move) float64 {
	slope := &s.slopes[m.position]
	return -2 * (float64(slope[Net]*m.change[Net]) + float64(slope[Gross]*m.change[Gross]) + float64(slope[Turnover]*m.change[Turnover]))
}

// A ranking gives what a move's gain is divided by.
type ranking func(m *move) float64

// byGainForCost counts a move that costs nothing as costing a little, so that the larger gain wins among those.
func byGainForCost(m *move) float64 { return max(m.cost, 1e-2*m.change[Net]*m.change[Net]) }

func byGain(*move) float64 { return 1 }

// bestMove gives a gain of 0 if no move gains more than least.
func (s *search) bestMove(least float64, divisor ranking) (best move, bestGain float64) {
	var score float64
	for k := range s.moves {
		m := &s.moves[k]
		bound := s.gainBound(m)
		if bound <= least {
			continue
		}
		if cost := divisor(m); bound > score*cost {
			if gain := s.gain(m); gain > least && gain > score*cost {
				best, bestGain, score = *m, gain, gain/cost
			}
		}
	}
	return best, bestGain
}

// improveByPair makes a move that overshoots, together with the one that best makes up for it.
func (s *search) improveByPair(penalty float64) bool {
	if s.pairs++; s.pairs > mostPairs {
		return false
	}
	type candidate struct {
		move
		gain float64
	}
	var firsts []candidate
	for k := range s.moves {
		if m := &s.moves[k]; s.gainBound(m) > 0 {
			firsts = append(firsts, candidate{*m, s.gain(m)})
		}
	}
	slices.SortStableFunc(firsts, func(a, b candidate) int { return cmp.Compare(b.gain, a.gain) })
	var pair [2]move
	toBeat, found := float64(leastGain*penalty), false
	for _, first := range firsts[:min(len(firsts), pairCandidates)] {
		before := s.orders[first.position]
		s.apply(first.move)
		s.findSlopes()
		if second, gain := s.bestMove(max(toBeat-first.gain, 0), byGain); gain > 0 {
			pair, toBeat, found = [2]move{first.move, second}, first.gain+gain, true
		}
		s.apply(s.moveTo(first.position, before))
	}
	if found {
		s.apply(pair[0])
		s.apply(pair[1])
	}
	return found
}

// takeBack returns orders to where they started, the dearest first, wherever every limit still holds.
func (s *search) takeBack(start []float64) {
	var back []move
	for i, order := range start {
		if order != s.orders[i] {
			back = append(back, s.moveTo(i, order))
		}
	}
	slices.SortStableFunc(back, func(a, b move) int { return cmp.Compare(a.cost, b.cost) })
	for _, m := range back {
		breaks := func(t term) bool {
			return t.sum.acceptable.violation(t.sum.value+float64(t.loading*m.change[t.sum.Measure])) != 0
		}
		if m.cost < 0 && !slices.ContainsFunc(s.terms[m.position], breaks) {
			s.apply(m)
		}
	}
}
