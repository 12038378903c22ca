// Package bench measures what a lab costs. `make bench` runs it.
package bench

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"testbed/internal/labtest"
)

// proportionalSize is a process's share of the memory that it uses, in megabytes.
func proportionalSize(b *testing.B, pid int) float64 {
	b.Helper()
	rollup, err := os.ReadFile(fmt.Sprintf("/proc/%d/smaps_rollup", pid))
	labtest.Must(b, err)
	_, rest, _ := strings.Cut(string(rollup), "\nPss:")
	var kibibytes float64
	_, err = fmt.Sscan(rest, &kibibytes)
	labtest.Must(b, err)
	return kibibytes * 1024 / 1e6
}

// BenchmarkLab300 times `up --detach` and `down`, and weighs the routers and the orchestrator together after ten
// seconds of traffic and scrapes.
func BenchmarkLab300(b *testing.B) {
	const nodes = 300
	labtest.Begin(b)
	labtest.Program(b, "testbed")
	var setUp, tearDown, memory float64
	for b.Loop() {
		began := time.Now()
		lab := labtest.Up(b, fmt.Sprintf("nodes: %d\nmobility: {model: random-waypoint}\ntraffic: [{pairs: 10, start: [1s, 6s]}]", nodes))
		setUp += time.Since(began).Seconds() - lab.Elapsed
		for range 10 {
			time.Sleep(time.Second)
			for _, node := range lab.Nodes {
				lab.Get("/nodes/" + node.Name + "/metrics")
			}
		}
		memory += proportionalSize(b, lab.PID)
		for _, node := range lab.Nodes {
			memory += proportionalSize(b, node.RouterPID)
		}
		began = time.Now()
		lab.Down()
		tearDown += time.Since(began).Seconds()
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(setUp/float64(b.N), "s/set-up")
	b.ReportMetric(tearDown/float64(b.N), "s/teardown")
	b.ReportMetric(memory/float64(b.N)/nodes, "MB/node")
}
