// Package simtest runs scenarios, given as text, on the virtual clock, for tests.
package simtest

import (
	"fmt"
	"math"
	"path/filepath"
	"testing"

	"testbed/internal/run/recorder"
	"testbed/internal/testkit/labtest"
	"testbed/routing/builtin"
	"testbed/sim"
	"testbed/topo"
)

// Load reads a scenario. Files that it names are found from the test's folder.
func Load(t testing.TB, text string, overrides ...string) *topo.Scenario {
	t.Helper()
	scenario, err := topo.Parse("test.yaml", text, builtin.Protocols(), overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return scenario
}

// A Result is what a run wrote: its summary, and the rows of its tables.
type Result struct {
	Summary              sim.Summary
	Flows, Nodes, Series []labtest.Row
}

// Run simulates a scenario to its end, and checks that every lost packet has a reason.
func Run(t testing.TB, text string, overrides ...string) *Result {
	t.Helper()
	out := t.TempDir()
	summary, err := sim.Run(t.Context(), Load(t, text, overrides...), sim.Options{Out: out, NoReplay: true})
	labtest.Must(t, err)
	var explained uint64
	for reason, count := range summary.Drops {
		if reason != string(recorder.Unknown) {
			explained += count
		}
	}
	if explained != summary.Lost || summary.Sent != summary.Delivered+summary.Lost {
		t.Errorf("%d packets were lost, but the reasons are %v", summary.Lost, summary.Drops)
	}
	table := func(name string) []labtest.Row { return labtest.ReadTable(t, filepath.Join(out, name)) }
	return &Result{*summary, table("flows.csv"), table("nodes.csv"), table("timeseries.csv")}
}

// Spread is a moving network of any size on 802.11b, with ten flows and so many nodes to the square kilometre.
func Spread(nodes, density, seconds int) string {
	return fmt.Sprintf("duration: %d\nnodes: %d\narea: {width: %.0f, height: %.0[3]f}\nmobility: {model: random-waypoint, speed: [1, 10]}\n"+
		"radio: {mac: 802.11b, rate: 2Mbit}\ntraffic: [{pairs: 10, rate: 4, start: [2s, 12s]}]\n", seconds, nodes, 1000*math.Sqrt(float64(nodes)/float64(density)))
}

// brisk has intervals with which each proactive protocol learns a few nodes within a second or two.
var brisk = map[string]string{
	"olsr":  "hello_interval: 125ms, tc_interval: 250ms, hold_factor: 8",
	"babel": "hello_interval: 200ms",
	"gpsr":  "beacon_interval: 200ms",
	"dsdv":  "dump_interval: 500ms, update_gap: 50ms, jitter: 20ms, settling_time: 100ms",
}

// Proactive reports whether a built-in protocol learns its routes before they are wanted, and so sends no requests.
func Proactive(protocol string) bool { return brisk[protocol] != "" }

// Brisk is a value for "routing:" with which a protocol suits a scenario of a few seconds. One that finds routes on
// demand keeps its defaults.
func Brisk(protocol string) string {
	if Proactive(protocol) {
		return "{protocol: " + protocol + ", " + brisk[protocol] + "}"
	}
	if protocol == "flood" { // with longer waits, packets on a chain catch each other up and collide
		return "{protocol: flood, delay: 1ms}"
	}
	return "{protocol: " + protocol + "}"
}

// SINRRadio is that of ns-3 in testdata/reference/sinr. The rate is a number of Mbit/s, ideal or minstrel.
func SINRRadio(rate string) string {
	if rate != "ideal" && rate != "minstrel" {
		rate += "Mbit"
	}
	return "radio: {mac: 802.11g, slot: 20us, reception: sinr, propagation: log-distance, exponent: 3, shadowing: 0dB, " +
		"frequency: 2412MHz, tx_power: 16dBm, noise_figure: 7dB, detect: -90dBm, rate: " + rate + "}\n"
}
