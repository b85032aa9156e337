package trp

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"
)

// denseModel builds the covariance of risk sizing from its definition, for returns without gaps.
func denseModel(t *rapid.T, m Market, o Options) [][]float64 {
	n, decay := m.Returns.Assets, make([]float64, m.Returns.Rows)
	for row := range decay {
		decay[row] = math.Exp2(float64(row+1-len(decay)) / o.Halflife)
	}
	corr := make([][]float64, n)
	for a := range corr {
		for b := range n {
			corr[a] = append(corr[a], stat.Correlation(column(m, a), column(m, b), decay))
		}
	}
	if o.Risk == RiskMST {
		neighbours := make([][]int32, n)
		for _, e := range edgesOf(allocate(t, m, ones(n), with(func(plain *Options) { plain.Halflife = o.Halflife })).Tree) {
			neighbours[e[0]], neighbours[e[1]] = append(neighbours[e[0]], e[1]), append(neighbours[e[1]], e[0])
		}
		var walk func(row []float64, node, from int32, product float64)
		walk = func(row []float64, node, from int32, product float64) {
			row[node] = product
			for _, next := range neighbours[node] {
				if next != from {
					walk(row, next, node, product*min(stat.Correlation(column(m, int(node)), column(m, int(next)), decay), 0.9999))
				}
			}
		}
		for a := range corr {
			walk(corr[a], int32(a), -1, 1)
		}
	}
	for a, row := range corr {
		floats.Scale(1-o.Shrinkage, row)
		row[a] = 1
		for b := range row {
			row[b] *= stat.PopStdDev(column(m, a), decay) * stat.PopStdDev(column(m, b), decay)
		}
	}
	return corr
}

func TestRiskContributionsAreTheBudgetsOnEveryTree(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, signal, o, _ := drawBook(t)
		for asset := range signal {
			floats.Scale(float64(1+asset%4), column(m, asset))
		}
		copy(column(m, 1), column(m, 0))
		if signal[1] = -signal[0]; o.Anchors != nil && len(o.Anchors.Assets) > 0 {
			signal[o.Anchors.Assets[0]] = math.NaN()
		}
		o.Risk, o.Shrinkage = Risk(rapid.IntRange(1, 2).Draw(t, "risk")), rapid.SampledFrom([]float64{0.01, 0.25, 1}).Draw(t, "shrinkage")
		o.Halflife, o.Ensemble = rapid.SampledFrom([]float64{math.Inf(1), 40}).Draw(t, "halflife"), rapid.SampledFrom([]int{0, 0, 2}).Draw(t, "ensemble")
		o.Split = Split(rapid.IntRange(0, 3).Draw(t, "split"))
		a := allocate(t, m, signal, o)

		var carried, budgets []float64
		for asset, row := range denseModel(t, m, o) {
			if w, x := a.Weights[asset], signal[asset]*a.Factor[asset]; a.Status[asset] == Active {
				if carried, budgets = append(carried, w*floats.Dot(row, a.Weights)), append(budgets, x*x); w*x < 0 {
					t.Fatalf("signal %v gave weight %v", signal[asset], w)
				}
			}
		}
		floats.Scale(1/floats.Sum(carried), carried)
		floats.Scale(1/floats.Sum(budgets), budgets)
		near(t, "shares of risk", carried, budgets, 1e-10)
		near(t, "gross", []float64{a.Summary.Gross}, []float64{o.Leverage}, 1e-12)
	})
}

func TestAConstantColumnIsSizedAtTheFloorAndNamed(t *testing.T) {
	m, _ := simulated(t, 3, 40, 1)
	copy(column(m, 1), column(m, 0))
	copy(column(m, 2), slices.Repeat([]float64{0.001}, 40))
	for _, model := range []Risk{RiskMST, RiskSample} {
		for _, estimator := range []Correlation{Pearson, Spearman} {
			a := allocate(t, m, []float64{1, -1, 1}, with(func(o *Options) { o.Risk, o.Rho, o.Correlation = model, 0, estimator }))
			// The copies hedge each other, which leaves each a quarter of its variance.
			near(t, "weights", a.Weights, []float64{2.0 / 14, -2.0 / 14, 10.0 / 14}, 1e-4)
			if !warned(&a.Book, "volatility") {
				t.Errorf("warnings: %v", a.Warnings)
			}
		}
	}
}

func TestRiskSizesNoAssetAndOne(t *testing.T) {
	m, _ := simulated(t, 2, 30, 1)
	for _, model := range []Risk{RiskMST, RiskSample} {
		o := with(func(o *Options) { o.Risk = model })
		near(t, "none", allocate(t, m, []float64{0, 0}, o).Weights, []float64{0, 0}, 0)
		near(t, "one", allocate(t, m, []float64{0, -1e-300}, o).Weights, []float64{0, -1}, 0)
		_, err := comb(1).Weights(background, ones(2), o)
		wantInputError(t, err, "a reused tree holds no returns")
	}
}
