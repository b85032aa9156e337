package trp

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/risk"
	"topological-risk-parity/trp/internal/sample"
)

// RiskModel is a user's own annual covariance of returns. It is either Covariance, or else
// Loadings * FactorCovariance * Loadings' + diag(SpecificVariance), which is never formed.
// Matrices are row-major and are read in place. An asset whose variance or loading is NaN is not covered.
type RiskModel struct {
	// Assets is the model's own number of assets. Factors is 0 with Covariance.
	Assets, Factors  int
	Covariance       []float64 // Assets by Assets
	Loadings         []float64 // Assets by Factors
	FactorCovariance []float64 // Factors by Factors
	SpecificVariance []float64 // for each of Assets
	// Rows gives each of the market's assets its row in the model, or -1. With nil they are in the same order.
	Rows []int32
	// FactorNames, if not nil, is used in messages.
	FactorNames []string
	// From is the first rebalance of a rolling run that may use the model. A rebalance uses the last that it may.
	From int64
}

func (m *RiskModel) check(assets int) error {
	n, k := m.Assets, m.Factors
	whole := len(m.Covariance) == n*n && k == 0 && len(m.SpecificVariance) == 0
	parts := len(m.Covariance) == 0 && len(m.SpecificVariance) == n
	switch {
	case n < 0 || n > MaxAssets || k < 0 || k > MaxAssets || !whole && !parts || len(m.Loadings) != n*k || len(m.FactorCovariance) != k*k:
		return inputError(KindLayout, "risk", "a risk model of %d assets and %d factors has %d covariances, %d loadings, %d factor covariances "+
			"and %d specific variances: it needs either the whole covariance matrix, or all three parts of a factor model",
			n, k, len(m.Covariance), len(m.Loadings), len(m.FactorCovariance), len(m.SpecificVariance))
	case m.FactorNames != nil && len(m.FactorNames) != k:
		return inputError(KindLayout, "risk", "a risk model has %d names for %d factors: it needs one for each", len(m.FactorNames), k)
	case m.Rows == nil && n != assets:
		return wrongLength("risk model", n, assets)
	case m.Rows != nil && len(m.Rows) != assets:
		return wrongLength("risk model's list of rows", len(m.Rows), assets)
	}
	for asset, row := range m.Rows {
		if row < -1 || int(row) >= n {
			return inputError(KindLayout, "risk", "a risk model has row %d for column %d: it must be -1 or one of its %d rows", row, asset, n)
		}
	}
	return nil
}

// knownRiskModels is the number of models that a rebalance may use.
func knownRiskModels(models []RiskModel, rebalance int) int {
	return sort.Search(len(models), func(i int) bool { return models[i].From > int64(rebalance) })
}

func (m *RiskModel) row(asset int32) int {
	if m.Rows == nil {
		return int(asset)
	}
	return int(m.Rows[asset])
}

// entries are an asset's own numbers: its variance, or its specific variance and its loadings.
func (m *RiskModel) entries(asset int32) (variance float64, loadings []float64) {
	switch row := m.row(asset); {
	case row < 0:
		return math.NaN(), nil
	case len(m.Covariance) > 0:
		return m.Covariance[row*m.Assets+row], nil
	default:
		return m.SpecificVariance[row], m.Loadings[row*m.Factors:][:m.Factors]
	}
}

// givenModel is a RiskModel, checked and factorised over the market's assets that it covers.
type givenModel struct {
	*risk.Covariance
	source *RiskModel
	place  []int32 // of each asset among those, which are in label order, or -1
}

// riskModel returns the call's model. A rolling run factorises each model once, and not at every rebalance.
func (c *call) riskModel() (*givenModel, error) {
	m := &c.options.RiskModels[0]
	if last := c.lastModel.Load(); last != nil && last.source == m {
		return last, nil
	}
	covered, err := m.covered(c)
	if err != nil {
		return nil, err
	}
	g := &givenModel{source: m, place: slices.Repeat([]int32{-1}, len(c.order))}
	for i, asset := range covered {
		g.place[asset] = int32(i)
	}
	if g.Covariance, err = m.factorise(c, covered); err != nil {
		return nil, err
	}
	c.lastModel.Store(g)
	return g, nil
}

func (m *RiskModel) covered(c *call) (covered []int32, _ error) {
	for _, asset := range c.order {
		variance, loadings := m.entries(asset)
		if variance < 0 || math.IsInf(variance, 0) {
			return nil, inputError(KindValue, "risk", "risk: the model gives %s a variance of %v: it must be finite and at least 0", c.labels.quoted(asset), variance)
		}
		if at := slices.IndexFunc(loadings, func(v float64) bool { return math.IsInf(v, 0) }); at >= 0 {
			return nil, inputError(KindValue, "risk", "risk: the loading of %s on factor %s is %v: it must be finite", c.labels.quoted(asset), m.factorName(at), loadings[at])
		}
		if !math.IsNaN(variance) && !slices.ContainsFunc(loadings, math.IsNaN) {
			covered = append(covered, asset)
		}
	}
	return covered, nil
}

func (m *RiskModel) factorName(factor int) string {
	if m.FactorNames == nil {
		return fmt.Sprint(factor)
	}
	return quote(m.FactorNames[factor])
}

func (m *RiskModel) factorise(c *call, covered []int32) (*risk.Covariance, error) {
	n, k, rows := len(covered), m.Factors, gather(covered, m.row)
	if len(m.Covariance) > 0 {
		if err := CheckMemory(8 * int64(n) * int64(kernel.Padded(n))); err != nil {
			return nil, err
		}
		s := func(i, j int) float64 { return m.Covariance[rows[i]*m.Assets+rows[j]] }
		found, err := risk.FromMatrix(c.ctx, c.kernel, n, s)
		return found, wordCovarianceFault(err, "covariance", s, func(i int) any { return c.labels.quoted(covered[i]) })
	}
	if err := CheckMemory(8 * int64(n+3*k) * int64(kernel.Padded(k))); err != nil {
		return nil, err
	}
	b := func(i, j int) float64 { return m.Loadings[rows[i]*k+j] }
	f := func(i, j int) float64 { return m.FactorCovariance[i*k+j] }
	found, err := risk.FromFactors(c.ctx, c.kernel, n, k, b, f, func(i int) float64 { return m.SpecificVariance[rows[i]] })
	if err != nil {
		return nil, wordCovarianceFault(err, "factor_covariance", f, func(i int) any { return m.factorName(i) })
	}
	if at := slices.IndexFunc(found.Volatility, func(v float64) bool { return !(v <= math.MaxFloat64) }); at >= 0 {
		return nil, inputError(KindValue, "risk", "risk: the variance of %s overflows: the model's loadings are too large", c.labels.quoted(covered[at]))
	}
	return found, nil
}

func wordCovarianceFault(err error, matrix string, entry risk.Matrix, name func(i int) any) error {
	switch at, isFault := errors.AsType[risk.Fault](err); {
	case !isFault:
		return err
	case at.Rule == risk.Finite:
		return inputError(KindValue, "risk", "risk: %s is %v for %v and %v: it must be finite", matrix, entry(at.I, at.J), name(at.I), name(at.J))
	case at.Rule == risk.Symmetric:
		return inputError(KindValue, "risk", "risk: %s is %v for %v and %v, and %v the other way round: it must be symmetric",
			matrix, entry(at.I, at.J), name(at.I), name(at.J), entry(at.J, at.I))
	default:
		return inputError(KindValue, "risk", "risk: %s must be positive semidefinite, but it gives a negative variance to some mix of %v and "+
			"those before it: estimate all pairs on the same dates, or raise its negative eigenvalues to 0", matrix, name(at.I))
	}
}

// require makes sure that the model covers some assets.
func (g *givenModel) require(c *call, assets []int32) error {
	if absent := slices.DeleteFunc(slices.Clone(assets), func(asset int32) bool { return g.place[asset] >= 0 }); len(absent) > 0 {
		return inputError(KindMissing, "risk", "risk: the model lacks %s: every active or held asset needs a variance, and in a factor model all its loadings", c.labels.listed(absent))
	}
	return nil
}

// of makes f the model's correlations of some assets, at least one, and gives their annual volatilities.
func (g *givenModel) of(c *call, f *risk.Factors, assets []int32) ([]float64, error) {
	if err := g.require(c, assets); err != nil {
		return nil, err
	}
	places := gather(assets, func(asset int32) int32 { return g.place[asset] })
	g.Select(f, c.kernel, c.threads, places)
	return gather(places, func(place int32) float64 { return g.Volatility[place] }), nil
}

func (g *givenModel) forSizing(c *call, work *riskWorkspace, active []int32) (sizingModel, error) {
	volatility, err := g.of(c, &work.factors, active)
	if at := slices.Index(volatility, 0); at >= 0 {
		err = inputError(KindValue, "risk", "risk: the model gives %s a variance of 0: an active asset needs one above 0 to be sized", c.labels.quoted(active[at]))
	}
	return sizingModel{&work.factors, active, volatility, 1 / c.options.annualised(1)}, err
}

// contributions gives each asset's part of a book's annual variance, and their total.
func (g *givenModel) contributions(c *call, weights []float64) (parts []float64, variance float64, _ error) {
	parts = make([]float64, len(weights))
	held := c.where(func(asset int32) bool { return weights[asset] != 0 })
	if held == nil {
		return parts, 0, nil
	}
	var f risk.Factors
	z, err := g.of(c, &f, held)
	if err != nil {
		return nil, 0, err
	}
	for i, asset := range held {
		z[i] *= weights[asset]
	}
	found, err := risk.Contributions(c.ctx, &f, z)
	for i, asset := range held {
		parts[asset], variance = found[i], variance+found[i]
	}
	return parts, max(variance, 0), err
}

// riskShares gives each position's share of a book's variance, or NaN if that is 0.
func (g *givenModel) riskShares(c *call, weights []float64) ([]float64, error) {
	shares, variance, err := g.contributions(c, weights)
	for asset := range shares {
		if variance > 0 {
			shares[asset] /= variance
		} else if weights[asset] != 0 {
			shares[asset] = math.NaN()
		}
	}
	return shares, err
}

// warnOfModelUnits compares some assets' annual volatilities in the model with those of the loaded window.
func warnOfModelUnits(c *call, s *sample.Sample, d *draft, assets []int32) {
	const mostRatio = 4
	if d.window.Len() == 0 || len(assets) == 0 {
		return
	}
	s.Settle(assets)
	ratios := gather(assets, func(asset int32) float64 {
		return d.model.Volatility[d.model.place[asset]] / c.options.annualised(s.Volatility(asset))
	})
	slices.Sort(ratios)
	if typical := ratios[len(ratios)/2]; typical > mostRatio || typical < 1.0/mostRatio {
		d.add("risk-units", "risk periods_per_year", "risk: the model's volatilities are typically %.3g times those of the returns, at %v periods a year: "+
			"its variances must be annual, and of returns as fractions", typical, c.options.periodsPerYear())
	}
}
