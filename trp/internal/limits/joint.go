package limits

import (
	"cmp"
	"math"

	"topological-risk-parity/trp/internal/arith"
	"topological-risk-parity/trp/internal/solver"
)

// Tolerance is how closely a solution meets each limit, at a gross of up to 1.
const Tolerance = 1e-9

const (
	// negligibleViolation is the sum of violations that counts as none. The rest of Tolerance is for the solvers' rounding.
	negligibleViolation = Tolerance / 5
	// LargestPlainLoading is the loading above which a factor's tolerance grows in proportion, as its sum's rounding does.
	LargestPlainLoading = 100
)

// Band is the values from Low to High, either of which may be infinite.
type Band = solver.Band

// Free is the band that holds everything.
var Free = between(math.Inf(-1), math.Inf(1))

func between(low, high float64) Band { return Band{Low: low, High: high} }

func inUnit(b Band, unit float64) Band { return between(b.Low/unit, b.High/unit) }

// Joint is the limits on sums over several positions.
type Joint struct {
	Partitions []Partition
	Factors    []Factor
}

// Partition puts the positions in groups, and holds a sum over each group in a band.
type Partition struct {
	Group []int32 // of each position; negative for none
	Bands []Band  // of each group
	Kind  Kind
}

// Kind says what a partition limits.
type Kind int

// The kinds of partition.
const (
	Neutral Kind = iota // each group's weights sum to 0, which is its band
	Net                 // the sum of the weights
	Gross               // the sum of the sizes, for which only High counts
)

// Factor holds the sum of the weights times their loadings in a band.
type Factor struct {
	Loadings []float64
	Band     Band
	// Unit is the loading in which a violation is measured.
	Unit float64
}

// Limit is one group of a partition or, if Partition is negative, the factor numbered Group.
type Limit struct{ Partition, Group int }

// Reading is where a book stands against one limit.
type Reading struct {
	Limit
	Value float64
	Band  Band
	// Slack is the tolerance, in the value's own units.
	Slack float64
	unit  float64
}

// Broken reports a value outside its band.
func (r *Reading) Broken() bool { return !(r.Band.Violation(r.Value) <= r.Slack) }

// Binds reports a value at an end of its band, or beyond it.
func (r *Reading) Binds() bool {
	return r.Value <= r.Band.Low+r.Slack || r.Value >= r.Band.High-r.Slack
}

// Read measures a book against each limit, as they were given. scale is the gross that the book aims for.
func (j *Joint) Read(weights []float64, scale float64) (readings []Reading) {
	slack := Slack(weights, scale)
	for k, p := range j.Partitions {
		first := len(readings)
		for group, band := range p.Bands {
			readings = append(readings, Reading{Limit: Limit{k, group}, Band: band, Slack: slack, unit: 1})
		}
		for i, w := range weights {
			if p.Kind == Gross {
				w = math.Abs(w)
			}
			if p.Group[i] >= 0 {
				readings[first+int(p.Group[i])].Value += w
			}
		}
	}
	for k, f := range j.Factors {
		widening := max(1, solver.MaxAbs(f.Loadings)/LargestPlainLoading)
		readings = append(readings, Reading{Limit{-1, k}, arith.Dot(weights, f.Loadings), f.Band, slack * widening, f.Unit})
	}
	return readings
}

// Slack is how far a book may be outside a limit. scale is the gross that it aims for.
func Slack(weights []float64, scale float64) float64 {
	return float64(Tolerance * max(Sum(weights), min(scale, 1)))
}

// Sum adds up the sizes of some weights.
func Sum(weights []float64) (gross float64) {
	for _, w := range weights {
		gross += math.Abs(w)
	}
	return gross
}

// Demand is roughly the gross that it takes to get into the furthest band. It is 0 only if an empty book meets every limit.
func (j *Joint) Demand() (gross float64) {
	for _, p := range j.Partitions {
		for _, band := range p.Bands {
			gross = max(gross, band.Violation(0))
		}
	}
	for _, f := range j.Factors {
		gross = max(gross, f.Band.Violation(0)/cmp.Or(f.Unit, 1))
	}
	return gross
}

// MaxDense is the most constraints besides the largest partition's. Each step is cubic in their number.
const MaxDense = 2000

// TooManyConstraints is the error for more than MaxDense.
type TooManyConstraints int

func (TooManyConstraints) Error() string { return "too many constraints" }

func checkSize(p *solver.Problem) error {
	if coupled := len(p.Bands) - p.Disjoint; coupled > MaxDense {
		return TooManyConstraints(coupled)
	}
	return nil
}

// Bytes is an upper estimate of the memory for solving with this many positions.
func (j *Joint) Bytes(positions int) int64 {
	var groups, largest int64
	for _, p := range j.Partitions {
		groups, largest = groups+int64(len(p.Bands)), max(largest, int64(len(p.Bands)))
	}
	dense := min(groups-largest+int64(len(j.Factors))+2, MaxDense)
	return 32*dense*(dense+largest) + int64(positions)*int64(300+80*(len(j.Partitions)+len(j.Factors)))
}
