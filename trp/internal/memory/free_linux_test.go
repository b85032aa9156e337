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
