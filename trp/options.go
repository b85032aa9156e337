package trp

import "topological-risk-parity/trp/internal/factor"

// Options say how a book is made. Start from [DefaultOptions]. docs/options.md defines each one.
//
// A field's tags give its name in C and Python, its default, and the interval that it must lie in.
type Options struct {
	// Filter.
	Lookback   int     `option:"lookback" default:"21" in:"[1,inf)" rule:"at least 1"`
	MinPeriods int     `option:"min_periods" default:"20" in:"[1,inf)" rule:"at least 1"`
	MaxGap     int     `option:"max_gap" default:"5" in:"[0,inf)" rule:"at least 0"`
	Epsilon    float64 `option:"epsilon" default:"1e-8" in:"[0,inf)" rule:"finite and at least 0"`
	Tau        float64 `option:"tau" default:"1e-3" in:"[0,inf)" rule:"finite and at least 0"`

	// Correlation. Halflife is in rows; +Inf weights all rows alike.
	Missing     Missing     `option:"missing" in:"[0,2]" rule:"shrink, pairwise or raise"`
	Correlation Correlation `option:"correlation" in:"[0,1]" rule:"pearson or spearman"`
	Halflife    float64     `option:"halflife" default:"inf" in:"(0,inf]" rule:"above 0"`

	// Tree. Root, Anchors and Hierarchy exclude one another.
	Root      Root       `option:"root" in:"[0,4]" rule:"hub, max_signal, first or an asset"`
	RootAsset int        `option:"root_asset"` // the column, for RootFixed
	Anchors   *Anchors   `option:"anchors"`
	Attach    Attach     `option:"attach" in:"[0,1]" rule:"dfs or nearest"`
	Hierarchy []Grouping `option:"hierarchy"` // coarsest level first
	Leaves    Leaves     `option:"leaves" in:"[0,1]" rule:"flat or mst"`
	Ensemble  int        `option:"ensemble" in:"[0,100000]" rule:"from 1 to 100000"` // bootstrap trees to average, or 0
	Seed      uint64     `option:"seed"`

	// Propagation.
	Rho      float64 `option:"rho" default:"0.5" in:"[0,1]" rule:"from 0 to 1"`
	P        float64 `option:"p" default:"1" in:"[0,inf)" rule:"finite and at least 0"`
	Leverage float64 `option:"leverage" default:"1" in:"[1e-100,1e100]" rule:"above 0 (from 1e-100 to 1e100)"`
	Split    Split   `option:"split" in:"[0,3]" rule:"equal, signal_mass, inverse_variance or inverse_vol"`

	// Risk sizing. Shrinkage is from 0.01 to 1. RiskGiven takes one risk model, or several by date in a rolling run.
	Risk       Risk        `option:"risk" in:"[0,3]" rule:"none, mst, sample or given"`
	RiskModels []RiskModel `option:"risk_models"`
	Sizing     Sizing      `option:"sizing" in:"[0,1]" rule:"parity or proportional"`
	Shrinkage  float64     `option:"shrinkage" default:"0.25"`

	// Volatility, if not nil, is an annual target that chooses the gross. Leverage is then the most gross allowed.
	Volatility     *float64 `option:"volatility" in:"[1e-100,1e100]" rule:"above 0, and a fraction: 0.1 is 10% a year"`
	PeriodsPerYear float64  `option:"periods_per_year" default:"252" in:"[0,inf)" rule:"finite and above 0"`

	// Limits. An asset is held to the lower of Cap (+Inf for none) and its entry in Caps.
	Cap       float64    `option:"cap" default:"inf" in:"(0,inf]" rule:"above 0"`
	Caps      []float64  `option:"caps"`
	MinWeight float64    `option:"min_weight" in:"[0,inf)" rule:"finite and at least 0"`
	Neutral   []Grouping `option:"neutral"`
	Exposures []Exposure `option:"exposures"`
	GroupCaps []GroupCap `option:"group_caps"`
	Rescale   bool       `option:"rescale" default:"true"`

	// More limits, each nil for none. ExposureLimits has a band for each exposure.
	// A short is held to the lowest of its caps and short caps.
	ShortCap       *float64   `option:"short_cap" in:"[0,inf]" rule:"at least 0"`
	ShortCaps      []float64  `option:"short_caps"`
	Net            *Band      `option:"net"`
	GroupNets      []GroupNet `option:"group_nets"`
	ExposureLimits []Band     `option:"exposure_limits"`

	// Trading, each nil for none. Holdings are fractions of the account.
	Holdings    []float64 `option:"holdings"`
	MaxTurnover *float64  `option:"max_turnover" in:"[0,inf]" rule:"at least 0"`
	MaxTrade    *float64  `option:"max_trade" in:"[0,inf]" rule:"at least 0"`
	MaxTrades   []float64 `option:"max_trades"`

	// Account gives the holdings in shares, for one book, and has that book rounded to whole lots.
	Account *Account `option:"account"`

	// Dated changes options over the rebalances of a rolling run.
	Dated []Dated `option:"dated"`

	// Threads is the most to use, or 0 for the CPUs that the process may use.
	Threads int `option:"threads" in:"[0,inf)" rule:"at least 1"`
	// Kernel, or else the environment's TRP_KERNEL, forces "portable", "avx2" or "avx512".
	Kernel string `option:"kernel"`
	// Progress, if not nil, is called from any goroutine as work gets done.
	Progress func(done, total int64) `option:"control"`
}

// DefaultOptions gives TRP-MST, rooted at the hub, with no limits.
func DefaultOptions() Options { return defaultOptions }

// Missing says how correlations treat gaps.
type Missing int

// The rules for gaps.
const (
	MissingShrink   Missing = iota // a gap counts as the asset's mean
	MissingPairwise                // each pair uses the rows that both have
	MissingRaise                   // a gap is an error
)

// Correlation is an estimator.
type Correlation int

// The estimators.
const (
	Pearson Correlation = iota
	Spearman
)

// Root says which asset is the root of TRP-MST.
type Root int

// The root rules.
const (
	RootDefault   Root = iota // the hub, unless anchors or a hierarchy make the root virtual
	RootHub                   // the highest degree
	RootMaxSignal             // the largest absolute signal
	RootFirst                 // the first column in the tree
	RootFixed                 // Options.RootAsset
)

// Attach says how other assets come to hang from anchors.
type Attach int

// The attach rules.
const (
	AttachDFS     Attach = iota // anchors claim all they reach, in label order
	AttachNearest               // the weakest edge between two anchors is cut
)

// Leaves says how assets hang from a hierarchy's last level.
type Leaves int

// The leaf rules.
const (
	LeavesFlat Leaves = iota // all are children of their group
	LeavesMST                // the group's child is the hub of its members' tree
)

// Split says how a parent's factor is shared among its children.
type Split int

// The splits.
const (
	SplitEqual Split = iota
	SplitSignalMass
	SplitInverseVariance
	SplitInverseVol
)

func (s Split) needsReturns() bool { return factor.Split(s).NeedsReturns() }

// spansTree reports whether the tree comes from correlations, and not from labels alone.
func (o *Options) spansTree() bool { return o.Hierarchy == nil || o.Leaves == LeavesMST }

// MaxEnsemble keeps a typing mistake from becoming a call that never ends.
const MaxEnsemble = 100_000

func (o *Options) check(labels Labels, assets int) error {
	if err := o.checkRanges(); err != nil {
		return err
	}
	if err := o.checkRisk(assets); err != nil {
		return err
	}
	if err := o.checkTree(labels, assets); err != nil {
		return err
	}
	return o.checkLimits(labels, assets)
}

func (o *Options) checkTree(labels Labels, assets int) error {
	switch {
	case o.Anchors != nil && o.Hierarchy != nil:
		return inputError(KindOption, "anchors hierarchy", "anchors and hierarchy are both set: each shapes the whole tree, so give one")
	case o.Root != RootDefault && (o.Anchors != nil || o.Hierarchy != nil):
		return inputError(KindOption, "root", "root is set together with anchors or hierarchy: their root is the virtual market node, so leave root out")
	case o.Root == RootFixed && (o.RootAsset < 0 || o.RootAsset >= assets):
		return inputError(KindOption, "root", "root=%d: must be a column from 0 to %d", o.RootAsset, assets-1)
	case o.Hierarchy != nil && len(o.Hierarchy) == 0:
		return inputError(KindOption, "hierarchy", "hierarchy has no levels: it needs at least one")
	case o.Anchors != nil:
		return o.Anchors.check(labels, assets)
	}
	for i := range o.Hierarchy {
		if err := o.Hierarchy[i].checkCodes("hierarchy", assets); err != nil {
			return err
		}
	}
	return nil
}

// clearWeighting drops the options of a book that a tree fitted for reuse would refuse.
func (o *Options) clearWeighting() {
	o.Split, o.Risk, o.RiskModels, o.Sizing, o.Volatility = SplitEqual, RiskNone, nil, SizingParity, nil
}

func (o *Options) checkReusedTree() error {
	if o.Root == RootMaxSignal {
		return inputError(KindOption, "root", `root="max_signal": a reused tree holds no signal, so choose another root`)
	}
	if o.Risk.fitted() {
		return inputError(KindOption, "risk", "risk=%q: a reused tree holds no returns, so fit a tree for each book, or leave risk out", o.Risk)
	}
	if o.targetsVolatility() && o.Risk != RiskGiven {
		return inputError(KindOption, "volatility", "volatility: a reused tree holds no returns to forecast from, "+
			"so fit a tree for each book, or give risk a model of your own")
	}
	if o.Split.needsReturns() {
		return inputError(KindOption, "split", `split=%q: a reused tree holds no returns, so use "equal" or "signal_mass"`,
			map[Split]string{SplitInverseVariance: "inverse_variance", SplitInverseVol: "inverse_vol"}[o.Split])
	}
	return nil
}
