package risk

import (
	"context"
	"slices"

	"topological-risk-parity/trp/internal/kernel"
	"topological-risk-parity/trp/internal/memory"
	"topological-risk-parity/trp/internal/parallel"
)

// Factors is the Model in which C = G G', where each position has a row of G: its loadings on uncorrelated factors.
type Factors struct {
	kernel   kernel.Kernel
	threads  int
	loadings [][]float64 // each padded to whole lanes
	specific []float64

	exposure, unused []float64 // by factor
	partial          []float64 // a sum for each block
	system           factorSystem
}

// block is the positions in one partial sum. It is fixed, so that the threads change no bit.
const block = 128

// Sample makes f the correlations of at least one column of returns, so that each date is a factor.
// A column is centred, has unit length or is all zeros, and is padded to whole lanes.
func (f *Factors) Sample(k kernel.Kernel, threads int, columns [][]float64) {
	f.reset(k, threads, columns)
	for i, column := range columns {
		if !slices.ContainsFunc(column, func(v float64) bool { return v != 0 }) {
			f.specific[i] = 1
		}
	}
}

func (f *Factors) reset(k kernel.Kernel, threads int, loadings [][]float64) {
	factors := len(loadings[0])
	f.kernel, f.threads, f.loadings = k, threads, loadings
	f.specific = memory.Filled(f.specific, len(loadings), 0)
	f.exposure, f.unused = memory.Resize(f.exposure, factors), memory.Resize(f.unused, factors)
	f.partial = memory.Resize(f.partial, (len(loadings)+block-1)/block*factors)
}

// Specific is the variance that the factors leave out.
func (f *Factors) Specific(i int) float64 { return f.specific[i] }

// Multiply sets product to scale times G G'z.
func (f *Factors) Multiply(ctx context.Context, product []float64, scale float64, z []float64) error {
	if err := f.pass(ctx, f.exposure, func(i int) float64 { return z[i] }); err != nil {
		return err
	}
	return f.pass(ctx, f.unused, func(i int) float64 {
		product[i] = scale * f.kernel.Dot(f.loadings[i], f.exposure)
		return 0
	})
}

// pass sets sum to the sum of the positions' loadings, each times its weight.
func (f *Factors) pass(ctx context.Context, sum []float64, weight func(i int) float64) error {
	const valuesPerThread = 1 << 15
	factors := len(sum)
	err := parallel.RunFromBothEnds(ctx, min(f.threads, len(f.loadings)*factors/valuesPerThread), len(f.partial)/factors, func(_, task int) {
		partial := f.partial[task*factors:][:factors]
		clear(partial)
		for i := task * block; i < min((task+1)*block, len(f.loadings)); i++ {
			if w := weight(i); w != 0 {
				f.kernel.AddScaled(partial, w, f.loadings[i])
			}
		}
	})
	clear(sum)
	for first := 0; first < len(f.partial); first += factors {
		f.kernel.AddScaled(sum, 1, f.partial[first:][:factors])
	}
	return err
}

// factorSystem finds Newton's step in the space of the factors. The multipliers are scale G y, and
// conjugate gradients solve (I + scale G'W G) yStep = G'z - y, with one pass over G for each iteration.
type factorSystem struct {
	*Factors
	scale                      float64
	y, yStep                   []float64
	residual, direction, image []float64
	products                   []float64 // scale G direction
}

const (
	negligibleResidual  = 1e-40 // squared; far under the rounding of exposures, which are about 1
	iterationsPerFactor = 4     // exact arithmetic would need 1
)

func (f *Factors) newtonSystem(scale float64) newtonSystem {
	s := &f.system
	s.Factors, s.scale, s.products = f, scale, memory.Resize(s.products, len(f.loadings))
	for _, v := range []*[]float64{&s.y, &s.yStep, &s.residual, &s.direction, &s.image} {
		*v = memory.Filled(*v, len(f.exposure), 0)
	}
	return s
}

func (s *factorSystem) solve(ctx context.Context, step, _, z, sensitivity []float64, accuracy float64) (slope, curvature float64, err error) {
	k := s.kernel
	err = s.pass(ctx, s.residual, func(i int) float64 { return z[i] })
	k.AddScaled(s.residual, -1, s.y)
	copy(s.direction, s.residual)
	clear(s.yStep)
	clear(step)
	left := k.Dot(s.residual, s.residual)
	enough := max(accuracy*accuracy*left, negligibleResidual)
	for passes := 0; err == nil && left > enough && passes < iterationsPerFactor*len(s.y); passes++ {
		err = s.pass(ctx, s.image, func(i int) float64 {
			s.products[i] = s.scale * k.Dot(s.loadings[i], s.direction)
			return sensitivity[i] * s.products[i]
		})
		k.AddScaled(s.image, 1, s.direction)
		length, before := left/k.Dot(s.direction, s.image), left
		k.AddScaled(s.yStep, length, s.direction)
		k.AddScaled(s.residual, -length, s.image)
		for i, product := range s.products {
			step[i] += float64(length * product)
		}
		slope -= float64(s.scale * length * left)
		left = k.Dot(s.residual, s.residual)
		k.Affine(s.direction, 0, left/before)
		k.AddScaled(s.direction, 1, s.residual)
	}
	return slope, s.scale * k.Dot(s.yStep, s.yStep), err
}

func (s *factorSystem) advance(length float64) { s.kernel.AddScaled(s.y, length, s.yStep) }
