package validation

import (
	"context"
	"math"
	"os/exec"
	"runtime"
	"syscall"
	"testing"

	"testbed/internal/labtest"
	"testbed/internal/results"
)

func emulate(t *testing.T, r labtest.Row, flags ...string) *results.Summary {
	t.Helper()
	path := labtest.Scenario(t, routingScenario(reference(t, "routing", r["scenario"]), r["queue"], "aodv"))
	summary, _ := labtest.Run(t, "up", path, flags...)
	t.Logf("%s\n%v", r["scenario"], summary)
	return summary
}

func TestUpAgreesWithSim(t *testing.T) {
	slow(t)
	labtest.Begin(t)
	var emulated figures
	simulated, _ := runFamily(t, "strip50", "aodv")
	for _, r := range familyRows(t, "strip50", "aodv") {
		summary := emulate(t, r)
		if emulated.addSummary(summary); !summary.Realtime.Trusted {
			t.Errorf("%s is not trusted", r["scenario"])
		}
	}
	newTable(t, "family", "delivery: sim", "up", "median delay, ms: sim", "up", "routing load: sim", "up").compare("strip50", simulated, emulated)
	if math.Abs(emulated.delivery-simulated.delivery) > 0.02 || math.Abs(emulated.medianDelay/simulated.medianDelay-1) > 0.25 {
		t.Errorf("up gives %+v, and sim %+v", emulated, simulated)
	}
}

func TestADenseLabIsTrustedUnlessStarved(t *testing.T) {
	slow(t)
	labtest.Begin(t)
	dense := familyRows(t, "dense100", "aodv")[0]
	if !emulate(t, dense).Realtime.Trusted {
		t.Error("it is not trusted")
	}
	ctx, stop := context.WithCancel(t.Context())
	for range runtime.NumCPU() {
		hog := exec.CommandContext(ctx, "timeout", "--foreground", "240", "nice", "-n", "-10", "sh", "-c", "while :; do :; done")
		hog.Cancel = func() error { return hog.Process.Signal(syscall.SIGTERM) }
		labtest.Must(t, hog.Start())
		t.Cleanup(func() { _ = hog.Wait() }) // it ends by a signal
	}
	defer stop()
	if emulate(t, dense, "--set", "duration=20s", "--set", "name=starved").Realtime.Trusted {
		t.Error("it is trusted though starved")
	}
}
