// Package bench measures the testbed beside its peers. `make bench` runs it, and docs/evidence/performance.md has the figures.
package bench

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"testbed/internal/testkit/labtest"
)

const nodes = 300

func report(b *testing.B, figures map[string]float64) {
	b.Helper()
	b.ReportMetric(0, "ns/op")
	for unit, value := range figures {
		b.ReportMetric(value, unit)
	}
}

// A cost is what one command took.
type cost struct{ seconds, megabytes float64 }

// costOf runs a command on one thread, and counts processor time, which other work disturbs less than the clock's.
func costOf(b *testing.B, program string, arguments ...string) cost {
	b.Helper()
	// A child of this process would inherit its peak of memory, so GNU time stands between them.
	labtest.NeedTools(b, "time")
	peak := filepath.Join(b.TempDir(), "peak")
	command := exec.CommandContext(b.Context(), "time", append([]string{"-f", "%M", "-o", peak, program}, arguments...)...)
	command.Env = append(os.Environ(), "GOMAXPROCS=1")
	if said, err := command.CombinedOutput(); err != nil {
		b.Fatalf("%v: %v\n%s", command.Args, err, said)
	}
	state := command.ProcessState
	return cost{(state.UserTime() + state.SystemTime()).Seconds(), labtest.NumberAfter(b, labtest.ReadFile(b, peak), "") * 1024 / 1e6}
}

// processorTime is what all the threads of some processes have used.
func processorTime(b *testing.B, pids []int) (total time.Duration) {
	b.Helper()
	for _, pid := range pids {
		threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", pid)) // the pattern is well formed
		for _, path := range threads {
			if content, err := os.ReadFile(path); err == nil { // a thread may have ended
				total += time.Duration(labtest.NumberAfter(b, string(content), ""))
			}
		}
	}
	return total
}

func routersOf(lab *labtest.Lab) (pids []int) {
	for _, node := range lab.Nodes {
		pids = append(pids, node.RouterPID)
	}
	return pids
}
