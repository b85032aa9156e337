package risk

import (
	"context"

	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/memory"
	"topological-risk-parity/trp/internal/parallel"
)

// Columns is the Model in which a correlation is the product of two columns. The prices are
// the columns' products with one series, so Newton's step is found in the space of rows, by
// conjugate gradients, each a pass over the columns.
type Columns struct {
	kernel  kernel.Kernel
	threads int
	unit    [][]float64
	common  float64

	series, seriesStep      []float64 // the book's return, as the solver's prices have it
	residual, search, image []float64
	products                []float64 // of each column with search
	partial                 []float64 // a sum for each block
}

// block is the columns in one partial sum. It is fixed, so that the threads change no bit.
const block = 128

// Reset takes at least one column. Each has unit length or is all zeros, and is padded to whole lanes.
func (c *Columns) Reset(k kernel.Kernel, threads int, unit [][]float64) {
	c.kernel, c.threads, c.unit = k, threads, unit
}

func (c *Columns) reset(common float64) {
	rows := len(c.unit[0])
	for _, v := range []*[]float64{&c.series, &c.seriesStep, &c.residual, &c.search, &c.image} {
		*v = memory.Filled(*v, rows, 0)
	}
	c.common, c.products = common, memory.Resize(c.products, len(c.unit))
	c.partial = memory.Resize(c.partial, (len(c.unit)+block-1)/block*rows)
}

func (c *Columns) alone(i int) bool {
	for _, v := range c.unit[i] {
		if v != 0 {
			return false
		}
	}
	return true
}

// pass sets sum to the sum of the columns, each times its weight.
func (c *Columns) pass(ctx context.Context, sum []float64, weight func(i int) float64) error {
	const valuesPerThread = 1 << 15
	rows := len(sum)
	err := parallel.RunFromBothEnds(ctx, min(c.threads, len(c.unit)*rows/valuesPerThread), len(c.partial)/rows, func(_, task int) {
		partial := c.partial[task*rows:][:rows]
		clear(partial)
		for i := task * block; i < min((task+1)*block, len(c.unit)); i++ {
			if w := weight(i); w != 0 {
				c.kernel.AddScaled(partial, w, c.unit[i])
			}
		}
	})
	clear(sum)
	for first := 0; first < len(c.partial); first += rows {
		c.kernel.AddScaled(sum, 1, c.partial[first:][:rows])
	}
	return err
}

func (c *Columns) price(ctx context.Context, p, z []float64) error {
	if err := c.pass(ctx, c.search, func(i int) float64 { return z[i] }); err != nil {
		return err
	}
	return c.pass(ctx, c.image, func(i int) float64 {
		p[i] = c.common * c.kernel.Dot(c.unit[i], c.search)
		return 0
	})
}

func (c *Columns) direct(ctx context.Context, step, _, z, give []float64, accuracy float64) (slope, curvature float64, err error) {
	k := c.kernel
	err = c.pass(ctx, c.residual, func(i int) float64 { return z[i] })
	k.AddScaled(c.residual, -1, c.series)
	copy(c.search, c.residual)
	clear(c.seriesStep)
	clear(step)
	left := k.Dot(c.residual, c.residual)
	enough := max(accuracy*accuracy*left, 1e-40)
	for passes := 0; err == nil && left > enough && passes < 4*len(c.series); passes++ {
		err = c.pass(ctx, c.image, func(i int) float64 {
			c.products[i] = c.common * k.Dot(c.unit[i], c.search)
			return give[i] * c.products[i]
		})
		k.AddScaled(c.image, 1, c.search)
		length, before := left/k.Dot(c.search, c.image), left
		k.AddScaled(c.seriesStep, length, c.search)
		k.AddScaled(c.residual, -length, c.image)
		for i, product := range c.products {
			step[i] += float64(length * product)
		}
		slope -= float64(c.common * length * left)
		left = k.Dot(c.residual, c.residual)
		k.Affine(c.search, 0, left/before)
		k.AddScaled(c.search, 1, c.residual)
	}
	return slope, c.common * k.Dot(c.seriesStep, c.seriesStep), err
}

func (c *Columns) advance(length float64) { c.kernel.AddScaled(c.series, length, c.seriesStep) }
