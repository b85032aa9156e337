// Package memory reuses buffers and finds how much more the process may allocate.
package memory

import (
	"bufio"
	"bytes"
	"io/fs"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"
)

// Resize returns a slice of length n, in s's memory if it fits. Its values are arbitrary.
func Resize[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	return s[:n]
}

// Filled is Resize with every value set.
func Filled[T any](s []T, n int, value T) []T {
	s = Resize(s, n)
	for i := range s {
		s[i] = value
	}
	return s
}

// Room is the number of bytes left under a named limit.
type Room struct {
	Bytes int64
	Limit string
}

// addressSlack covers what is mapped without being asked for: Go reserves its
// heap 64 MB at a time, and each new thread maps a stack and a malloc arena.
const addressSlack = 256 << 20

// Free returns the tightest limit that Linux shows under root, the file system's
// top. Where it shows none, the room is unbounded.
func Free(root fs.FS) Room {
	room := Room{math.MaxInt64, "no limit"}
	tighten := func(bytes int64, limit string) {
		if bytes < room.Bytes {
			room = Room{max(bytes, 0), limit}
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
	tighten(cgroupRoom(root), "the container's memory limit")
	return room
}

func cgroupRoom(root fs.FS) int64 {
	room := int64(math.MaxInt64)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) != 3 {
			continue
		}
		mount, limitFile, usedFile, cacheKey := "sys/fs/cgroup", "memory.max", "memory.current", "inactive_file "
		if slices.Contains(strings.Split(fields[1], ","), "memory") {
			mount, limitFile, usedFile, cacheKey = mount+"/memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file "
		} else if fields[1] != "" {
			continue
		}
		for dir := path.Join(mount, fields[2]); strings.HasPrefix(dir, mount); dir = path.Dir(dir) {
			if limit, ok := number(root, path.Join(dir, limitFile), ""); ok {
				used, _ := number(root, path.Join(dir, usedFile), "")
				reclaimable, _ := number(root, path.Join(dir, "memory.stat"), cacheKey)
				room = min(room, limit-max(used-reclaimable, 0))
			}
		}
	}
	return room
}

// number reads the integer that follows key at the start of a line.
func number(root fs.FS, file, key string) (int64, bool) {
	text, _ := fs.ReadFile(root, file)
	for lines := bufio.NewScanner(bytes.NewReader(text)); lines.Scan(); {
		if rest, found := strings.CutPrefix(lines.Text(), key); found {
			word, _, _ := strings.Cut(strings.TrimSpace(rest), " ")
			n, err := strconv.ParseInt(word, 10, 64)
			return n, err == nil
		}
	}
	return 0, false
}
