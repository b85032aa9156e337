package trp

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"strings"

	"topological-risk-parity/trp/internal/limits"
)

// findConflict names a smallest set of the options that no book can meet, by trying the smaller sets first.
func findConflict(c *call, j *jointLimits, p *limits.Problem) error {
	o := &c.options
	var options []string
	for _, named := range slices.Concat(j.partitions, j.factors) {
		if !slices.Contains(options, named.option) {
			options = append(options, named.option)
		}
	}
	for _, l := range sizeLimits {
		if l.isSet(o) {
			options = append(options, l.option)
		}
	}
	options = append(options, "leverage")

	// The loadings and their bands count as one option, since the bands mean nothing alone.
	// Leverage counts as none: every book has one, so it is named only where more would help.
	var loadings uint
	leverage := uint(1) << (len(options) - 1)
	for i, option := range options {
		if strings.HasPrefix(option, "exposure") {
			loadings |= 1 << i
		}
	}
	size := func(set uint) int {
		return bits.OnesCount(set&^loadings&^leverage) + min(bits.OnesCount(set&loadings), 1)
	}
	var sets []uint
	for set := uint(1); set < 1<<len(options)-1; set++ {
		sets = append(sets, set)
	}
	slices.SortStableFunc(sets, func(a, b uint) int { return cmp.Or(size(a)-size(b), bits.OnesCount(a)-bits.OnesCount(b)) })
	for _, set := range sets {
		var some []string
		for i, option := range options {
			if set>>i&1 == 1 {
				some = append(some, option)
			}
		}
		if !only(some, o, j, p).Feasible(c.ctx) {
			options = some
			break
		}
	}
	if err := c.ctx.Err(); err != nil {
		return err
	}
	var signs string
	if !slices.Contains(p.Signs, -1) || !slices.Contains(p.Signs, 1) {
		signs = " (it does not have both longs and shorts)"
	}
	if last := len(options) - 1; last > 0 {
		return infeasible(options, "%s and %s cannot hold together in a book with the signal's signs%s: loosen one of them",
			strings.Join(options[:last], ", "), options[last], signs)
	}
	return infeasible(options, "%s cannot hold in a book with the signal's signs%s: loosen it", options[0], signs)
}

// only returns the problem with just some of its options.
func only(options []string, o *Options, j *jointLimits, p *limits.Problem) *limits.Problem {
	has := func(option string) bool { return slices.Contains(options, option) }
	less := &limits.Problem{Gross: p.Gross, Prior: p.Prior, Signs: p.Signs, Caps: slices.Repeat([]float64{math.Inf(1)}, len(p.Caps))}
	for k, partition := range p.Partitions {
		if has(j.partitions[k].option) {
			less.Partitions = append(less.Partitions, partition)
		}
	}
	for k, factor := range p.Factors {
		if has(j.factors[k].option) {
			less.Factors = append(less.Factors, factor)
		}
	}
	for _, l := range sizeLimits {
		for i, asset := range j.assets {
			if has(l.option) && l.appliesTo(p.Signs[i]) {
				less.Caps[i] = min(less.Caps[i], l.of(o, asset))
			}
		}
	}
	if !has("leverage") {
		less.Gross = 100 * max(p.Gross, less.Demand()) // more than anyone could raise it to
	}
	return less
}
