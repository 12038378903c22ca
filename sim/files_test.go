package sim_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"testbed/internal/run/plan"
	"testbed/internal/testkit/labtest"
	"testbed/internal/testkit/simtest"
	"testbed/routing/builtin"
)

func TestWhatPeoplesFilesDeliver(t *testing.T) {
	t.Chdir("testdata/files")
	for _, c := range []struct {
		name, override string
		nodes          int
		least, most    uint64
	}{
		{"alias", "seed=1", 3, 80, 80},
		{"alias", "traffic.0.to=192.0.2.102", 3, 80, 80},
		{"index", "seed=1", 3, 40, 40},
		{"sumocsv", "seed=1", 3, 0, 0},
		{"sumocsv", "mobility.trace=sumocsv.fcd.xml", 3, 0, 0},
		{"stopwait", "seed=1", 2, 49, 54},  // a segment in each round trip of 0.2 s, for 10 to 11 s
		{"segment", "seed=1", 2, 790, 880}, // 1 Mbit/s for 10 to 11 s, of which 1,448 bytes in 1,514 are payload
		{"watch", "seed=1", 2, 470, 586},   // the same for 4 to 5 s, with 1,000 in 1,066
	} {
		run := simtest.Run(t, labtest.ReadFile(t, c.name+".yaml"), c.override)
		if s := run.Summary; len(run.Nodes) != c.nodes || s.Delivered < c.least || s.Delivered > c.most {
			t.Errorf("%s with %s: %v", c.name, c.override, &s)
		}
	}
}

func TestWherePeoplesFilesPutTheNodes(t *testing.T) {
	t.Chdir("testdata/files")
	for _, c := range []struct {
		name     string
		at       time.Duration
		want     string
		warnings int
	}{
		{"untimed", 15, "walker 0.00 166.84 0;", 1},
		{"nofix", 15, "walker 0.00 166.84 0;", 1},
		{"height", 15, "n0 0.00 166.84 120;", 2},
		{"newest", 15, "n0 0.00 166.84 0;", 0},
		{"one", 15, "n0 250.00 0.00 0;n1 250.00 75.00 0;", 0},
		{"home", 100, "walker 0.00 100.05 0;base 0.00 0.00 0;", 1},
		{"disaster3d", 5, "n0 60.00 20.00 0;", 0},
		{"accents", 5, "Zo\u00eb 50.00 0.00 0;", 0},
	} {
		s, got := simtest.Load(t, labtest.ReadFile(t, c.name+".yaml")), ""
		for i, state := range plan.New(s).At(c.at * time.Second).States {
			got += fmt.Sprintf("%s %.2f %.2f %.0f;", s.Nodes[i].Name, state.Position.X, state.Position.Y, state.Height)
		}
		if got != c.want || len(s.Warnings) != c.warnings {
			t.Errorf("%s: %s %q", c.name, got, s.Warnings)
		}
	}
	mesh := plan.New(simtest.Load(t, labtest.ReadFile(t, "meshviewer.yaml"))).Networks[0].Graph
	got := fmt.Sprintf("%d %d %.2f %.2f", len(mesh), len(mesh[1]), mesh[0][0].Loss, mesh[1][0].Loss)
	if got != "3 2 0.10 0.20" {
		t.Errorf("meshviewer: %s", got)
	}
}

func TestANodeOnMainsPowerOutlivesTheBatteries(t *testing.T) {
	run := simtest.Run(t, labtest.ReadFile(t, "testdata/files/mains.yaml"), "energy.battery=0.1J")
	relay, sink := run.Nodes[1].Number(t, "energy_j"), run.Nodes[2].Number(t, "energy_j")
	if math.Abs(relay-0.1) > 1e-6 || sink < 30*0.035 {
		t.Errorf("the relay used %v J, and the sink %v", relay, sink)
	}
}

func TestOnePacketAMinute(t *testing.T) {
	s := simtest.Run(t, "duration: 1h\nlinks: [[a, b]]\ntraffic: [{from: a, to: b, rate: 1/min}]").Summary
	if s.Delivered != 60 {
		t.Error(&s)
	}
}

func TestTheWarningOfMixedProtocolsIsTrue(t *testing.T) {
	var names []string
	for _, p := range builtin.Protocols() {
		if p.IPProtocol == 0 { // the others are refused
			names = append(names, p.Name)
		}
	}
	chain := func(ends, relay string) string {
		return "duration: 5s\nplacement: chain\ntraffic: [{from: a, to: c, start: 3s}]\n" +
			fmt.Sprintf("routing: %s\nnodes: [a, {name: b, routing: %s}, c]", simtest.Brisk(ends), simtest.Brisk(relay))
	}
	for i, a := range names {
		for _, b := range names[:i] {
			routes := simtest.Run(t, chain(a, b)).Summary.Lost+simtest.Run(t, chain(b, a)).Summary.Lost == 0
			said := strings.Join(simtest.Load(t, chain(a, b)).Warnings, "\n")
			if routes == strings.Contains(said, "cannot route through each other") {
				t.Errorf("%s and %s deliver: %v; but the warnings are %q", a, b, routes, said)
			}
		}
	}
}

// A datagram of 1,472 bytes is a frame of 1,528, which takes 254 µs at 54 Mbit/s. SIFS is 10 µs, and the ACK 50.
// DIFS is SIFS and two slots, and the mean back-off 7.5 slots. So each takes 324 µs and 9.5 slots.
func TestThroughputFollowsTheSlot(t *testing.T) {
	const scenario = "duration: 3s\nnodes: 2\nplacement: chain\nradio: {mac: 802.11g}\nrouting: {protocol: none}\n" +
		"traffic: [{from: 0, to: 1, size: 1472, rate: 3000, stop: 3s}]"
	for slot, each := range map[string]float64{"": 409.5e-6, "20us": 514e-6} {
		if s := simtest.Run(t, scenario, "radio.slot="+slot).Summary; math.Abs(float64(s.Delivered)*each/3-1) > 0.01 {
			t.Errorf("with a slot of %q, %d arrived and not %.0f", slot, s.Delivered, 3/each)
		}
	}
}
