package memory

import (
	"io/fs"
	"syscall"
	"unsafe"
)

var globalMemoryStatus = syscall.NewLazyDLL("kernel32.dll").NewProc("GlobalMemoryStatusEx")

// Free returns how much more Windows would commit to the process.
func Free(fs.FS) Available {
	var status struct { // MEMORYSTATUSEX
		length, _       uint32
		_               [3]uint64
		availableCommit int64
		_               [3]uint64
	}
	status.length = uint32(unsafe.Sizeof(status))
	if ok, _, _ := globalMemoryStatus.Call(uintptr(unsafe.Pointer(&status))); ok == 0 {
		return unbounded
	}
	return Available{status.availableCommit, "the machine's available memory and page file"}
}
