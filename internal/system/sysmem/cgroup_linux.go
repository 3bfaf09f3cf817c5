package sysmem

import (
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"
)

// cgroupLimit returns the tightest memory limit on this process's control
// groups and their ancestors, or 0. root is the root of the file system.
func cgroupLimit(root fs.FS) int64 {
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	mounts, _ := fs.ReadFile(root, "proc/self/mountinfo")
	var v1, v2 string
	for line := range strings.Lines(string(groups)) {
		switch f := strings.SplitN(strings.TrimSpace(line), ":", 3); {
		case len(f) < 3:
		case f[1] == "":
			v2 = f[2]
		case listsMemory(f[1]):
			v1 = f[2]
		}
	}
	var tightest int64
	for line := range strings.Lines(string(mounts)) {
		// "id parent device root mount-point options... - type source options"
		before, after, _ := strings.Cut(line, " - ")
		mount, kind := strings.Fields(before), strings.Fields(after)
		if len(mount) < 5 || len(kind) < 3 {
			continue
		}
		switch {
		case kind[0] == "cgroup2" && v2 != "":
			// Past memory.high the kernel throttles the process almost to a halt.
			for _, file := range []string{"memory.max", "memory.high"} {
				tightest = Tighter(tightest, limitAbove(root, mount[4], below(mount[3], v2), file))
			}
		case kind[0] == "cgroup" && v1 != "" && listsMemory(kind[2]):
			tightest = Tighter(tightest, limitAbove(root, mount[4], below(mount[3], v1), "memory.limit_in_bytes"))
		}
	}
	return tightest
}

func listsMemory(list string) bool { return slices.Contains(strings.Split(list, ","), "memory") }

// below returns the path of group within a mount that shows only the subtree at
// top, as a container's does.
func below(top, group string) string {
	if rest, ok := strings.CutPrefix(group+"/", strings.TrimSuffix(top, "/")+"/"); ok {
		return path.Clean("/" + rest)
	}
	return "/"
}

// limitAbove returns the tightest limit in the named file of group and of each
// group above it.
func limitAbove(root fs.FS, mountPoint, group, file string) int64 {
	const unlimited = 1 << 62 // version 1 writes a huge number where version 2 writes "max"
	var tightest int64
	for ; ; group = path.Dir(group) {
		text, _ := fs.ReadFile(root, strings.TrimPrefix(path.Join(mountPoint, group, file), "/"))
		if n, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil && n < unlimited {
			tightest = Tighter(tightest, n)
		}
		if group == "/" {
			return tightest
		}
	}
}
