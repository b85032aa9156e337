package trp

import (
	"math"
	"slices"
	"sort"
)

// Dated gives one option of a rolling run values that change over time, in place of its own. DatedCaps, DatedShortCaps
// and DatedMaxTrades replace only the values for each asset, so Cap, ShortCap and MaxTrade still hold beside them.
type Dated struct {
	Option DatedOption
	// Index picks the exposure, or the grouping or level, which must be by codes.
	Index int
	// Values has a row for each date: a number, the two ends of Net, or a value or a code for each asset. NaN is missing.
	Values Matrix
	// From gives the first rebalance that may use each row. It never falls, and a rebalance uses the last row that it may.
	From []int64
}

// DatedOption is an option that can be dated.
type DatedOption int

// The options that can be dated.
const (
	DatedLeverage DatedOption = iota
	DatedMaxTurnover
	DatedNet
	DatedCaps
	DatedShortCaps
	DatedMaxTrades
	DatedExposure
	DatedHierarchy
	DatedNeutral
	DatedGroupCap
	DatedGroupNet
	DatedVolatility
)

var datedNames = [...]string{"leverage", "max_turnover", "net", "cap", "short_cap", "max_trade", "exposures", "hierarchy", "neutral", "group_cap", "group_net", "volatility"}

// isIndexed reports whether there can be several of an option, of which Index picks one.
func (d DatedOption) isIndexed() bool { return d >= DatedExposure && d <= DatedGroupNet }

// grouping returns the one that d changes, or nil if there is none.
func (d *Dated) grouping(o *Options) *Grouping {
	has := func(option DatedOption, n int) bool { return d.Option == option && d.Index >= 0 && d.Index < n }
	switch {
	case has(DatedHierarchy, len(o.Hierarchy)):
		return &o.Hierarchy[d.Index]
	case has(DatedNeutral, len(o.Neutral)):
		return &o.Neutral[d.Index]
	case has(DatedGroupCap, len(o.GroupCaps)):
		return &o.GroupCaps[d.Index].Grouping
	case has(DatedGroupNet, len(o.GroupNets)):
		return &o.GroupNets[d.Index].Grouping
	}
	return nil
}

func (d *Dated) check(o *Options, assets int) error {
	if d.Option < 0 || int(d.Option) >= len(datedNames) {
		return inputError(KindOption, "dated", "a dated input is for option %d: it must be from 0 to %d", d.Option, len(datedNames)-1)
	}
	name, width := datedNames[d.Option]+" (dated)", assets
	switch d.Option {
	case DatedLeverage, DatedMaxTurnover, DatedVolatility:
		width = 1
	case DatedNet:
		width = 2
	}
	if err := d.Values.check(name); err != nil {
		return err
	}
	switch g := d.grouping(o); {
	case d.Values.Assets != width:
		return inputError(KindLayout, datedNames[d.Option], "%s has %d values in each row: it needs %d", name, d.Values.Assets, width)
	case len(d.From) != d.Values.Rows || !slices.IsSorted(d.From):
		return inputError(KindDates, datedNames[d.Option], "%s has %d rows and %d first rebalances: it needs one for each, in non-decreasing order", name, d.Values.Rows, len(d.From))
	case d.Option == DatedExposure && (d.Index < 0 || d.Index >= len(o.Exposures)), d.Option.isIndexed() && d.Option != DatedExposure && (g == nil || g.By != ByCodes):
		return inputError(KindOption, datedNames[d.Option], "%s has index %d: it must be that of an exposure, or of a grouping by codes", name, d.Index)
	}
	return nil
}

func (o *Options) checkDated(assets int) error {
	for i, d := range o.Dated {
		if err := d.check(o, assets); err != nil {
			return err
		}
		same := func(other Dated) bool {
			return other.Option == d.Option && (other.Index == d.Index || !d.Option.isIndexed())
		}
		if slices.ContainsFunc(o.Dated[:i], same) {
			return inputError(KindOption, datedNames[d.Option], "%s is dated twice: give it one table of values", d.describe(o))
		}
	}
	return nil
}

// known is the number of rows that a rebalance may use.
func (d *Dated) known(rebalance int) int {
	return sort.Search(len(d.From), func(row int) bool { return d.From[row] > int64(rebalance) })
}

// nextChange is the first later rebalance at which a dated option gets a new row.
func (o *Options) nextChange(rebalance int) int {
	next := int64(math.MaxInt32)
	for _, d := range o.Dated {
		if known := d.known(rebalance); known < len(d.From) {
			next = min(next, d.From[known])
		}
	}
	if known := knownRiskModels(o.RiskModels, rebalance); known < len(o.RiskModels) {
		next = min(next, o.RiskModels[known].From)
	}
	return int(next)
}

// at returns the options as they stand at one rebalance. They are not yet checked.
func (o Options) at(rebalance int) (Options, error) {
	o.Exposures, o.Hierarchy, o.Neutral = slices.Clone(o.Exposures), slices.Clone(o.Hierarchy), slices.Clone(o.Neutral)
	o.GroupCaps, o.GroupNets = slices.Clone(o.GroupCaps), slices.Clone(o.GroupNets)
	for _, d := range o.Dated {
		known := d.known(rebalance)
		if known == 0 {
			return o, inputError(KindDates, datedNames[d.Option], "%s has no row dated at or before this rebalance: a dated input must start by the first book", d.describe(&o))
		}
		switch row := d.Values.row(known - 1); d.Option {
		case DatedLeverage:
			o.Leverage = row[0]
		case DatedMaxTurnover:
			o.MaxTurnover = &row[0]
		case DatedVolatility:
			o.Volatility = &row[0]
		case DatedNet:
			o.Net = &Band{row[0], row[1]}
		case DatedCaps:
			o.Caps = row
		case DatedShortCaps:
			o.ShortCaps = row
		case DatedMaxTrades:
			o.MaxTrades = row
		case DatedExposure:
			o.Exposures[d.Index].Loadings = row
		default:
			g := d.grouping(&o)
			g.Codes = slices.Repeat([]int32{NoGroup}, len(row))
			for asset, code := range row {
				if math.IsNaN(code) {
					continue
				}
				if code != math.Trunc(code) || math.Abs(code) > math.MaxInt32 {
					return o, inputError(KindValue, datedNames[d.Option], "%s has code %v in column %d: it must be a whole number or missing", d.describe(&o), code, asset)
				}
				g.Codes[asset] = int32(code)
			}
		}
	}
	o.Dated = nil
	if known := knownRiskModels(o.RiskModels, rebalance); known > 0 {
		o.RiskModels = o.RiskModels[known-1 : known]
	} else if len(o.RiskModels) > 0 {
		return o, inputError(KindDates, "risk", "risk has no model dated at or before this rebalance: a dated input must start by the first book")
	}
	return o, nil
}

func (d *Dated) describe(o *Options) string {
	if g := d.grouping(o); g != nil {
		return datedNames[d.Option] + " " + quote(g.Name)
	}
	if d.Option == DatedExposure {
		return "exposures " + quote(o.Exposures[d.Index].Name)
	}
	return datedNames[d.Option]
}

// tradesFromAccount reports whether each book of a rolling run starts from what the account holds.
func (o *Options) tradesFromAccount() bool {
	return o.Holdings != nil || o.limitsTrades() ||
		slices.ContainsFunc(o.Dated, func(d Dated) bool { return d.Option == DatedMaxTurnover || d.Option == DatedMaxTrades })
}

// checkOneBook refuses what only a rolling run can use.
func (o *Options) checkOneBook() error {
	switch {
	case o.Dated != nil || len(o.RiskModels) > 1:
		return inputError(KindOption, "dated", "dated inputs are for a rolling run: for a single book, give the values that apply on its date")
	case o.limitsTrades() && o.Holdings == nil:
		return inputError(KindOption, "holdings max_turnover max_trade", "max_turnover and max_trade need holdings: give today's weights, which are all 0 for an empty account")
	}
	return nil
}
