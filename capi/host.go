package main

// #cgo !amd64,!arm64 LDFLAGS: -lm
// #cgo CFLAGS: -DTRP_BUILDING
// #include "host.h"
import "C"

// This runs after the init of every other package, and so after all that they do to the process.
func init() { C.go_has_started() }
