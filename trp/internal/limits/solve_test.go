package limits

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

var problems = flag.Uint64("problems", 3000, "random problems to solve")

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
		part := Partition{Groups: 1 + rng.IntN(1+n/int(pick(3, 10, 40)))}
		for range n {
			part.Group = append(part.Group, rng.Int32N(int32(part.Groups)))
		}
		if len(p.Partitions) > 0 && rng.IntN(2) == 0 { // a coarsening of the first, or the same again
			for i, group := range p.Partitions[0].Group {
				part.Group[i] = group % int32(part.Groups)
			}
		}
		if rng.IntN(3) == 0 {
			part.Limits = slices.Repeat([]float64{pick(0.5, 1, 1.1, 2) / float64(part.Groups)}, part.Groups)
			part.Limits[0] *= pick(1, 1, 0, 0.3, math.Inf(1))
		}
		p.Partitions = append(p.Partitions, part)
	}
	for k := range int(pick(0, 0, 1, 3, 10)) {
		mean, noise, copied := pick(0, 1), pick(1, 1, 0.3, 1e-7, 0), pick(0, 0, 2)
		loadings := make([]float64, n)
		for i := range loadings {
			if loadings[i] = mean + noise*rng.NormFloat64(); k > 0 {
				loadings[i] += copied * p.Loadings[k-1][i]
			}
		}
		p.Loadings = append(p.Loadings, loadings)
	}
	return p
}

func worstMiss(p *Problem, sizes []float64) (miss float64) {
	signed, gross := make([]float64, len(sizes)), 0.0
	for i, size := range sizes {
		signed[i], gross, miss = size*p.Signs[i], gross+size, max(miss, -size, size-p.Caps[i])
	}
	for _, part := range p.Partitions {
		net, held := make([]float64, part.Groups), make([]float64, part.Groups)
		for i, group := range part.Group {
			net[group] += signed[i]
			held[group] += sizes[i]
		}
		if part.Limits == nil {
			miss = max(miss, largest(net))
		}
		for group, limit := range part.Limits {
			miss = max(miss, held[group]-limit)
		}
	}
	for _, loadings := range p.Loadings {
		miss = max(miss, math.Abs(floats.Dot(signed, loadings))/max(1, largest(loadings)/100))
	}
	return max(miss, gross-p.Gross)
}

// That the gross is the largest and the sizes the closest is checked against
// independent solvers in python/tests/test_limits.py.
func TestHardProblemsAreSolvedWithinTheirLimits(t *testing.T) {
	seeds := []uint64{341, 715, 1227, 2249, 9118, 19733, 34604, 37017, 50061, 113941, 116643} // near ties
	for seed := range *problems {
		seeds = append(seeds, seed)
	}
	for _, seed := range seeds {
		p := randomProblem(seed)
		solution, err := Solve(t.Context(), p)
		if miss := worstMiss(p, solution.Sizes); err != nil || !(miss <= 1e-9) {
			t.Errorf("seed %d (%s): missed by %g, error %v", seed, describe(p), miss, err)
		}
	}
}

func describe(p *Problem) string {
	return fmt.Sprintf("%d sizes, %d partitions, %d loadings", len(p.Prior), len(p.Partitions), len(p.Loadings))
}

func TestThousandsOfGroupsNeedNoDenseMatrix(t *testing.T) {
	const n = 20_000
	p := &Problem{Gross: 1, Partitions: []Partition{{Groups: n / 2}}, Caps: slices.Repeat([]float64{1}, n)}
	for i := range n {
		p.Prior, p.Signs = append(p.Prior, float64(1+i%7)/(4*n)), append(p.Signs, float64(i%2*2-1))
		p.Partitions[0].Group = append(p.Partitions[0].Group, int32(i/2))
	}
	solution, err := Solve(t.Context(), p)
	if err != nil || worstMiss(p, solution.Sizes) > 1e-12 {
		t.Fatalf("error %v, miss %g", err, worstMiss(p, solution.Sizes))
	}
	if got, want := solution.Sizes[2]/solution.Sizes[0], math.Sqrt(3*4)/math.Sqrt(1*2); math.Abs(got-want) > 1e-9 {
		t.Errorf("pairs are in the ratio %v, want that of their geometric means, %v", got, want)
	}
}
