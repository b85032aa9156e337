package memory

import (
	"io/fs"

	"golang.org/x/sys/unix"
)

// Free returns the size of the machine's memory. macOS compresses and swaps to
// make room, so what is free at one moment says little.
func Free(fs.FS) Available {
	size, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return unbounded
	}
	return Available{int64(size), "the machine's memory"}
}
