package sysmem

import (
	"runtime"
	"testing"
	"testing/fstest"
)

func TestPeakRSSFollowsUse(t *testing.T) {
	size := PeakRSS() + 32<<20
	block := make([]byte, size)
	for i := 0; i < len(block); i += 512 {
		block[i] = 1
	}
	if peak := PeakRSS(); peak < size || peak > Limit() {
		t.Errorf("peak %d after touching %d bytes, with a limit of %d", peak, size, Limit())
	}
	runtime.KeepAlive(block)
}

func TestCgroupLimit(t *testing.T) {
	const v2 = "30 24 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n"
	for name, c := range map[string]struct {
		groups, mounts string
		files          map[string]string
		want           int64
	}{
		"no control groups":         {},
		"unlimited":                 {"0::/a\n", v2, map[string]string{"a/memory.max": "max\n"}, 0},
		"container":                 {"0::/\n", v2, map[string]string{"memory.max": "4096\n"}, 4096},
		"throttled below the limit": {"0::/a\n", v2, map[string]string{"a/memory.max": "4096\n", "memory.high": "2048\n"}, 2048},
		"limit on the job, not its step": {"0::/job/step/task\n", v2, map[string]string{
			"job/step/task/memory.max": "max\n", "job/step/memory.max": "9000\n", "job/memory.max": "8000\n", "other/memory.max": "1\n",
		}, 8000},
		"version 1": {"5:cpu:/x\n4:memory:/job\n", "31 24 0:27 / /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n", map[string]string{
			"memory/job/memory.limit_in_bytes": "7000\n", "memory/memory.limit_in_bytes": "9223372036854771712\n",
		}, 7000},
		"version 1, subtree mounted": {"4:memory:/pod/c\n", "31 24 0:27 /pod /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n", map[string]string{
			"memory/c/memory.limit_in_bytes": "6000\n",
		}, 6000},
	} {
		root := fstest.MapFS{"proc/self/cgroup": {Data: []byte(c.groups)}, "proc/self/mountinfo": {Data: []byte(c.mounts)}}
		for file, text := range c.files {
			root["sys/fs/cgroup/"+file] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := cgroupLimit(root); got != c.want {
			t.Errorf("%s: limit %d, want %d", name, got, c.want)
		}
	}
}
