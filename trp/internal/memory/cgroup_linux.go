package memory

import (
	"io/fs"
	"math"
	"path"
	"slices"
	"strings"
)

// cgroupVersion names the files and statistics of one version of control groups.
type cgroupVersion struct {
	fileSystem, controller, usualMount, limit, used string
	cached, unwritten                               [2]string
}

var cgroupVersions = []cgroupVersion{
	{
		"cgroup", "memory", "sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes",
		[2]string{"total_active_file ", "total_inactive_file "}, [2]string{"total_dirty ", "total_writeback "},
	},
	{
		"cgroup2", "", "sys/fs/cgroup", "memory.max", "memory.current",
		[2]string{"active_file ", "inactive_file "}, [2]string{"file_dirty ", "file_writeback "},
	},
}

// cgroupFree is the least free memory in the process's group and in those above it.
func cgroupFree(root fs.FS) int64 {
	free := int64(math.MaxInt64)
	for line := range strings.Lines(read(root, "proc/self/cgroup")) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		for _, v := range cgroupVersions {
			if len(fields) != 3 || !slices.Contains(strings.Split(fields[1], ","), v.controller) {
				continue
			}
			mount, group := v.locate(root, fields[2])
			for ; group != "/"; group = path.Dir(group) {
				free = min(free, v.free(root, path.Join(mount, group)))
			}
			free = min(free, v.free(root, mount))
		}
	}
	return free
}

var unescape = strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`)

// locate finds where a group is mounted, and its path below that: a container mounts only its own subtree.
func (v cgroupVersion) locate(root fs.FS, group string) (mount, below string) {
	for line := range strings.Lines(read(root, "proc/self/mountinfo")) {
		before, after, _ := strings.Cut(line, " - ")
		place, kind := strings.Fields(before), strings.Fields(after)
		if len(place) < 5 || len(kind) < 3 || kind[0] != v.fileSystem ||
			v.controller != "" && !slices.Contains(strings.Split(kind[2], ","), v.controller) {
			continue
		}
		top := strings.TrimSuffix(unescape.Replace(place[3]), "/")
		if rest, inside := strings.CutPrefix(group+"/", top+"/"); inside {
			return strings.TrimPrefix(unescape.Replace(place[4]), "/"), path.Join("/", rest)
		}
	}
	return v.usualMount, path.Join("/", group)
}

// free counts clean file cache as free, since the kernel drops it before it kills.
func (v cgroupVersion) free(root fs.FS, dir string) int64 {
	limit, limited := number(root, path.Join(dir, v.limit), "")
	if !limited {
		return math.MaxInt64
	}
	statistics := read(root, path.Join(dir, "memory.stat"))
	if above, ok := field(statistics, "hierarchical_memory_limit "); ok { // of groups that may be out of sight
		limit = min(limit, above)
	}
	var clean int64
	for i := range v.cached {
		cached, _ := field(statistics, v.cached[i])
		unwritten, _ := field(statistics, v.unwritten[i])
		clean += cached - unwritten
	}
	used, _ := number(root, path.Join(dir, v.used), "")
	return limit - max(used-max(clean, 0), 0)
}
