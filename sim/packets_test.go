package sim_test

import (
	"maps"
	"math"
	"strings"
	"testing"

	"testbed/internal/run/scene"
	"testbed/internal/testkit/labtest"
	"testbed/internal/testkit/simtest"
	"testbed/routing/builtin"
	"testbed/sim"
)

func withPackets(t *testing.T, scenario string, overrides ...string) (*sim.Summary, []labtest.Row, string) {
	t.Helper()
	out := t.TempDir()
	summary, err := sim.Run(t.Context(), simtest.Load(t, scenario, overrides...), sim.Options{Out: out, Packets: true})
	labtest.Must(t, err)
	return summary, labtest.CheckPackets(t, out), out
}

// The network is sparse, fast and crowded with traffic, some of it in fragments, so that packets meet every fate.
const rough = "duration: 30s\nwarmup: 2s\nnodes: 16\narea: {width: 1000, height: 500}\nmobility: {model: random-waypoint, speed: [10, 30]}\n" +
	"radio: {mac: 802.11b, queue: 8}\ntraffic: [{pairs: 4, rate: 20}, {pairs: 2, size: 3000}, {type: tcp, pairs: 2, rate: 5}]"

func TestPacketsAndTheReplayAddUpToTheSummary(t *testing.T) {
	for _, protocol := range builtin.Protocols() {
		t.Run(protocol.Name, func(t *testing.T) {
			s, _, out := withPackets(t, rough, "routing.protocol="+protocol.Name)
			recording, err := scene.Open(out)
			labtest.Must(t, err)
			shown := recording.Losses(0).Counts
			if shown["unknown"] += 0; s.Lost == 0 || s.Delivered == 0 || *s.Unreachable == 0 || !maps.Equal(shown, s.Drops) {
				t.Errorf("the replay has %v, and the summary is\n%v", shown, s)
			}
		})
	}
}

func TestAPacketsRowTellsItsStory(t *testing.T) {
	// The short way, through b, is cut at 1.9 s. The long way is cut at 3.9 s.
	const scenario = `
duration: 6s
radio: {rate: 0}
routing: {expanding_ring: false, jitter: 0, hello: never}
nodes: [{name: a, at: [0, 0]}, {name: b, at: [200, 0]}, {name: c, at: [400, 0]}, {name: d, at: [90, -230]}, {name: e, at: [310, -230]}]
traffic: [{from: a, to: c, rate: 1, start: 1s, stop: 6s}]
events: [{time: 1.9s, action: cut, link: [b, c]}, {time: 3.9s, action: off, node: c}]`
	s, rows, _ := withPackets(t, scenario)
	for i, want := range []string{"a b c,2,2,,,", "a b,,3,b,2.001,out_of_range", "a d e c,3,3,,,", "a d e,,,e,4.002,out_of_range", "a,,,a,6,end_of_run"} {
		r := rows[i]
		if got := strings.Join([]string{r["path"], r["hops"], r["shortest_hops"], r["lost_at"], r["lost_s"], r["reason"]}, ","); got != want {
			t.Errorf("packet %d: %s", i, got)
		}
	}
	if !strings.Contains(s.String(), "3: 2 had no path when they were sent (end_of_run 1, out_of_range 1), and 1 had one") {
		t.Errorf("\n%v", s)
	}
}

func TestANodeWithAnEmptyBatteryIsNoPath(t *testing.T) {
	s, _, _ := withPackets(t, "duration: 11s\nenergy: {transmit: 1W, receive: 1W, idle: 1W}\n"+
		"nodes: [{at: [0, 0]}, {at: [200, 0], battery: 4.85J}, {at: [400, 0]}]\ntraffic: [{from: 0, to: 2, rate: 1}]")
	if *s.Unreachable != 5 {
		t.Errorf("\n%v", s)
	}
}

func TestGoodputIsOverTheFlowsOwnTime(t *testing.T) {
	run := simtest.Run(t, "duration: 100s\nwarmup: 10s\nnodes: [{at: [0, 0]}, {at: [200, 0]}]\ntraffic:\n"+
		"- {from: 0, to: 1, start: 80s, stop: 90s}\n- {from: 0, to: 1, start: 20s, count: 8}\n- {from: 0, to: 1, stop: 15s}\n- {from: 0, to: 1, stop: 5s}")
	for i, want := range []string{"16384", "16384", "16384", ""} {
		if got := run.Flows[i]["goodput_bit_s"]; got != want || *run.Summary.Goodput != 16384 {
			t.Errorf("flow %d: %q", i, got)
		}
	}
}

// A run's first part and the rest, measured apart, must add up to the whole.
func TestTheWarmupIsLeftOutOfEveryFigure(t *testing.T) {
	const flows = "traffic=[{pairs: 4, rate: 20, stop: 29s}, {type: tcp, pairs: 2, rate: 5, stop: 29s}]"
	for _, protocol := range []string{"routing.protocol=aodv", "routing.protocol=reqset"} {
		run := func(overrides ...string) *simtest.Result {
			return simtest.Run(t, rough, append(overrides, flows, protocol)...)
		}
		whole, first, rest := run("warmup=0"), run("warmup=0", "duration=10.00001s"), run("warmup=10.00001s")
		add := func(name string, of func(*simtest.Result) float64) {
			if math.Abs(of(first)+of(rest)-of(whole)) > 1e-6 || of(first) == 0 {
				t.Errorf("%s, %s: %v and %v are not %v", protocol, name, of(first), of(rest), of(whole))
			}
		}
		total := func(rows []labtest.Row, column string) (sum float64) {
			for _, row := range rows {
				if row[column] != "" {
					sum += row.Number(t, column)
				}
			}
			return sum
		}
		for column := range strings.FieldsSeq("data_sent data_forwarded data_delivered control_packets control_bytes rreq_sent queue_drops collisions discoveries energy_j") {
			add(column, func(r *simtest.Result) float64 { return total(r.Nodes, column) })
		}
		add("retransmissions", func(r *simtest.Result) float64 { return total(r.Flows, "retransmissions") })
		add("sent", func(r *simtest.Result) float64 { return float64(r.Summary.Sent) })
		add("energy", func(r *simtest.Result) float64 { return r.Summary.Energy })
		add("data bytes", func(r *simtest.Result) float64 { return float64(r.Summary.DataBytes) })
		add("replies", func(r *simtest.Result) float64 { return float64(r.Summary.ControlByType["rrep"]) })
		add("decisions", func(r *simtest.Result) float64 { return float64(r.Summary.Decisions["answered.destination"]) })
		if s := rest.Summary; math.Abs(s.Throughput*19.99999/8/512-float64(s.Delivered)) > 1e-6 || math.Abs(*s.ControlOverhead*512*float64(s.Delivered)-float64(s.ControlBytes)) > 1e-3 {
			t.Errorf("\n%v", &s)
		}
	}
}
