package limits

import (
	"math"
	"math/rand/v2"
	"testing"

	"topological-risk-parity/trp/internal/testkit"
)

// randomTrade has a solved target, and holdings that are near it, far from it or over their caps.
func randomTrade(t *testing.T, seed uint64) (_ *Trade, frozen bool) {
	p := randomProblem(seed)
	if seed%2 == 0 {
		withBands(p, seed)
	}
	o, err := p.Solve(t.Context())
	if err != nil {
		return nil, false
	}
	rng := rand.New(rand.NewPCG(seed, 2))
	pick := func(values ...float64) float64 { return values[rng.IntN(len(values))] }
	n, inf := float64(len(p.Prior)), math.Inf(1)
	trade := &Trade{Joint: p.Joint, Gross: p.Gross, Target: p.Weights(o.Sizes), Turnover: pick(0, 0.01, 0.1, 0.3, 1, inf)}
	kept, noise, step, frost := pick(0, 1, 1), pick(0, 0.01, 0.5, 1.5)/n, pick(inf, inf, 0.1/n, 1/n), pick(0, 0, 0.2)
	for i, target := range trade.Target {
		h, most := pick(1, 1, 1, 0)*(kept*target+noise*rng.NormFloat64()), step
		if rng.Float64() < frost {
			most = 0
		}
		r := between(max(min(h, 0), -p.Caps[i]), min(max(h, 0), p.Caps[i]))
		if target > 0 {
			r.High = p.Caps[i]
		} else if target < 0 {
			r.Low = -p.Caps[i]
		}
		within := func(w float64) float64 { return min(max(w, h-most), h+most) }
		trade.Holding, trade.Range = append(trade.Holding, h), append(trade.Range, between(within(r.Low), within(r.High)))
		trade.Residual, frozen = append(trade.Residual, target == 0 && h != 0 && math.Abs(h) <= most), frozen || most < inf
	}
	return trade, frozen
}

// That the book is the closest, with the least violation and turnover, is checked against independent solvers in Python.
func TestHardTradesAreSolvedAndViolateOnlyWhenHeldBack(t *testing.T) {
	seeds := []uint64{1447, 2598, 11101} // collinear factors, an empty group, and a cycle among kinks
	for seed := range *problems / 4 {
		seeds = append(seeds, seed)
	}
	for _, seed := range seeds {
		trade, frozen := randomTrade(t, seed)
		if trade == nil {
			continue
		}
		book, err := trade.Solve(t.Context())
		if err != nil {
			t.Errorf("seed %d (%d positions, %d factors, turnover %v, frozen %v): %v", seed, len(trade.Target), len(trade.Factors), trade.Turnover, frozen, err)
		} else if violation := worstViolation(&trade.Joint, book.Weights, trade.Gross); !frozen && !(violation <= 1e-9*max(1, Sum(book.Weights))) {
			t.Errorf("seed %d: violated by %g", seed, violation)
		}
	}
}

func TestTurnoverGoesToTheLargestGapsAfterTheResiduals(t *testing.T) {
	long := between(0, math.Inf(1))
	trade := &Trade{
		Gross: 1, Turnover: 0.2, Target: []float64{0.5, 0.2, 0.3, 0, 0}, Holding: []float64{0.1, 0.19, 0.6, 0.02, 0.09},
		Range: []Band{long, long, long, between(0, 0.02), between(0, 0.09)}, Residual: []bool{false, false, false, true, true},
	}
	book, err := trade.Solve(t.Context())
	if err != nil || book.Weights[1] != 0.19 || book.Weights[3] != 0 {
		t.Fatalf("got %v, %v", book.Weights, err)
	}
	testkit.Near(t, "weights", book.Weights, []float64{0.2, 0.19, 0.52, 0, 0.09}, 1e-13)
}

func TestAViolationCountsTheSameHoweverItIsSpread(t *testing.T) {
	trade := &Trade{Gross: 1, Holding: make([]float64, 3), Joint: Joint{Partitions: []Partition{{Group: testkit.Order(3), Bands: make([]Band, 3)}}}}
	const thin = 0.9 * Tolerance
	violations := []float64{trade.measure([]float64{0.1 - 2*thin, thin, thin}).Violation, trade.measure([]float64{0, thin, thin}).Violation}
	testkit.Near(t, "violations", violations, []float64{0.1, 0}, 1e-15)
}

func TestAGroupThatIsFrozenEmptyViolatesItsBand(t *testing.T) {
	trade := &Trade{
		Gross: 1, Turnover: 1, Target: []float64{0.5, 0.5}, Holding: []float64{0, 0}, Range: []Band{between(0, 1), {}},
		Joint: Joint{Partitions: []Partition{{Group: testkit.Order(2), Bands: []Band{between(0.1, 1), between(0.1, 1)}, Kind: Net}}},
	}
	book, err := trade.Solve(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	testkit.Near(t, "weights and violation", append(book.Weights, book.Violation), []float64{0.5, 0, 0.1}, 1e-13)
}
