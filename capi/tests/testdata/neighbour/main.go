// Command neighbour is another Go library in the process, whose collector needs SIGURG.
package main

import "C"

import (
	"runtime"
	"sync/atomic"
)

func main() {}

// collect hangs unless a signal can stop a loop that calls nothing.
//
//export collect
func collect() {
	var spinning, over atomic.Bool
	go func() {
		for spinning.Store(true); !over.Load(); {
		}
	}()
	for !spinning.Load() {
		runtime.Gosched()
	}
	runtime.GC()
	over.Store(true)
}
