package trp

import (
	"context"
	"math"

	"topological-risk-parity/trp/internal/mst"
	"topological-risk-parity/trp/internal/sample"
	"topological-risk-parity/trp/internal/shape"
)

// TreeFromCorrelation builds a tree of all the assets from a matrix of their
// correlations, in which NaN counts as 0. It reads the tree options.
func TreeFromCorrelation(ctx context.Context, corr Matrix, labels Labels, o Options) (*Tree, []Warning, error) {
	o.clearWeighting()
	if err := o.checkReusedTree(); err != nil {
		return nil, nil, err
	}
	if o.Ensemble != 0 {
		return nil, nil, inputError(KindOption, "ensemble", "ensemble=%d: a correlation matrix has no rows to resample", o.Ensemble)
	}
	if err := corr.check("corr"); err != nil {
		return nil, nil, err
	}
	c, err := newCall(ctx, Market{corr, labels}, o)
	if err != nil {
		return nil, nil, err
	}
	if err := checkCorrelations(c, &corr); err != nil {
		return nil, nil, err
	}
	exact := func(a, b int32) float64 {
		if v := (corr.At(int(a), int(b)) + corr.At(int(b), int(a))) / 2; !math.IsNaN(v) {
			return sample.Clip(v)
		}
		return 0
	}
	var warn warnings
	p, err := planTree(c, make([]Status, corr.Assets), nil, o.Anchors.resolve(labels, corr.Assets), &warn)
	if err != nil {
		return nil, nil, err
	}
	p.tree.Parent, err = p.Grow(new(shape.Rooter), func(members []int32) ([]mst.Edge, error) { return mst.Prim(ctx, members, exact, nil) })
	return p.tree, warn, err
}

func checkCorrelations(c *call, corr *Matrix) error {
	const tolerance = 1e-6 // float32's rounding passes; a covariance matrix does not
	if corr.Rows != corr.Assets {
		return inputError(KindLayout, "corr", "corr is %d by %d: it must be square", corr.Rows, corr.Assets)
	}
	for a := range corr.Assets {
		if err := c.ctx.Err(); err != nil {
			return err
		}
		for b := range a + 1 {
			v, mirror := corr.At(a, b), corr.At(b, a)
			var rule string
			switch {
			case math.Abs(v) > 1+tolerance:
				rule = "it must be from -1 to 1"
			case a == b && math.Abs(v-1) > tolerance:
				rule = "the diagonal must be 1 (is this a covariance or a distance matrix?)"
			case math.Abs(v-mirror) > tolerance || math.IsNaN(v) != math.IsNaN(mirror):
				return inputError(KindValue, "corr", "corr of %s with %s is %v one way and %v the other: it must be symmetric",
					c.labels.quoted(int32(a)), c.labels.quoted(int32(b)), v, mirror)
			default:
				continue
			}
			return inputError(KindValue, "corr", "corr of %s with %s is %v: %s", c.labels.quoted(int32(a)), c.labels.quoted(int32(b)), v, rule)
		}
	}
	return nil
}
