package limits

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"topological-risk-parity/trp/internal/solver"
	"topological-risk-parity/trp/internal/testkit"
)

var problems = flag.Uint64("problems", 3000, "random problems to solve")

func TestMain(m *testing.M) {
	if flag.Parse(); testing.Short() {
		*problems /= 20
	}
	m.Run()
}

// randomProblem mixes limits that are redundant, one-sided, collinear and too tight.
func randomProblem(seed uint64) *Problem {
	rng := rand.New(rand.NewPCG(seed, 0))
	pick := func(values ...float64) float64 { return values[rng.IntN(len(values))] }
	n := 1 + rng.IntN(int(pick(6, 30, 120, 400)))
	p := &Problem{Gross: pick(1, 1, 2, 0.5)}
	orders, longs, limit := pick(0, 1, 4, 12, 30), pick(0.5, 0.5, 0.7, 0.9), pick(math.Inf(1), 0.5, 1, 1.2, 2, 5)/float64(n)
	varied := rng.IntN(3) == 0
	for range n {
		p.Prior = append(p.Prior, math.Pow(10, -orders*rng.Float64())/float64(n))
		p.Signs = append(p.Signs, math.Copysign(1, longs-rng.Float64()))
		if p.Caps = append(p.Caps, limit); varied {
			p.Caps[len(p.Caps)-1] *= 2 * rng.Float64()
		}
	}
	for range rng.IntN(4) {
		groups := 1 + rng.IntN(1+n/int(pick(3, 10, 40)))
		part := Partition{Bands: make([]Band, groups)}
		for range n {
			part.Group = append(part.Group, rng.Int32N(int32(groups)))
		}
		if len(p.Partitions) > 0 && rng.IntN(2) == 0 { // a coarsening of the first, or the same again
			for i, group := range p.Partitions[0].Group {
				part.Group[i] = group % int32(groups)
			}
		}
		if rng.IntN(3) == 0 {
			part.Kind, part.Bands = Gross, slices.Repeat([]Band{between(math.Inf(-1), pick(0.5, 1, 1.1, 2)/float64(groups))}, groups)
			part.Bands[0].High *= pick(1, 1, 0, 0.3, math.Inf(1))
		}
		p.Partitions = append(p.Partitions, part)
	}
	for k := range int(pick(0, 0, 1, 3, 10)) {
		mean, noise, copied := pick(0, 1), pick(1, 1, 0.3, 1e-7, 0), pick(0, 0, 2)
		loadings := make([]float64, n)
		for i := range loadings {
			if loadings[i] = mean + noise*rng.NormFloat64(); k > 0 {
				loadings[i] += copied * p.Factors[k-1].Loadings[i]
			}
		}
		p.Factors = append(p.Factors, Factor{Loadings: loadings, Unit: solver.MaxAbs(loadings)})
	}
	return p
}

// withBands turns some of the limits at 0 into bands, of which some leave 0 out.
func withBands(p *Problem, seed uint64) *Problem {
	rng := rand.New(rand.NewPCG(seed, 1))
	band := func(size float64) Band {
		return []Band{between(-size, size), between(0, size), between(size/9, math.Inf(1)), between(size/9, size/9), between(-size, -size/20), Free, between(-size/9, size)}[rng.IntN(7)]
	}
	for k := range p.Partitions {
		if part := &p.Partitions[k]; part.Kind == Neutral && rng.IntN(3) > 0 {
			part.Kind, part.Bands = Net, slices.Repeat([]Band{band(0.3 / float64(len(part.Bands)))}, len(part.Bands))
		}
	}
	for k := range p.Factors {
		if rng.IntN(2) == 0 {
			p.Factors[k].Band = band(0.1)
		}
	}
	if net := []float64{0.2, 0.6, 1}[rng.IntN(3)] * p.Gross; rng.IntN(4) == 0 {
		p.Partitions = append(p.Partitions, Partition{Group: make([]int32, len(p.Prior)), Bands: []Band{between(net, net)}, Kind: Net})
	}
	return p
}

func worstViolation(j *Joint, weights []float64, gross float64) float64 {
	violation := floats.Norm(weights, 1) - gross
	for _, part := range j.Partitions {
		sums := make([]float64, len(part.Bands))
		for i, group := range part.Group {
			if part.Kind == Gross {
				sums[group] += math.Abs(weights[i])
			} else {
				sums[group] += weights[i]
			}
		}
		for group, sum := range sums {
			violation = max(violation, part.Bands[group].Violation(sum))
		}
	}
	for _, f := range j.Factors {
		violation = max(violation, f.Band.Violation(floats.Dot(weights, f.Loadings))/max(1, solver.MaxAbs(f.Loadings)/100))
	}
	return violation
}

// That the gross is the largest and the sizes the closest is checked against
// independent solvers in python/tests/test_limits.py.
func TestHardProblemsAreSolvedWithinTheirLimits(t *testing.T) {
	seeds := []uint64{341, 715, 1227, 2249, 9118, 19733, 34604, 37017, 50061, 113941, 116643} // near ties
	seeds = append(seeds, 5511, 6393, 16241, 17185)                                           // rows that rounding leaves inconsistent
	for seed := range *problems {
		seeds = append(seeds, seed)
	}
	for _, seed := range seeds {
		p := randomProblem(seed)
		solution, err := p.Solve(t.Context())
		check(t, seed, p, solution, err)
	}
}

func check(t *testing.T, seed uint64, p *Problem, o Outcome, err error) {
	if err != nil {
		t.Errorf("seed %d (%s): %v", seed, describe(p), err)
	} else if violation := worstViolation(&p.Joint, p.Weights(o.Sizes), p.Gross); !(violation <= 1e-9) {
		t.Errorf("seed %d (%s): violated by %g", seed, describe(p), violation)
	}
}

func TestBandsAreMetOrFoundInfeasible(t *testing.T) {
	solved := 0
	for seed := range *problems / 4 {
		p := withBands(randomProblem(seed), seed)
		o, err := p.Solve(t.Context())
		if (err != ErrInfeasible) != p.Feasible(t.Context()) {
			t.Errorf("seed %d (%s): Feasible disagrees with %v", seed, describe(p), err)
		} else if err != ErrInfeasible {
			solved++
			check(t, seed, p, o, err)
		}
	}
	if solved < int(*problems)/12 {
		t.Errorf("only %d were feasible", solved)
	}
}

func TestMinSizeHoldsWithBandsAndNeverCostsMoreGrossThanPlainClosing(t *testing.T) {
	for seed := range *problems / 30 {
		p := withBands(randomProblem(seed), seed)
		p.MinSize = float64(1+seed%3) * 0.4 / float64(len(p.Prior))
		o, err := p.Solve(t.Context())
		if err == ErrInfeasible || err == ErrNoSupport {
			continue
		}
		check(t, seed, p, o, err)
		if plain, _ := p.closeSmallest(t.Context(), o.Whole); err == nil && Sum(o.Sizes) < Sum(plain.Sizes)-1e-12 {
			t.Errorf("seed %d: gross %v, where closing alone gives %v", seed, Sum(o.Sizes), Sum(plain.Sizes))
		}
	}
}

func TestWarmStartsCloseWhatFreshSolvesClose(t *testing.T) {
	for seed := range *problems / 30 {
		p := randomProblem(seed)
		p.MinSize = 1.5 / float64(len(p.Prior))
		want, err := p.solveOnce(t.Context())
		got, _ := p.closeSmallest(t.Context(), want)
		for small := p.tooSmall(want.Sizes); small != nil && err == nil; small = p.tooSmall(want.Sizes) {
			for _, i := range small[:tenth(small)] {
				p.Caps[i] = 0
			}
			want, err = p.solveOnce(t.Context())
		}
		if !slices.Equal(got.Sizes, want.Sizes) {
			t.Errorf("seed %d (%s): the sizes differ", seed, describe(p))
		}
	}
}

func describe(p *Problem) string {
	return fmt.Sprintf("%d sizes, %d partitions, %d loadings", len(p.Prior), len(p.Partitions), len(p.Factors))
}

func TestThousandsOfGroupsNeedNoDenseMatrix(t *testing.T) {
	const n = 20_000
	p := &Problem{Gross: 1, Joint: Joint{Partitions: []Partition{{Bands: make([]Band, n/2)}}}, Caps: slices.Repeat([]float64{1}, n)}
	for i := range n {
		p.Prior, p.Signs = append(p.Prior, float64(1+i%7)/(4*n)), append(p.Signs, float64(i%2*2-1))
		p.Partitions[0].Group = append(p.Partitions[0].Group, int32(i/2))
	}
	solution, err := p.Solve(t.Context())
	if err != nil || worstViolation(&p.Joint, p.Weights(solution.Sizes), p.Gross) > 1e-12 {
		t.Fatalf("error %v, violation %g", err, worstViolation(&p.Joint, p.Weights(solution.Sizes), p.Gross))
	}
	if got, want := solution.Sizes[2]/solution.Sizes[0], math.Sqrt(3*4)/math.Sqrt(1*2); math.Abs(got-want) > 1e-9 {
		t.Errorf("pairs are in the ratio %v, want that of their geometric means, %v", got, want)
	}
}

func TestTheSearchHoldsAPositionAtMinSizeWhereClosingItCostsGross(t *testing.T) {
	p := &Problem{Gross: 1, MinSize: 0.2, Prior: []float64{0.5, 0.45, 0.05}, Signs: []float64{1, 1, 1}, Caps: []float64{0.45, 0.45, 0.45}}
	o, err := p.Solve(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	testkit.Near(t, "sizes", o.Sizes, []float64{0.8 * 50 / 95, 0.8 * 45 / 95, 0.2}, 1e-12)
}

func TestTheSearchRecoversGrossThatClosingLoses(t *testing.T) {
	for _, seed := range []uint64{31, 45, 53, 330, 332, 364, 387} {
		p := randomProblem(seed)
		p.MinSize = 0.4 / float64(len(p.Prior))
		o, err := p.Solve(t.Context())
		check(t, seed, p, o, err)
		closed, _ := p.closeSmallest(t.Context(), o.Whole)
		if goal := nearlyAll * Sum(o.Whole.Sizes); Sum(closed.Sizes) >= goal || Sum(o.Sizes) < goal {
			t.Errorf("seed %d: of a gross of %v, closing keeps %v and the search %v", seed, Sum(o.Whole.Sizes), Sum(closed.Sizes), Sum(o.Sizes))
		}
	}
}

func TestSizesThatTheLimitsForceToZeroAreExactlyZero(t *testing.T) {
	// Each factor has loadings of both signs, and only their sum shows that the last position has no hedge.
	p := &Problem{Gross: 1, Prior: []float64{0.3, 0.3, 0.4}, Signs: []float64{1, -1, 1}, Caps: []float64{1, 1, 1}}
	p.Factors = []Factor{{Loadings: []float64{1, 1, 1}, Unit: 1}, {Loadings: []float64{1, 1, -1}, Unit: 1}}
	o, err := p.Solve(t.Context())
	if err != nil || o.Sizes[2] != 0 {
		t.Fatalf("got %v, %v", o.Sizes, err)
	}
	testkit.Near(t, "sizes", o.Sizes, []float64{0.5, 0.5, 0}, 1e-13)
}

func TestABandThatIsOutOfReachByRoundingAloneIsMet(t *testing.T) {
	for _, c := range []struct {
		beyond float64
		want   error
	}{{Tolerance / 7, nil}, {2 * Tolerance, ErrInfeasible}} {
		p := &Problem{Gross: 1, Prior: []float64{0.5, 0.5}, Signs: []float64{1, 1}, Caps: []float64{0.3, 1}}
		p.Partitions = []Partition{{Group: testkit.Order(2), Bands: []Band{between(0.3+c.beyond, 1), Free}, Kind: Net}}
		o, err := p.Solve(t.Context())
		if err != c.want {
			t.Fatalf("%g beyond the cap: got %v", c.beyond, err)
		}
		if err == nil {
			testkit.Near(t, "sizes", o.Sizes, []float64{0.3, 0.7}, 1e-13)
		}
	}
}

func TestSizesThatBreakALimitAreRefused(t *testing.T) {
	p := &Problem{Gross: 1, Signs: []float64{1, 1, -1}, Caps: []float64{0.5, 0.5, 0.6}}
	p.Partitions = []Partition{{Group: make([]int32, 3), Bands: make([]Band, 1)}}
	for _, sizes := range [][]float64{{0.51, 0, 0.51}, {0.3, 0.3, 0.6}, {0.2, 0.2, 0.5}} {
		if p.verify(sizes) == nil {
			t.Errorf("%v passed", sizes)
		}
	}
	if err := p.verify([]float64{0.25, 0.25, 0.5}); err != nil {
		t.Error(err)
	}
}
