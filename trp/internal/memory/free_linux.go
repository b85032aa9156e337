package memory

import (
	"io/fs"
	"strconv"
	"strings"
)

// addressSlack covers what is mapped without being asked for: Go reserves its
// heap 64 MB at a time, and each new thread maps a stack and a malloc arena.
const addressSlack = 256 << 20

// Free returns the tightest limit that Linux shows under root, the file system's
// top. Where it shows none, the free memory is unbounded.
func Free(root fs.FS) Available {
	free := unbounded
	tighten := func(bytes int64, limit string) {
		if bytes < free.Bytes {
			free = Available{max(bytes, 0), limit}
		}
	}
	if available, ok := number(root, "proc/meminfo", "MemAvailable:"); ok {
		tighten(available<<10, "the machine's available memory")
	}
	for _, l := range [][3]string{
		{"Max address space", "VmSize:", "the address-space limit (ulimit -v)"},
		{"Max data size", "VmData:", "the data limit (ulimit -d)"},
	} {
		if limit, ok := number(root, "proc/self/limits", l[0]); ok {
			used, _ := number(root, "proc/self/status", l[1])
			tighten(limit-used<<10-addressSlack, l[2])
		}
	}
	tighten(cgroupFree(root), "the container's memory limit")
	return free
}

// number reads the integer that follows key at the start of a line of a file.
func number(root fs.FS, file, key string) (int64, bool) { return field(read(root, file), key) }

func read(root fs.FS, file string) string {
	text, _ := fs.ReadFile(root, file)
	return string(text)
}

func field(text, key string) (int64, bool) {
	for line := range strings.Lines(text) {
		if rest, found := strings.CutPrefix(line, key); found {
			word, _, _ := strings.Cut(strings.TrimSpace(rest), " ")
			n, err := strconv.ParseInt(word, 10, 64)
			return n, err == nil
		}
	}
	return 0, false
}
