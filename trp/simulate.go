package trp

import (
	"context"
	"math"
	"math/rand/v2"

	"topological-risk-parity/trp/internal/arith"
)

// Flow is the paper's nested-flow market: an asset's return is
//
//	Volatility * (ThetaMarket*market + ThetaSector*sector + ThetaBasket*basket + Noise*own) / norm
//
// where the shocks are independent standard normals, and norm gives the sum unit variance.
type Flow struct {
	Assets, Periods, Sectors, BasketsPerSector   int
	ThetaMarket, ThetaSector, ThetaBasket, Noise float64
	Volatility                                   float64
	// ETFs appends a column for each sector: the mean of its members, with no signal.
	ETFs bool
	Seed uint64
}

// DefaultFlow has correlations near those of large stocks, and daily volatility of 2%.
func DefaultFlow() Flow {
	return Flow{
		Assets: 500, Periods: 252, Sectors: len(sectorETFs), BasketsPerSector: 4,
		ThetaMarket: 0.8, ThetaSector: 0.6, ThetaBasket: 0.5, Noise: 1, Volatility: 0.02,
	}
}

// SetLambda gives each common shock the variance lambda, and the noise 1 - lambda.
func (f *Flow) SetLambda(lambda float64) error {
	if !(lambda >= 0 && lambda <= 1) {
		return inputError(KindOption, "lambda", "lambda=%v: must be from 0 to 1", lambda)
	}
	theta := math.Sqrt(lambda)
	f.ThetaMarket, f.ThetaSector, f.ThetaBasket, f.Noise = theta, theta, theta, math.Sqrt(1-lambda)
	return nil
}

// Simulation is a simulated market. Its signal is noise, and predicts nothing.
type Simulation struct {
	Returns Matrix // column-major
	Signal  []float64
	// Sector and Basket number each column's groups. An ETF's basket is NoGroup.
	Sector, Basket []int32
}

func (f *Flow) check() error {
	for _, r := range []struct {
		name             string
		value, low, high float64
	}{
		{"assets", float64(f.Assets), 1, MaxAssets}, {"periods", float64(f.Periods), 1, math.MaxInt32},
		{"sectors", float64(f.Sectors), 1, MaxAssets}, {"baskets", float64(f.BasketsPerSector), 1, 1000},
		{"theta_market", f.ThetaMarket, 0, 1e6}, {"theta_sector", f.ThetaSector, 0, 1e6},
		{"theta_basket", f.ThetaBasket, 0, 1e6}, {"noise", f.Noise, 0, 1e6}, {"volatility", f.Volatility, 0, 1e6},
	} {
		if !(r.value >= r.low && r.value <= r.high) {
			return inputError(KindOption, r.name, "%s=%v: must be from %.0f to %.0f", r.name, r.value, r.low, r.high)
		}
	}
	if f.norm() == 0 {
		return inputError(KindOption, "thetas noise", "the thetas and the noise are all 0: at least one must be above 0")
	}
	if f.ETFs && f.Sectors > f.Assets {
		return inputError(KindOption, "sectors assets", "sectors=%d with assets=%d: each sector's ETF needs a member", f.Sectors, f.Assets)
	}
	return CheckMemory(8 * int64(f.Periods) * int64(2*f.Assets+4))
}

func (f *Flow) norm() float64 {
	return arith.Hypot(arith.Hypot(f.ThetaMarket, f.ThetaSector), arith.Hypot(f.ThetaBasket, f.Noise))
}

// Simulate draws a market. Sectors, and baskets within them, are runs of adjacent columns.
func Simulate(ctx context.Context, f Flow) (*Simulation, error) {
	if err := f.check(); err != nil {
		return nil, err
	}
	columns := f.Assets
	if f.ETFs {
		columns += f.Sectors
	}
	s := &Simulation{
		Returns: Matrix{Rows: f.Periods, Assets: columns, Data: make([]float64, columns*f.Periods), ColumnMajor: true},
		Signal:  make([]float64, columns), Sector: make([]int32, columns), Basket: make([]int32, columns),
	}
	column := func(i int) []float64 { return s.Returns.Data[i*f.Periods:][:f.Periods] }
	rng, scale := rand.New(rand.NewPCG(f.Seed, 0)), f.Volatility/f.norm()
	shock := func(dst, base []float64, theta float64) {
		for t := range dst {
			dst[t] = base[t] + float64(scale*theta*arith.Normal(rng))
		}
	}
	market, sector, basket := make([]float64, f.Periods), make([]float64, f.Periods), make([]float64, f.Periods)
	shock(market, market, f.ThetaMarket)
	members := make([]float64, f.Sectors)
	for i := 0; i < f.Assets && ctx.Err() == nil; i++ {
		s.Basket[i] = int32(i * f.Sectors * f.BasketsPerSector / f.Assets)
		s.Sector[i] = s.Basket[i] / int32(f.BasketsPerSector)
		if i == 0 || s.Sector[i] != s.Sector[i-1] {
			shock(sector, market, f.ThetaSector)
		}
		if i == 0 || s.Basket[i] != s.Basket[i-1] {
			shock(basket, sector, f.ThetaBasket)
		}
		shock(column(i), basket, f.Noise)
		s.Signal[i] = arith.Normal(rng)
		members[s.Sector[i]]++
	}
	for i := f.Assets; i < columns; i++ {
		s.Signal[i], s.Sector[i], s.Basket[i] = math.NaN(), int32(i-f.Assets), NoGroup
	}
	for i := 0; f.ETFs && i < f.Assets; i++ {
		arith.AddScaled(column(f.Assets+int(s.Sector[i])), 1/members[s.Sector[i]], column(i))
	}
	return s, ctx.Err()
}
