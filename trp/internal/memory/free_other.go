//go:build !linux && !darwin && !windows

package memory

import "io/fs"

// Free knows no limit on this system.
func Free(fs.FS) Available { return unbounded }
