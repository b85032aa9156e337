package memory

import (
	"math"
	"strings"
	"testing"
	"testing/fstest"
)

func TestFreeFindsTheTightestLimit(t *testing.T) {
	for _, c := range []struct {
		limit string
		bytes int64
		files map[string]string
	}{
		{"no limit", math.MaxInt64, nil},
		{"machine", 2048, map[string]string{
			"proc/meminfo":     "MemTotal: 9 kB\nMemAvailable:   2 kB\n",
			"proc/self/limits": "Max address space   unlimited   unlimited  bytes\n",
		}},
		{"ulimit -v", 1<<30 - 1024 - addressSlack, map[string]string{
			"proc/self/limits": "Max address space   1073741824   unlimited  bytes\n",
			"proc/self/status": "VmSize:\t 1 kB\n",
		}},
		{"container", 700, map[string]string{
			"proc/self/cgroup":                 "0::/pod/job\n",
			"sys/fs/cgroup/pod/job/memory.max": "max\n",
			"sys/fs/cgroup/pod/memory.max":     "1000\n",
			"sys/fs/cgroup/pod/memory.current": "400\n",
			"sys/fs/cgroup/pod/memory.stat":    "anon 300\ninactive_file 100\n",
		}},
		{"container", 600, map[string]string{
			"proc/self/cgroup":                           "5:cpu:/\n4:memory:/docker/abc\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "1000\n",
			"sys/fs/cgroup/memory/memory.usage_in_bytes": "400\n",
		}},
		{"container", 3750, map[string]string{
			"proc/self/cgroup":             "0::/\n",
			"sys/fs/cgroup/memory.max":     "4000\n",
			"sys/fs/cgroup/memory.current": "3980\n",
			"sys/fs/cgroup/memory.stat":    "anon 200\ninactive_file 80\nactive_file 3700\nfile_dirty 30\nfile_writeback 20\n",
		}},
		{"container", 890, map[string]string{
			"proc/self/cgroup": "4:memory:/docker/abc/job\n",
			"proc/self/mountinfo": "7 6 0:1 /docker/abc /sys/fs/cgroup/cpu ro - cgroup cgroup rw,cpu\n" +
				"8 6 0:2 /docker/ab /elsewhere ro - cgroup cgroup rw,memory\n" +
				"9 6 0:2 /docker/abc /sys/fs/cgroup/memory ro master:1 - cgroup cgroup rw,memory\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes":     "9000\n",
			"sys/fs/cgroup/memory/job/memory.limit_in_bytes": "1000\n",
			"sys/fs/cgroup/memory/job/memory.usage_in_bytes": "400\n",
			"sys/fs/cgroup/memory/job/memory.stat":           "active_file 1\ntotal_active_file 300\ntotal_dirty 10\n",
		}},
		{"container", 500, map[string]string{
			"proc/self/cgroup":       "0::/a b/job\n",
			"proc/self/mountinfo":    `9 6 0:2 /a\040b /mnt/c\040g rw - cgroup2 none rw` + "\n",
			"mnt/c g/job/memory.max": "500\n",
		}},
		{"container", 300, map[string]string{
			"proc/self/cgroup":                           "4:memory:/\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "9223372036854771712\n",
			"sys/fs/cgroup/memory/memory.stat":           "hierarchical_memory_limit 300\n",
		}},
	} {
		root := fstest.MapFS{}
		for name, text := range c.files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := Free(root); got.Bytes != c.bytes || !strings.Contains(got.Limit, c.limit) {
			t.Errorf("got %+v, want %d under %s", got, c.bytes, c.limit)
		}
	}
}
