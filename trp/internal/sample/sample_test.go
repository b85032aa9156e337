package sample

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"topological-risk-parity/trp/internal/arith"
	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

var background = context.Background()

func plain() Settings {
	return Settings{Rules: Rules{Lookback: 21, MinPeriods: 20, MaxGap: 5, Epsilon: 1e-8}, Kernel: slices.Max(kernel.Available()), Threads: 1}
}

func windowOf(columns [][]float64, halflife float64) Window {
	table := &Table{Rows: len(columns[0]), Assets: len(columns), Columns: columns}
	rows := table.ObservedRows()
	return NewWindow(table, rows, Decay(len(rows), halflife))
}

var noDecay = math.Inf(1)

func loaded(t testkit.Failer, columns [][]float64, set Settings, halflife float64) *Sample {
	s := new(Sample)
	if err := s.Load(background, windowOf(columns, halflife), set, testkit.Order(len(columns)), func(int, History) bool { return true }); err != nil {
		t.Fatalf("%v", err)
	}
	return s
}

func blank(x []float64) { copy(x, slices.Repeat([]float64{math.NaN()}, len(x))) }

func TestHistories(t *testing.T) {
	columns := testkit.Sectors(testkit.Seeded(1), 6, 40)
	blank(columns[1][:20])
	blank(columns[2][:21])
	blank(columns[3][35:])
	blank(columns[4][34:])
	clear(columns[5][19:])
	got := make([]History, 6)
	err := new(Sample).Load(background, windowOf(columns, noDecay), plain(), testkit.Order(6), func(asset int, h History) bool {
		got[asset] = h
		return false
	})
	if want := []History{Usable, Usable, Short, Usable, Stale, Stale}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}

func TestTheFirstInfinityInOrderIsReported(t *testing.T) {
	columns := testkit.Sectors(testkit.Seeded(1), 3, 30)
	columns[0][4], columns[2][9] = math.Inf(1), math.Inf(-1)
	err := new(Sample).Load(background, windowOf(columns, noDecay), plain(), []int32{1, 2, 0}, func(int, History) bool { return true })
	if err != (Infinite{Row: 9, Asset: 2}) {
		t.Errorf("got %#v", err)
	}
}

func TestCorrelations(t *testing.T) {
	columns := testkit.Sectors(testkit.Seeded(1), 4, 30)
	want := stat.Correlation(columns[0], columns[1], nil)
	columns[2], columns[3][4] = slices.Repeat([]float64{0.1}, 30), math.NaN()
	for _, pairwise := range []bool{false, true} {
		for _, scale := range []float64{1, 1e300, 1e-300} {
			set, scaled := plain(), append([][]float64{make([]float64, 30)}, columns[1:]...)
			arith.AddScaled(scaled[0], scale, columns[0])
			set.Pairwise = pairwise
			s := loaded(t, scaled, set, noDecay)
			testkit.Near(t, "beside a gap, at any scale", []float64{s.Correlation(0, 1)}, []float64{want}, 1e-14)
			testkit.Near(t, "with a constant", []float64{s.Correlation(0, 2), s.Correlation(2, 3)}, []float64{0, 0}, 0)
		}
	}
}

func TestPairwiseIsZeroWhereAColumnIsConstantOnTheSharedRows(t *testing.T) {
	x, y, set := testkit.Noise(testkit.Seeded(1), 60), testkit.Noise(testkit.Seeded(2), 60), plain()
	copy(x[30:], slices.Repeat([]float64{0.1}, 30))
	blank(y[:30])
	set.Pairwise = true
	if got := loaded(t, [][]float64{x, y}, set, noDecay).Correlation(0, 1); got != 0 {
		t.Errorf("got %v", got)
	}
}

func TestDistancesAreSymmetricAndFromZeroToOne(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng, set := testkit.Seeded(rapid.Uint64().Draw(t, "seed")), plain()
		columns := testkit.Spoil(testkit.Sectors(rng, 2+rng.IntN(29), 25+rng.IntN(276)), rng, 0.6)
		set.Pairwise = rapid.Bool().Draw(t, "pairwise")
		s := loaded(t, columns, set, noDecay)
		for a := range int32(len(columns)) {
			for b := range int32(len(columns)) {
				c := s.Correlation(a, b)
				if d := math.Sqrt((1 - c) / 2); !(d >= 0 && d <= 1) || c != s.Correlation(b, a) {
					t.Fatalf("distance of %d and %d is %v, or is not symmetric", a, b, d)
				}
			}
		}
	})
}

func TestRanksCountTheValuesBelowWhateverTheirSpread(t *testing.T) {
	var r ranker
	rapid.Check(t, func(t *rapid.T) {
		x := testkit.Noise(testkit.Seeded(rapid.Uint64().Draw(t, "seed")), rapid.IntRange(0, 300).Draw(t, "rows"))
		shape := rapid.IntRange(0, 6).Draw(t, "shape")
		for i, v := range x {
			if x[i] = [...]float64{v, math.Round(v), 1e6 + v, math.Pow(v, 31), v * 1e307, v * 1e-320, 0}[shape]; i%9 == 3 {
				x[i] = math.NaN()
			}
		}
		got := slices.Clone(x)
		r.rank(got)
		for i, v := range x {
			want := 0.5
			for _, other := range x {
				if other < v {
					want++
				} else if other == v {
					want += 0.5
				}
			}
			if got[i] != want && !(math.IsNaN(v) && math.IsNaN(got[i])) {
				t.Fatalf("%v has rank %v, want %v", v, got[i], want)
			}
		}
	})
}
