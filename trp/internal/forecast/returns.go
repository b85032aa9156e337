package forecast

import (
	"context"
	"math"

	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/parallel"
)

// Returns is a window of returns, which is read a column at a time and never copied whole.
type Returns struct {
	Rows int
	// Read writes an asset's returns, with NaN in the gaps. Any goroutine may call it.
	Read    func(x []float64, asset int32)
	Kernel  kernel.Kernel
	Threads int
}

// column is one asset's returns less their mean, with 0 in the gaps and the padding.
type column struct {
	values, ones []float64
	gaps         []int
}

func (c *column) load(r *Returns, asset int32) {
	k, x := r.Kernel, c.values[:r.Rows]
	r.Read(x, asset)
	first := 0
	for first < len(x)-1 && math.IsNaN(x[first]) {
		first++
	}
	c.gaps = c.gaps[:0]
	c.subtract(k, x[first], r.Rows) // exact for a constant column, whose mean would not be
	sum := k.Dot(c.values, c.ones)
	if math.IsNaN(sum) {
		for t, v := range x {
			if math.IsNaN(v) {
				x[t], c.gaps = 0, append(c.gaps, t)
			}
		}
		sum = k.Dot(c.values, c.ones)
	}
	c.subtract(k, sum/float64(max(r.Rows-len(c.gaps), 1)), r.Rows)
}

func (c *column) subtract(k kernel.Kernel, value float64, rows int) {
	k.Affine(c.values, -value, 1)
	clear(c.values[rows:])
	for _, t := range c.gaps {
		c.values[t] = 0
	}
}

// scale makes up for the gaps, under weights that sum to 1: the scaled column has the mean square of its observed rows.
func (c *column) scale(rowWeights []float64) float64 {
	if len(c.gaps) == 0 {
		return 1
	}
	var observed float64
	gaps := c.gaps
	for t, weight := range rowWeights {
		if len(gaps) > 0 && gaps[0] == t {
			gaps = gaps[1:]
		} else {
			observed += weight
		}
	}
	if observed == 0 {
		return 0
	}
	return 1 / math.Sqrt(observed)
}

// sum has add put each asset's part into some series, and returns their totals, a value for each row.
// The assets are summed in fixed blocks, so that the threads change no bit.
func (r *Returns) sum(ctx context.Context, assets []int32, count int, add func(series [][]float64, asset int32, c *column)) ([][]float64, error) {
	const block, valuesPerThread = 128, 1 << 15
	stride, blocks := kernel.Padded(r.Rows), (len(assets)+block-1)/block
	newSeries := func() [][]float64 {
		values, series := make([]float64, count*stride), make([][]float64, count)
		for i := range series {
			series[i] = values[i*stride:][:stride]
		}
		return series
	}
	ones := make([]float64, stride)
	r.Kernel.Affine(ones, 1, 1)
	partial := make([][][]float64, blocks)
	err := parallel.RunFromBothEnds(ctx, min(r.Threads, len(assets)*r.Rows/valuesPerThread), blocks, func(_, task int) {
		c := &column{values: make([]float64, stride), ones: ones}
		partial[task] = newSeries()
		for _, asset := range assets[task*block : min((task+1)*block, len(assets))] {
			c.load(r, asset)
			add(partial[task], asset, c)
		}
	})
	if err != nil {
		return nil, err
	}
	totals := newSeries()
	for i, total := range totals {
		for _, series := range partial {
			r.Kernel.AddScaled(total, 1, series[i])
		}
		totals[i] = total[:r.Rows]
	}
	return totals, nil
}
