// Package trp computes Topological Risk Parity portfolios (Nayar, Ainasse and
// Kulkarni, arXiv:2604.16773): a signed signal, shaped by a tree of the assets.
//
// [Weights] and [Allocate] make one book, [FitTree] makes a tree for many
// signals, [Rolling] makes a book for every date, and [Compare] backtests them.
//
// Per-asset slices are in the column order of the returns, and NaN means
// missing. Inputs are never modified or kept, except as a result's documentation
// says. Every function may be called from many goroutines. Results do not depend
// on column order, thread count, memory layout or processor features.
package trp

import (
	"os"
	"runtime"

	"topological-risk-parity/trp/internal/kernel"
)

// Version is the release of the engine.
const Version = "0.2.0"

// Kernel names the inner loops that a call with these options runs.
func Kernel(o Options) (string, error) {
	k, err := o.kernel()
	return k.String(), err
}

// Threads is the most threads that a call with these options uses.
func Threads(o Options) int { return o.threads() }

func (o *Options) threads() int {
	cpus := runtime.GOMAXPROCS(0)
	if o.Threads == 0 {
		return cpus
	}
	return min(o.Threads, 4*cpus) // more would only cost memory
}

func (o *Options) kernel() (kernel.Kernel, error) {
	name := o.Kernel
	if name == "" {
		name = os.Getenv("TRP_KERNEL")
	}
	k, err := kernel.Choose(name)
	if err != nil {
		return k, inputError(KindOption, "kernel", "TRP_KERNEL=%q: %v", name, err)
	}
	return k, nil
}
