package trp

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"topological-risk-parity/trp/internal/attribution"
	"topological-risk-parity/trp/internal/forecast"
	"topological-risk-parity/trp/internal/limits"
)

const (
	// targetMiss is how far the target's forecast may be from Volatility, as a fraction of it, without a warning.
	targetMiss = 0.05
	// mostOverTarget is the like for the final book, as a multiple.
	mostOverTarget = 1.2
)

// aimAtVolatility sets the draft's target: the limited book at the gross whose forecast is Volatility, or else at Leverage.
func aimAtVolatility(c *call, d *draft) (err error) {
	o := &c.options
	if d.gross = o.Leverage; o.Volatility == nil || keepsHoldings(o.Holdings, d.signal) {
		d.target, err = limit(c, d)
		return err
	}
	atLeverage, err := d.requireForecast(c, d.unlimited)
	if err != nil {
		return err
	}
	drafts, conflicts := map[float64]*draft{}, map[float64]error{}
	best, err := forecast.Search(*o.Volatility, o.Leverage*(*o.Volatility/atLeverage), o.Leverage, func(gross float64) (forecast.Trial, error) {
		at, err := limitAtGross(c, d, gross)
		if _, noBook := errors.AsType[*InfeasibleError](err); noBook {
			conflicts[gross] = err
			return forecast.Trial{Asked: gross, Volatility: math.Inf(1)}, nil
		} else if err != nil {
			return forecast.Trial{}, err
		}
		drafts[gross] = at
		trial := forecast.Trial{Asked: gross, Gross: attribution.Summarise(at.target, c.order).Gross, Volatility: atLeverage * (gross / o.Leverage)}
		if !slices.Equal(at.target, at.unlimited) {
			trial.Volatility, err = d.requireForecast(c, at.target)
		}
		return trial, err
	})
	if err != nil {
		return err
	}
	if drafts[best.Asked] == nil {
		return conflicts[best.Asked]
	}
	*d = *drafts[best.Asked]
	d.targetVolatility = best.Volatility
	return warnOfMissedVolatility(c, d, best)
}

// limitAtGross returns a copy of the draft with the target that it would have at another leverage.
func limitAtGross(c *call, d *draft, gross float64) (_ *draft, err error) {
	scaled, at := *c, *d
	scaled.options.Leverage, at.gross = gross, gross
	at.status, at.warnings, at.unlimited = slices.Clone(d.status), slices.Clip(d.warnings), slices.Clone(d.unlimited)
	for asset := range at.unlimited {
		at.unlimited[asset] *= gross / c.options.Leverage
	}
	at.target, err = limit(&scaled, &at)
	return &at, err
}

// warnOfMissedVolatility takes the place of the limits' warnings of too little gross, since leverage is only a ceiling here.
func warnOfMissedVolatility(c *call, d *draft, found forecast.Trial) error {
	o := &c.options
	d.warnings = slices.DeleteFunc(slices.Clone(d.warnings), func(w Warning) bool { return w.Kind == "gross" || w.Kind == "search" })
	if math.Abs(found.Volatility / *o.Volatility - 1) <= targetMiss || !slices.ContainsFunc(d.unlimited, func(w float64) bool { return w != 0 }) {
		return nil
	}
	inTheWay, err := limitsInTheWay(c, d)
	cause := fmt.Sprintf("the search found no gross that comes closer under %s", inWords(inTheWay))
	switch low := found.Volatility < *o.Volatility; {
	case low && found.Gross >= o.Leverage*(1-forecast.Tolerance):
		inTheWay, cause = []string{"leverage"}, fmt.Sprintf("leverage=%v allows no more gross", o.Leverage)
	case low && found.Gross < found.Asked*(1-forecast.Tolerance):
		cause = fmt.Sprintf("that is the most gross allowed by %s", inWords(inTheWay))
	}
	d.add("volatility-missed", "volatility "+strings.Join(inTheWay, " "), "the target's forecast is %.3g at a gross of %.4g, and misses volatility=%v: %s",
		found.Volatility, found.Gross, *o.Volatility, cause)
	return err
}

// limitsInTheWay names the options that bind on the target.
func limitsInTheWay(c *call, d *draft) (options []string, _ error) {
	held := c.where(func(asset int32) bool { return d.unlimited[asset] != 0 })
	sums, err := sumConstraints(c, d.tree, held)
	slack := limits.Slack(d.target, d.gross)
	for _, k := range sums {
		if k.Option == "max_turnover" {
			continue
		}
		if sum, near := k.sum(d.target, d.target), k.solverTolerance(slack); sum <= k.Band.Low+near || sum >= k.Band.High-near {
			options = append(options, k.Option)
		}
	}
	for _, asset := range held {
		if limit, option := c.options.sizeLimit(asset, d.unlimited[asset]); math.Abs(d.target[asset]) >= limit-slack {
			options = append(options, option)
		}
	}
	if c.options.MinWeight > 0 {
		options = append(options, "min_weight")
	}
	slices.Sort(options)
	return slices.Compact(options), err
}

// targetsVolatility reports whether there is a target, dated or not.
func (o *Options) targetsVolatility() bool {
	return o.Volatility != nil || slices.ContainsFunc(o.Dated, func(d Dated) bool { return d.Option == DatedVolatility })
}

// checkBookRisk holds the final book against the risk model and the target. It returns the forecast, or NaN without a target.
func checkBookRisk(c *call, d *draft, weights []float64) (float64, error) {
	o := &c.options
	if d.model != nil {
		if err := d.model.require(c, c.where(func(asset int32) bool { return weights[asset] != 0 })); err != nil {
			return 0, err
		}
	}
	switch {
	case o.Volatility == nil:
		return math.NaN(), nil
	case d.targetVolatility > 0 && slices.Equal(weights, d.target):
		return d.targetVolatility, nil
	}
	if d.model == nil {
		d.warnOfUnsureForecast(c, weights, "holdings")
	}
	volatility, err := d.requireForecast(c, weights)
	if volatility > mostOverTarget**o.Volatility {
		d.add("volatility-high", "volatility", "the book's forecast is %.3g, over %v times volatility=%v: trading or rounding keeps it from its target",
			volatility, mostOverTarget, *o.Volatility)
	}
	return volatility, err
}

// readVolatility shows the target, if there is one, beside the limits.
func readVolatility(o *Options, volatility float64) []LimitReading {
	if o.Volatility == nil {
		return nil
	}
	return []LimitReading{{
		Option: "volatility", Value: volatility, Band: Band{math.Inf(-1), *o.Volatility},
		Binds: volatility >= *o.Volatility*(1-forecast.Tolerance), Missed: volatility > *o.Volatility*(1+targetMiss),
	}}
}
