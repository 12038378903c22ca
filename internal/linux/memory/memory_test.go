package memory

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/prometheus/procfs"

	"testbed/internal/testkit/labtest"
	"testbed/units"
)

func TestTheTightestControlGroupCounts(t *testing.T) {
	mount := t.TempDir()
	for name, limit := range map[string]string{
		"job/memory.max": "3000\n", "job/step/memory.max": "max\n", "job/step/task/memory.max": "5000\n",
		"memory/old/memory.limit_in_bytes": "2000\n",
	} {
		labtest.Must(t, os.MkdirAll(filepath.Dir(filepath.Join(mount, name)), 0o755))
		labtest.Must(t, os.WriteFile(filepath.Join(mount, name), []byte(limit), 0o644))
	}
	for _, c := range []struct {
		group procfs.Cgroup
		want  units.Bytes
	}{
		{procfs.Cgroup{Path: "/job/step/task"}, 3000},
		{procfs.Cgroup{Path: "/"}, Unlimited},
		{procfs.Cgroup{HierarchyID: 4, Controllers: []string{"memory"}, Path: "/old"}, 2000},
		{procfs.Cgroup{HierarchyID: 5, Controllers: []string{"cpu"}, Path: "/job"}, Unlimited},
	} {
		if got := groupLimit(mount, []procfs.Cgroup{c.group}); got != c.want {
			t.Errorf("%+v: %d, expected %d", c.group, got, c.want)
		}
	}
}
