// Package memory finds how much of it a run may take.
package memory

import (
	"math"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/prometheus/procfs"
	"golang.org/x/sys/unix"

	"testbed/units"
)

// Unlimited is the answer where no limit can be found.
const Unlimited units.Bytes = math.MaxInt64

// ForAll is what this process and its children may take together: what the host has free, within their control group's
// limit.
func ForAll() units.Bytes {
	proc, err := procfs.NewDefaultFS()
	if err != nil {
		return Unlimited
	}
	room := Unlimited
	if info, err := proc.Meminfo(); err == nil && info.MemAvailableBytes != nil {
		room = units.Bytes(*info.MemAvailableBytes)
	}
	self, err := proc.Self()
	if err != nil {
		return room
	}
	groups, _ := self.Cgroups() // a kernel may have none
	return min(room, groupLimit("/sys/fs/cgroup", groups))
}

// groupLimit is the least of the limits of a process's control groups, and of those above them.
func groupLimit(mount string, groups []procfs.Cgroup) units.Bytes {
	least := Unlimited
	for _, group := range groups {
		root, file := mount, "memory.max"
		if slices.Contains(group.Controllers, "memory") {
			root, file = path.Join(mount, "memory"), "memory.limit_in_bytes"
		} else if group.HierarchyID != 0 {
			continue
		}
		for dir := path.Join(root, group.Path); strings.HasPrefix(dir, root); dir = path.Dir(dir) {
			text, _ := os.ReadFile(path.Join(dir, file)) // it is no number where there is no limit
			if limit, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil {
				least = min(least, units.Bytes(limit))
			}
		}
	}
	return least
}

// ForProcess is what this process may take: ForAll, within what `ulimit -v` and `ulimit -d` leave it.
func ForProcess() units.Bytes {
	room := ForAll()
	self, err := procfs.Self()
	if err != nil {
		return room
	}
	status, err := self.NewStatus()
	if err != nil {
		return room
	}
	for resource, used := range map[int]uint64{unix.RLIMIT_AS: status.VmSize, unix.RLIMIT_DATA: status.VmData} {
		var limit unix.Rlimit
		if unix.Getrlimit(resource, &limit) == nil && limit.Cur < math.MaxInt64 {
			room = min(room, units.Bytes(limit.Cur-min(used, limit.Cur)))
		}
	}
	return room
}
