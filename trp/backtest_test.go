package trp

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"topological-risk-parity/trp/internal/testkit"
)

func dailySchedule(assets, window, dates int) Schedule {
	s := Schedule{Signals: Matrix{Rows: dates, Assets: assets, Data: noise(testkit.Seeded(1), dates*assets)}, Window: window}
	for i := range dates {
		s.Ends = append(s.Ends, int64(window+i))
	}
	return s
}

func TestCompareTradesPlainStrategiesAsBacktestDoes(t *testing.T) {
	const assets, window, dates = 20, 30, 12
	m, _ := simulated(t, assets, window+dates, 1)
	s, books := dailySchedule(assets, window, dates), [][]float64{make([]float64, dates*assets), make([]float64, dates*assets)}
	options := []Options{with(nil), with(func(o *Options) { o.MaxTrade = new(0.0) })}
	_, results, err := Compare(background, m, s, options, Terms{Lag: 2, CostBps: 10, PeriodsPerYear: 252}, books)
	if err != nil {
		t.Fatal(err)
	}
	want, err := Backtest(background, m, Trading{Books: Matrix{Rows: dates, Assets: assets, Data: books[0]}, Ends: s.Ends, Lag: 2, CostBps: 10, PeriodsPerYear: 252})
	if err != nil || slices.Compare(results[0].Returns, want.Returns) != 0 {
		t.Errorf("the returns are %v, and those of the finished books %v (%v)", results[0].Returns, want.Returns, err)
	}
	near(t, "turnover of a frozen book", results[1].Turnovers[1:dates-1], make([]float64, dates-2), 0)
}

func TestAPanicNamesItsStrategyAndRebalance(t *testing.T) {
	const assets, window, dates = 20, 30, 5
	m, _ := simulated(t, assets, window+dates, 1)
	for _, second := range []Options{with(nil), with(func(o *Options) { o.MaxTurnover = new(0.1) })} {
		first, books := with(nil), [][]float64{make([]float64, dates*assets), make([]float64, dates*assets)}
		first.Threads, second.Threads = 1, 1
		first.Progress = func(done, _ int64) {
			if done == 2*3+2 {
				panic("broken")
			}
		}
		_, _, err := Sweep(background, m, dailySchedule(assets, window, dates), []Options{first, second}, books)
		if _, located := errors.AsType[*RunError](err); !located || !strings.HasPrefix(err.Error(), "strategy 1: rebalance 3: internal error: broken") {
			t.Errorf("got %v", err)
		}
	}
}

func TestOptionsArePlacedOnlyWhenTheyChange(t *testing.T) {
	const assets, window, dates = 20, 30, 10
	m, _ := simulated(t, assets, window+dates, 1)
	o := with(func(o *Options) {
		o.Dated = []Dated{{Option: DatedLeverage, Values: Matrix{Rows: 2, Assets: 1, Data: []float64{1, 2}}, From: []int64{0, 6}}}
	})
	r, err := newRun(background, m, dailySchedule(assets, window, dates), []Options{o}, [][]float64{make([]float64, dates*assets)})
	if err != nil {
		t.Fatal(err)
	}
	var last datedCall
	var calls []*call
	for i := range dates {
		c, _ := r.strategies[0].callAt(i, &last)
		if calls = append(calls, c); c.options.Leverage != float64(1+i/6) {
			t.Errorf("rebalance %d has leverage %v", i, c.options.Leverage)
		}
	}
	if n := len(slices.Compact(calls)); n != 2 {
		t.Errorf("the options were placed %d times", n)
	}
}
