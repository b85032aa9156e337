package trp

import "math"

// Options say how a book is made. Start from [DefaultOptions].
// docs/method.md defines each one.
type Options struct {
	// Filter.
	Lookback, MinPeriods, MaxGap int
	Epsilon, Tau                 float64

	// Correlation. Halflife is in rows; +Inf weights all rows alike.
	Missing     Missing
	Correlation Correlation
	Halflife    float64

	// Tree. Root, Anchors and Hierarchy exclude one another.
	Root      Root
	RootAsset int // the column, for RootFixed
	Anchors   *Anchors
	Attach    Attach
	Hierarchy []Grouping // coarsest level first
	Leaves    Leaves
	Ensemble  int // bootstrap trees to average, or 0
	Seed      uint64

	// Propagation.
	Rho, P, Leverage float64
	Split            Split

	// Limits. An asset is held to the lower of Cap (+Inf for none) and its entry in Caps.
	Cap       float64
	Caps      []float64
	MinWeight float64
	Neutral   []Grouping
	Exposures []Exposure
	GroupCaps []GroupCap
	Rescale   bool

	// Threads is the most to use, or 0 for the CPUs that the process may use.
	Threads int
	// Kernel, or else the environment's TRP_KERNEL, forces "portable", "avx2" or "avx512".
	Kernel string
	// Progress, if not nil, is called from any goroutine as work gets done.
	Progress func(done, total int64)
}

const defaultTau = 1e-3

// DefaultOptions gives TRP-MST, rooted at the hub, with no limits.
func DefaultOptions() Options {
	return Options{
		Lookback: 21, MinPeriods: 20, MaxGap: 5, Epsilon: 1e-8, Tau: defaultTau,
		Halflife: math.Inf(1),
		Rho:      0.5, P: 1, Leverage: 1,
		Cap: math.Inf(1), Rescale: true,
	}
}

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

func (s Split) needsReturns() bool { return s == SplitInverseVariance || s == SplitInverseVol }

// MaxEnsemble keeps a slip of the hand from becoming a call that never ends.
const MaxEnsemble = 100_000

func (o *Options) check(labels Labels, assets int) error {
	within := func(v, low, high float64) bool { return v >= low && v <= high }
	const finite, tiny = math.MaxFloat64, math.SmallestNonzeroFloat64
	for _, r := range [...]struct {
		name      string
		value     float64
		low, high float64
		rule      string
	}{
		{"lookback", float64(o.Lookback), 1, finite, "at least 1"},
		{"min_periods", float64(o.MinPeriods), 1, finite, "at least 1"},
		{"max_gap", float64(o.MaxGap), 0, finite, "at least 0"},
		{"epsilon", o.Epsilon, 0, finite, "finite and at least 0"},
		{"tau", o.Tau, 0, finite, "finite and at least 0"},
		{"missing", float64(o.Missing), 0, float64(MissingRaise), "shrink, pairwise or raise"},
		{"correlation", float64(o.Correlation), 0, float64(Spearman), "pearson or spearman"},
		{"halflife", o.Halflife, tiny, math.Inf(1), "above 0"},
		{"root", float64(o.Root), 0, float64(RootFixed), "hub, max_signal, first or an asset"},
		{"attach", float64(o.Attach), 0, float64(AttachNearest), "dfs or nearest"},
		{"leaves", float64(o.Leaves), 0, float64(LeavesMST), "flat or mst"},
		{"ensemble", float64(o.Ensemble), 0, MaxEnsemble, "from 1 to 100000"},
		{"rho", o.Rho, 0, 1, "from 0 to 1"},
		{"split", float64(o.Split), 0, float64(SplitInverseVol), "equal, signal_mass, inverse_variance or inverse_vol"},
		{"p", o.P, 0, finite, "finite and at least 0"},
		{"leverage", o.Leverage, 1e-100, 1e100, "above 0 (from 1e-100 to 1e100)"},
		{"cap", o.Cap, tiny, math.Inf(1), "above 0"},
		{"min_weight", o.MinWeight, 0, finite, "finite and at least 0"},
		{"threads", float64(o.Threads), 0, finite, "at least 1"},
	} {
		if !within(r.value, r.low, r.high) {
			return InputErrorf("%s=%v: must be %s", r.name, r.value, r.rule)
		}
	}
	if err := o.checkTree(labels, assets); err != nil {
		return err
	}
	return o.checkLimits(labels, assets)
}

func (o *Options) checkTree(labels Labels, assets int) error {
	switch {
	case o.Anchors != nil && o.Hierarchy != nil:
		return InputErrorf("anchors and hierarchy are both set: each shapes the whole tree, so give one")
	case o.Root != RootDefault && (o.Anchors != nil || o.Hierarchy != nil):
		return InputErrorf("root is set together with anchors or hierarchy: their root is the virtual market node, so leave root out")
	case o.Root == RootFixed && (o.RootAsset < 0 || o.RootAsset >= assets):
		return InputErrorf("root=%d: must be a column from 0 to %d", o.RootAsset, assets-1)
	case o.Hierarchy != nil && len(o.Hierarchy) == 0:
		return InputErrorf("hierarchy has no levels: it needs at least one")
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

func (o *Options) checkReusedTree() error {
	if o.Root == RootMaxSignal {
		return InputErrorf(`root="max_signal": a reused tree holds no signal, so choose another root`)
	}
	if o.Split.needsReturns() {
		return InputErrorf(`split=%q: a reused tree holds no returns, so use "equal" or "signal_mass"`,
			map[Split]string{SplitInverseVariance: "inverse_variance", SplitInverseVol: "inverse_vol"}[o.Split])
	}
	return nil
}
