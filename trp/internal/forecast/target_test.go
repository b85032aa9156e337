package forecast

import (
	"math"
	"testing"
)

func TestSearch(t *testing.T) {
	infeasible := math.Inf(1)
	// A book with a net of 1, which shorts first hedge and then dominate. Its lowest forecast is 0.08, at a gross of 2.
	netLong := func(gross float64) (float64, float64) {
		if gross < 1 {
			return 0, infeasible
		}
		return gross, math.Hypot(0.08, 0.1*(gross-2))
	}
	linear := func(gross float64) (float64, float64) { return gross, 0.04 * gross }
	capped := func(gross float64) (float64, float64) {
		gross = min(gross, 3)
		return gross, 0.04*gross + 0.002*gross*gross
	}
	longOnly := func(gross float64) (float64, float64) {
		if gross < 1 {
			return 0, infeasible
		}
		return 1, 0.15
	}
	jumps := func(gross float64) (float64, float64) { return gross, 0.03 * math.Floor(gross) }
	for _, c := range []struct {
		name                         string
		book                         func(asked float64) (gross, volatility float64)
		target, guess, ceiling, want float64
		mostTrials                   int
	}{
		{"a good guess", linear, 0.1, 2.5, 10, 2.5, 1},
		{"a low guess", linear, 0.1, 1, 10, 2.5, 2},
		{"a high guess", linear, 0.1, 7, 10, 2.5, 2},
		{"the ceiling", linear, 0.1, 2.5, 2, 2, 1},
		{"a curve", capped, 0.088, 2.2, 10, 2, 4},
		{"a guess beyond the caps", capped, 0.088, 9, 10, 2, 5},
		{"caps in the way", capped, 0.2, 5, 10, 3, 2},
		{"the larger of two roots", netLong, 0.1, 0.5, 10, 2.6, 12},
		{"the larger, from between them", netLong, 0.1, 1.6, 10, 2.6, 12},
		{"the larger, from under both", netLong, 0.1, 1.1, 10, 2.6, 12},
		{"no root", netLong, 0.05, 4, 10, 2, maxTrials - 1},
		{"only one book", longOnly, 0.1, 2, 5, 1, maxTrials - 1},
		{"a jump over the target", jumps, 0.1, 2, 10, 4, maxTrials - 1},
		{"no book", netLong, 0.1, 0.2, 0.5, 0, 2},
	} {
		trials := 0
		got, err := Search(c.target, c.guess, c.ceiling, func(asked float64) (Trial, error) {
			if trials++; asked > c.ceiling {
				t.Errorf("%s: tried %v", c.name, asked)
			}
			gross, volatility := c.book(asked)
			return Trial{asked, gross, volatility}, nil
		})
		if err != nil || !(math.Abs(got.Gross-c.want) <= 2*Tolerance*c.want) || trials > c.mostTrials {
			t.Errorf("%s: got %+v, %v in %d trials, want a gross of %v", c.name, got, err, trials, c.want)
		}
	}
}
