package account

import (
	"context"
	"math"
	"slices"
	"testing"

	"topological-risk-parity/trp/internal/sample"
	"topological-risk-parity/trp/internal/testkit"
)

var nan = math.NaN()

type rows = [][]float64

func table(values rows) sample.Table {
	return sample.Table{Rows: len(values), Assets: len(values[0]), Data: slices.Concat(values...)}
}

func open(returns rows, terms Terms, holdings []float64) *Ledger {
	t := table(returns)
	terms.PeriodsPerYear = 1
	return New(Market{&t, t.ObservedRows(), testkit.Order(t.Assets)}, terms, t.Rows, &sample.Table{}, holdings)
}

func submit(t *testing.T, l *Ledger, period int, weights ...float64) {
	t.Helper()
	if err := l.Advance(context.Background(), period); err != nil {
		t.Fatal(err)
	}
	l.Submit(period, weights)
}

func finish(t *testing.T, l *Ledger) {
	t.Helper()
	if err := l.Finish(context.Background()); err != nil {
		t.Fatal(err)
	}
}

func TestAnOrderKeepsItsSharesOrItsWeight(t *testing.T) {
	for sizing, want := range map[Sizing]float64{InWeights: 0.25, InShares: 0.5 / 0.95} {
		l := open(rows{{0}, {1}}, Terms{Sizing: sizing, Lag: 1, Costs: Rates{table(rows{{1000}}), []int64{0}}}, nil)
		submit(t, l, 0, 0.25)
		finish(t, l)
		testkit.Near(t, "position", l.held, []float64{want}, 1e-15)
	}
}

func TestAnOrderWaitsForTheNextReturn(t *testing.T) {
	l := open(rows{{0, 0}, {nan, 0}, {nan, 0}, {-0.5, 0}, {1, 0}}, Terms{Lag: 1, LongWait: 1}, []float64{0.5, 0})
	submit(t, l, 0, 0, 0)
	finish(t, l)
	testkit.Near(t, "returns", l.Returns[1:], []float64{0, 0, -0.25, 0}, 1e-15)
	testkit.Near(t, "turnover", []float64{l.RowTurnover[1], l.RowTurnover[3], l.BookTurnover[0]}, []float64{0, 1. / 3, 1. / 3}, 1e-15)
	if !slices.Equal(l.LongWaits, []Event{{0, 1, 2}}) {
		t.Errorf("the waits are %v", l.LongWaits)
	}
}

func TestACancelledPurchaseIsNotSoldShort(t *testing.T) {
	l := open(rows{{0, 0}, {0, 0}, {nan, 0}, {0, 0}}, Terms{Sizing: InShares, Lag: 2}, nil)
	submit(t, l, 0, 0.5, 0)
	submit(t, l, 1, 0.1, 0)
	if l.Advance(context.Background(), 2); !l.Frozen(0) || l.Holdings()[0] != 0 {
		t.Errorf("frozen is %v, and the holdings are %v", l.Frozen(0), l.Holdings())
	}
	if finish(t, l); l.Frozen(0) || l.held[0] != 0 {
		t.Errorf("frozen is %v, and the positions are %v", l.Frozen(0), l.held)
	}
}

func TestADelistedAssetIsClosedThoughAnEarlierOrderLapses(t *testing.T) {
	l := open(rows{{0, 0}, {nan, 0}, {nan, 0}, {nan, 0}}, Terms{Sizing: InShares, Lag: 2}, []float64{0.5, 0})
	submit(t, l, 0, 0.3, 0)
	submit(t, l, 1, 0, 0)
	finish(t, l)
	testkit.Near(t, "turnover", l.RowTurnover[2:], []float64{0, 0.5}, 0)
	if !l.Lapsed(0) || !slices.Equal(l.Delistings, []Event{{Asset: 0, Row: 3}}) {
		t.Errorf("lapsed is %v, and the delistings are %v", l.Lapsed(0), l.Delistings)
	}
}

func TestATotalLossIsWrittenOffAndNotBoughtAgain(t *testing.T) {
	l := open(rows{{0, 0}, {-1, 0}, {nan, 0}}, Terms{Lag: 1}, []float64{0.5, 0})
	submit(t, l, 0, 0.5, 0)
	if finish(t, l); l.Returns[1] != -0.5 || l.held[0] != 0 || l.Delistings != nil {
		t.Errorf("the returns are %v, the positions %v and the delistings %v", l.Returns, l.held, l.Delistings)
	}
}

func TestRuinCostsTheAccountAndNoMore(t *testing.T) {
	l := open(rows{{0, 0}, {-0.5, 1}, {1, 1}}, Terms{}, nil)
	submit(t, l, 0, 2, -3)
	submit(t, l, 1, 1, 0)
	finish(t, l)
	testkit.Near(t, "returns", l.Returns, []float64{0, -1, 0}, 0)
	testkit.Near(t, "parts", []float64{l.Long[0], l.Short[1], float64(l.RuinRow)}, []float64{-0.25, -0.75, 1}, 0)
}

func TestADatedRateHoldsUntilItsNextValue(t *testing.T) {
	fees := Rates{table(rows{{100, nan}, {nan, 7}, {0, 7}}), []int64{1, 2, 3}}
	l := open(rows{{0, 0}, {0, 0}, {0, 0}, {0, 0}}, Terms{Borrowing: fees}, nil)
	submit(t, l, 0, -1, 1)
	finish(t, l)
	testkit.Near(t, "returns", l.Returns, []float64{0, -0.01, -0.01 / 0.99, 0}, 1e-15)

	l = open(rows{{0, 0}, {0, 0}}, Terms{Borrowing: fees}, nil)
	submit(t, l, 0, 1, -1)
	if fault, _ := l.Finish(context.Background()).(Fault); fault.Kind != BadBorrowing || fault.Asset != 1 || fault.Row != 1 {
		t.Errorf("a short without a rate gave %+v", fault)
	}
}

func TestOnlyAnAssetThatIsHeldOrOrderedNeedsAPossibleReturn(t *testing.T) {
	for _, weight := range []float64{0, 0.5} {
		l := open(rows{{0}, {-2}, {0}}, Terms{Sizing: InShares, Lag: 2}, nil)
		submit(t, l, 0, weight)
		if err := l.Finish(context.Background()); (err != nil) != (weight != 0) {
			t.Errorf("a loss of 200%% on an order of %v gave %v", weight, err)
		}
	}
}

func TestAPeriodAllocatesNothing(t *testing.T) {
	l, period := open(slices.Repeat(rows{{0.01, -0.01}}, 200), Terms{Sizing: InShares, Lag: 3}, nil), 0
	weights := []float64{0.5, -0.5}
	next := func() {
		l.Advance(context.Background(), period)
		l.Submit(period, weights)
		period++
	}
	for range 10 {
		next()
	}
	if allocations := testing.AllocsPerRun(100, next); allocations != 0 {
		t.Errorf("a period makes %v allocations", allocations)
	}
}

func TestMeasure(t *testing.T) {
	s := measure([]float64{1, -0.5, 1}, 3)
	testkit.Near(t, "statistics", []float64{s.AnnualReturn, s.Volatility, s.Sharpe, s.MaxDrawdown}, []float64{1, 1.5, 1, 0.5}, 1e-15)
}
