package sim_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"testbed/internal/run/plan"
	"testbed/internal/testkit/labtest"
	"testbed/internal/testkit/simtest"
	"testbed/routing/builtin"
	"testbed/sim"
	"testbed/topo"
	"testbed/units"
)

// Each case in testdata/cases is a kind of input that is easily misread.
func TestCases(t *testing.T) {
	for _, c := range []struct {
		name, set, warning string
		at                 float64
		place, delivered   string // of the first node; of all flows
	}{
		{name: "walker", warning: "mobility.columns", at: 45, place: "-325 60"},
		{name: "degrees", warning: "look like degrees"},
		{name: "degrees", set: "origin=[52.5163,13.3767]", place: "68 0"},
		{name: "late", warning: "set mobility.offset to 8h"},
		{name: "late", set: "mobility.offset=8h", at: 10, place: "130 0"},
		{name: "late", set: "mobility.offset=9h", warning: "its last change is at 8h"},
		{name: "jump", warning: "jump.tcl:6: 1 jump(s) cut a leg short", at: 20, place: "300 10"},
		{name: "disaster", at: 5, place: "60 20"},
		{name: "script", warning: "whole ns-2 script", at: 3, place: "30 10"},
		{name: "names", at: 3, place: "30 5"},
		{name: "pause", set: "mobility.pause_first=true", at: 899, place: "613 219"},
		{name: "leaving", warning: "mobility.activity", delivered: "76 of 76"},
		{name: "leaving", set: "mobility.activity=leaving.activity.tcl", delivered: "0 of 76"},
		{name: "leaving", set: "mobility.trace=leaving.fcd.xml", delivered: "0 of 76"},
		{name: "gap", delivered: "120 of 120"},
		{name: "power", delivered: "0 of 36"},
		{name: "power", set: "nodes.1.at=[99,0]", delivered: "36 of 36"},
		{name: "power", set: "nodes.1.at=[101,0]", delivered: "0 of 36"},
		{name: "power", set: "radio.range=250", delivered: "36 of 36"},
		{name: "word", delivered: "100 of 100"},
		{name: "first", delivered: "100 of 100"},
	} {
		s, err := topo.Load("testdata/cases/"+c.name+".yaml", builtin.Protocols(), strings.Fields(c.set)...)
		labtest.Must(t, err)
		if said := strings.Join(s.Warnings, "\n"); !strings.Contains(said, c.warning) || len(s.Warnings) != min(len(c.warning), 1) {
			t.Errorf("%+v warned %q", c, said)
		}
		at := plan.New(s).At(units.Seconds(c.at)).States[0].Position
		if got := fmt.Sprintf("%.0f %.0f", at.X, at.Y); c.place != "" && got != c.place {
			t.Errorf("%+v is at %s", c, got)
		}
		if c.delivered != "" {
			summary, err := sim.Run(t.Context(), s, sim.Options{})
			labtest.Must(t, err)
			if got := fmt.Sprintf("%d of %d", summary.Delivered, summary.Sent); got != c.delivered {
				t.Errorf("%+v delivered %s", c, got)
			}
		}
	}
}

func TestAGapRestartsTheRouterOnlyIfAsked(t *testing.T) {
	const text = "duration: 40\nmobility: {trace: testdata/cases/gap.fcd.xml}\ntraffic: [{from: 0, to: 1, start: 1, stop: 31}]"
	if restarted := simtest.Run(t, text, "mobility.gaps=restart").Summary; restarted.Delivered > 60 {
		t.Errorf("%d were delivered", restarted.Delivered)
	}
	// The end of a gap does not wake a node that was switched off.
	if off := simtest.Run(t, text+"\nevents: [{time: 5.5, action: off, node: 2}]").Summary; off.Delivered != 18 {
		t.Errorf("%d were delivered", off.Delivered)
	}
}

func inFolder(t *testing.T, files ...string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for i := 0; i < len(files); i += 2 {
		labtest.Must(t, os.WriteFile(files[i], []byte(files[i+1]), 0o644))
	}
}

func TestPairsAreVehiclesThatAreThere(t *testing.T) {
	var movement, activity string
	for node, stay := range [][2]int{{0, 40}, {0, 8}, {5, 40}, {12, 20}, {0, 40}, {35, 40}} {
		movement += fmt.Sprintf("$node_(%d) set X_ %[1]d0; $node_(%[1]d) set Y_ 0\n", node)
		activity += fmt.Sprintf("$ns_ at %d {$g(%d) start}\n$ns_ at %d {$g(%[2]d) stop}\n", stay[0], node, stay[1])
	}
	inFolder(t, "m", movement, "a", activity)
	const text = "duration: 40\nrouting: {protocol: none}\nmobility: {trace: m, activity: a}\ntraffic: [{pairs: 6, start: 10, stop: 30}]"
	for pairs, want := range map[string][2]int{"6": {6, 0}, "12": {12, 1}, "13": {12, 2}} { // flows, and warnings
		set := "traffic.0.pairs=" + pairs
		result, warnings := simtest.Run(t, text, set), simtest.Load(t, text, set).Warnings
		if s := result.Summary; len(result.Flows) != want[0] || len(warnings) != want[1] || s.Unreachable == nil || *s.Unreachable > 0 || s.Sent < 480 || s.Drops["node_off"] > 0 {
			t.Errorf("%s pairs: %v\n%v\n%v", pairs, warnings, result.Flows, s)
		}
	}
}

func TestListedLinks(t *testing.T) {
	const text = `
duration: 21
routing: {protocol: none}
links: [[a, b], {between: [b, c], delay: 20ms, loss: 25%}, {between: [c, d], rate: 100kbit, one_way: true}]
traffic: [{from: a, to: b}, {from: a, to: c}, {from: c, to: b, rate: 100, start: 5ms}, {from: c, to: d, rate: 50}, {from: d, to: c}]`
	r := simtest.Run(t, text)
	const frame = 8 * (512 + 42)
	for _, c := range []struct {
		flow         int
		column       string
		want, within float64
	}{
		{0, "delivered", 80, 0}, {0, "delay_p50_s", 0.001 + frame/2e6, 1e-9}, {1, "unreachable", 0, 0}, {1, "delivered", 0, 0},
		{2, "delivery_ratio", 0.75, 0.03}, {2, "delay_p50_s", 0.020 + frame/2e6, 1e-9},
		{3, "delivered", 21 * 100e3 / frame, 1}, {3, "delay_p95_s", 51 * frame / 100e3, 0.03}, {4, "unreachable", 80, 0},
	} {
		if got := r.Flows[c.flow].Number(t, c.column); math.Abs(got-c.want) > c.within {
			t.Errorf("%+v: got %v", c, got)
		}
	}
	// On a channel, a and c cannot sense each other, and a unicast needs the way back for its ACK.
	s := simtest.Run(t, text, "radio.mac=802.11p", "traffic=[{from: a, to: b, rate: 500}, {from: c, to: b, rate: 500}, {from: d, to: c}]").Summary
	if s.Collisions < 1000 || s.Delivered < 1000 || s.Drops["retry_limit"] < 80 {
		t.Errorf("%v", s)
	}
}

func TestHeightsAndOwnRadios(t *testing.T) {
	const text = "duration: 11\nrouting: {protocol: none}\ntraffic: [{from: 0, to: 1}, {from: 1, to: 0}]\n"
	for nodes, want := range map[string]string{
		"[{at: [0, 0, 149]}, {at: [200, 0]}]":                           "40 40",
		"[{at: [0, 0, 151]}, {at: [200, 0]}]":                           "0 0",
		"[{at: [0, 0], radio: {range: 400}}, {at: [399, 0]}]":           "40 0",
		"[{at: [0, 0], radio: {range: 400}}, {at: [401, 0]}]":           "0 0",
		"[{at: [0, 0], radio: {tx_power: 7.214mW}}, {at: [101, 0]}]":    "0 40",
		"[{at: [0, 0], radio: {tx_power: 4.5094104W}}, {at: [499, 0]}]": "40 0", // 16 times the power is twice the range
	} {
		if flows := simtest.Run(t, text+"nodes: "+nodes).Flows; flows[0]["delivered"]+" "+flows[1]["delivered"] != want {
			t.Errorf("%s: %v, want %s", nodes, flows, want)
		}
	}
}

func TestRayleighFadingLosesItsShare(t *testing.T) {
	const text = "duration: 101\nrouting: {protocol: none}\nnodes: [{at: [0, 0]}, {at: [200, 0]}]\ntraffic: [{from: 0, to: 1, rate: 100}]\n"
	for _, radio := range []string{"{fading: rayleigh}", "{fading: nakagami, mac: 802.11b, short_tries: 1}"} {
		if got, want := *simtest.Run(t, text+"radio: "+radio).Summary.DeliveryRatio, math.Exp(-math.Pow(0.8, 4)); math.Abs(got-want) > 0.015 {
			t.Errorf("%s: %v got through, want %v", radio, got, want)
		}
	}
}

func TestASelfishNodeDropsOnlyOthersDataAndBreaksNoLink(t *testing.T) {
	const text = `
duration: 23
placement: chain
nodes: [a, {name: b, drops: 100%}, c]
traffic: [{from: a, to: c, rate: 20, start: 2}, {from: b, to: c, start: 2.01}, {from: a, to: b, start: 2.02}]`
	for _, protocol := range []string{"aodv", "dsr", "reqset"} {
		for _, mac := range []string{"ideal", "802.11b"} {
			r := simtest.Run(t, text, "routing.protocol="+protocol, "radio.mac="+mac)
			if s := r.Summary; s.Drops["selfish"] != 400 || s.Delivered != 160 || s.ControlByType["rerr"] > 0 {
				t.Errorf("%s on %s:\n%v", protocol, mac, s)
			}
		}
	}
	// Two in a row drop apart from each other, and a datagram's fragments share one fate.
	s := simtest.Run(t, text, "nodes=[a, {name: b, drops: 30%}, {drops: 30%}, c]", "traffic=[{from: a, to: c, rate: 100, size: 3000}]", "radio.rate=0").Summary
	if math.Abs(*s.DeliveryRatio-0.49) > 0.03 {
		t.Errorf("%v", s)
	}
}

func TestAResultFolderRepeatsItsRun(t *testing.T) {
	inFolder(t,
		"g.json", `{"links": [{"source": 0, "target": "r:1", "source_tq": 0.8}, {"source": "r:1", "target": 2, "rate": "5mbit"}]}`,
		"walk.csv", "a,0,52.52,13.40,0\na,40,52.521,13.40,90\nb,0,52.52,13.403,0\nb,40,52.52,13.402,5",
		"m", "$node_(0) set X_ 0; $node_(0) set Y_ 0; $node_(1) set X_ 9; $node_(1) set Y_ 0", "a", "$ns_ at 9 {$g(0) stop}\n$ns_ at 3 {$g(1) start}",
		"flows.tcl", `set ns [new Simulator]
$ns trace-all [open out.tr w]
set u [new Agent/UDP]; set k [new Agent/Null]
$ns attach-agent $n0 $u; $ns attach-agent $n1 $k; $ns connect $u $k
set e [new Application/Traffic/Exponential]; $e attach-agent $u; $e set burst_time_ 0; $e set idle_time_ 50ms; $e set rate_ 9000Mb
$ns at 1 "$e start"
$ns at $val(stop) "finish"`)
	for _, text := range []string{
		"links: [{file: g.json, quality: true, delay: 3ms}, {between: [2, 0], one_way: true, loss: 0}]\ntraffic: [{type: poisson, pairs: 4, rate: 64kbit}]",
		`mobility: {trace: walk.csv, columns: [id, time, lat, lon, z], offset: 10s}
nodes: [a, b, {at: {lat: 52.5205, lon: 13.401, height: 20}, radio: {tx_power: 0.1}, drops: 20%}]
radio: {fading: nakagami, nakagami_m: 2, mac: 802.11p, tx_power: 0.2}
traffic: [{type: onoff, pairs: 6, idle: 0.1}]`,
		"mobility: {trace: m, activity: a, gaps: restart}\ntraffic: [{file: flows.tcl}]",
		`placement: grid
spacing: 90
mobility: {model: random-waypoint, pause: 2, pause_first: true}
nodes: [a, {mobility: {pause_first: false}, radio: {range: 99}}, {mobility: {model: group, group_radius: 20}, area: {x: 50, width: 200}},
  {at: [1, 2, 3], waypoints: [{time: 1, to: [300, 0, 0], speed: 30}]}]
events: [{time: 3, action: move, node: a, to: [0, 0, 200], speed: 40}]
traffic: [{pairs: 8}]`,
	} {
		first, second := t.TempDir(), t.TempDir()
		summary, err := sim.Run(t.Context(), simtest.Load(t, "duration: 15\n"+text), sim.Options{Out: first})
		labtest.Must(t, err)
		stored, err := topo.Load(filepath.Join(first, "scenario.yaml"), builtin.Protocols())
		labtest.Must(t, err)
		_, err = sim.Run(t.Context(), stored, sim.Options{Out: second})
		labtest.Must(t, err)
		for _, name := range []string{"scenario.yaml", "summary.json", "flows.csv", "nodes.csv", "events.csv", "replay.jsonl.gz"} {
			if labtest.ReadFile(t, filepath.Join(first, name)) != labtest.ReadFile(t, filepath.Join(second, name)) || summary.Delivered == 0 {
				t.Errorf("%s differs, or nothing was delivered, for\n%s", name, stored.Resolved())
			}
		}
	}
}
