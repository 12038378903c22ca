package validation

import (
	"math"
	"os/exec"
	"runtime"
	"sync"
	"testing"

	"testbed/internal/labtest"
	"testbed/internal/results"
)

func emulate(t *testing.T, r labtest.Row) *results.Summary {
	t.Helper()
	path := labtest.Scenario(t, routingScenario(reference(t, "routing", r["scenario"]), r["queue"], "aodv"))
	summary, _ := labtest.Run(t, "up", path)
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
	lab := labtest.Up(t, routingScenario(reference(t, "routing", dense["scenario"]), dense["queue"], "aodv"))
	var hogs sync.WaitGroup
	for range 8 * runtime.NumCPU() {
		hogs.Go(func() {
			_ = exec.Command("nice", "-n", "-20", "timeout", "15", "sh", "-c", "while :; do :; done").Run()
		}) // it times out
	}
	hogs.Wait()
	summary := lab.Down()
	if t.Logf("starved\n%v", summary); summary.Realtime.Trusted {
		t.Error("it is trusted though starved")
	}
}
