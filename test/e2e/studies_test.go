package e2e

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
)

// In this void a packet from a takes three hops in perimeter mode, of four. Those round it are at several heights.
const void = `
duration: 8s
clock: virtual
nodes: [{name: a, at: [0, 0]}, {name: z, at: [400, 0]}, {at: [-50, 200, 30]}, {at: [130, 330, 60]}, {at: [340, 220, 30]}]
routing: {protocol: gpsr}
traffic: [{from: a, to: z, start: 3s, count: 8}]
expect: [{figure: measures.voids, least: 8, most: 8}]
`

func TestPlacesMeasuresAndTheFirstEmptyBatteryInALab(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	labtest.Begin(t)
	for _, verb := range []string{"sim", "up"} {
		s, out := labtest.Run(t, verb, labtest.Scenario(t, void), "--set", "energy={idle: 1W, transmit: 1W, receive: 1W, battery: 6.45J, end_at_first_empty: true}")
		series := labtest.ReadTable(t, out+"/timeseries.csv")
		if s.Delivered != 8 || *s.HopsMean != 4 || *s.Measures["perimeter_share"] != 0.75 || s.Duration != 6.5 || !s.Complete || math.Abs(*s.FirstEmpty-6.45) > 1e-6 ||
			series[3].Number(t, "measures.voids")+series[4].Number(t, "measures.voids")+series[2].Number(t, "measures.voids") != 8 || series[0]["measures.perimeter_share"] != "" {
			t.Errorf("%v, and:\n%v", series, s)
		}
	}
}

func TestASweepGivesEachSeedItsTraceAndDrawsMeasures(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	dir := t.TempDir()
	write := func(name, text string) { labtest.Must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644)) }
	walk := func(seed, x int) {
		write(fmt.Sprintf("walk-%d.csv", seed), fmt.Sprintf("id,time,x,y\na,0,0,0\nb,0,%d,0\na,9,0,1\nb,9,%[1]d,1\n", x))
	}
	walk(1, 100)
	write("base.yaml", "duration: 6s\nmobility:\n  trace: walk-{{seed}}.csv\nrouting: {protocol: gpsr}\ntraffic: [{from: a, to: b, start: 3s}]")
	write("walks.yaml", "base: base.yaml\nseeds: 2\nvary: {radio.range: [250, 260]}\nlabels: {measures.voids: Dead ends}")
	sweep := func() (string, int) {
		return outcome(t, "sweep", dir+"/walks.yaml", "--out", dir+"/out", "--packets", "--log")
	}
	if said, status := sweep(); status != 2 || !strings.Contains(said, "walk-2.csv") {
		t.Errorf("with a trace missing, status %d:\n%s", status, said)
	}
	walk(2, 900)
	if said, status := sweep(); status != 0 || strings.Contains(said, "labels") {
		t.Fatalf("status %d:\n%s", status, said)
	}
	runs := labtest.ReadTable(t, dir+"/out/runs.csv")
	if runs[0]["delivery_ratio"] != "1" || runs[1]["delivery_ratio"] != "0" || runs[1]["measures.voids"] != "8" ||
		len(labtest.ReadTable(t, filepath.Join(dir, "out", runs[1]["folder"], "packets.csv"))) != 8 || !strings.Contains(labtest.ReadFile(t, dir+"/out/report.html"), "Dead ends") {
		t.Errorf("got %v", runs)
	}
	if log := labtest.ReadFile(t, filepath.Join(dir, "out", runs[1]["folder"], "logs", "protocol.log")); !strings.Contains(log, " a: finds no way on to b") {
		t.Errorf("node a wrote nothing in the log:\n%s", log)
	}
	walk(2, 800)
	if said, status := sweep(); status != 2 {
		t.Errorf("after a trace changed, status %d:\n%s", status, said)
	}
}

func TestAnAuthorsFirstVariantOfAODV(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	labtest.NeedTools(t, "go")
	dir := filepath.Join(t.TempDir(), "calm")
	labtest.Output(t, labtest.Program(t, "testbed"), "init", "--variant", "calm", dir)
	labtest.Go(t, dir, "test")
	labtest.Go(t, dir, "build", "-o", "bin/", "./cmd/testbed")
	t.Setenv("TESTBED_BIN", filepath.Join(dir, "bin"))
	if s, _ := labtest.Run(t, "sim", dir+"/topo.yaml", "--set", "traffic.0.rate=100"); s.Decisions["suppressed.busy"] == 0 || *s.Measures["queue_at_request"] <= 0 {
		t.Errorf("got:\n%v", s)
	}
}
