package sim_test

import (
	"math"
	"path/filepath"
	"reflect"
	"testing"
	"time"

	"testbed/internal/run/plan"
	"testbed/internal/run/scene"
	"testbed/internal/testkit/labtest"
	"testbed/internal/testkit/simtest"
	"testbed/routing/builtin"
	"testbed/sim"
	"testbed/units"
)

// Ten packets a second, from 0.05 s to 8.95 s. The ticks are long, since events must not wait for one.
const steeredPair = `
duration: 10s
nodes: [{name: a, at: [0, 0]}, {name: b, at: [100, 0]}]
mobility: {tick: 7s}
routing: {protocol: none}
traffic: [{from: a, to: b, rate: 10, start: 50ms}]
`

func TestEventsTakeEffectAtTheirTimes(t *testing.T) {
	for events, lost := range map[string]map[string]uint64{
		"{time: 2, action: cut, link: [b, a]}, {time: 3, action: restore, link: [a, b]}":                  {"out_of_range": 10},
		"{time: 2, action: cut, link: [b, a], one_way: true}":                                             {},
		"{time: 8, action: cut, link: [a, b], one_way: true}":                                             {"out_of_range": 10},
		"{time: 2, action: impair, link: [a, b], loss: 100%}, {time: 2.5, action: restore, link: [a, b]}": {"link_loss": 5},
		"{time: 3, action: on, node: a}, {time: 1, action: off, node: a}":                                 {"node_off": 20},
		"{time: 0, action: off, node: b}, {time: 1, action: on, node: b}":                                 {"out_of_range": 10},
		"{time: 4, action: move, node: b, to: [900, 0]}, {time: 5, action: move, node: a, to: [800, 0]}":  {"out_of_range": 10},
	} {
		lost["unknown"] = 0
		if s := simtest.Run(t, steeredPair, "events=["+events+"]").Summary; s.Sent != 90 || !reflect.DeepEqual(s.Drops, lost) {
			t.Errorf("%s:\n%v", events, &s)
		}
	}
}

func TestAnImpairedLinkHasItsOwnDelayAndRate(t *testing.T) {
	s := simtest.Run(t, steeredPair, "events=[{time: 0, action: impair, link: [a, b], delay: 30ms, rate: 100kbit}]").Summary
	if want := 0.030 + 554*8/100e3; math.Abs(*s.DelayMean-want) > 1e-9 {
		t.Errorf("the delay is %v, not %v", *s.DelayMean, want)
	}
}

func TestANodeThatIsOffDrawsNothing(t *testing.T) {
	run := simtest.Run(t, steeredPair, "traffic=", "events=[{time: 2, action: off, node: a}, {time: 6, action: on, node: a}]")
	if a, b := run.Nodes[0].Number(t, "energy_j"), run.Nodes[1].Number(t, "energy_j"); math.Abs(a-6*0.035) > 1e-9 || math.Abs(b-10*0.035) > 1e-9 {
		t.Errorf("a used %v J and b %v J", a, b)
	}
}

func TestPausedMovementGoesOnFromWhereItStopped(t *testing.T) {
	const wandering = "nodes: 10\nmobility: {model: group}\n"
	plain := plan.New(simtest.Load(t, wandering))
	paused := plan.New(simtest.Load(t, wandering+"events: [{time: 5, action: pause}, {time: 6, action: pause}, {time: 8, action: resume}]"))
	stopped, during := plain.At(5*time.Second), paused.At(7*time.Second)
	for i, state := range during.States {
		if state.Position != stopped.States[i].Position || state.Speed() != 0 {
			t.Errorf("in the pause, node %d is %+v", i, state)
		}
	}
	if !reflect.DeepEqual(paused.At(20*time.Second).States, plain.At(17*time.Second).States) {
		t.Error("after a pause of 3 s, the nodes are not 3 s behind")
	}
}

func TestAMoveAtASpeed(t *testing.T) {
	p := plan.New(simtest.Load(t, steeredPair, "events=[{time: 1, action: move, node: b, to: [100, 50], speed: 10}]"))
	if half, end := p.At(3500 * time.Millisecond).States[1], p.At(9 * time.Second).States[1]; half.Position.Y != 25 || end.Position != (units.Point{X: 100, Y: 50}) {
		t.Errorf("half way it is %+v, and at the end %+v", half, end)
	}
}

const relayed = `
duration: 40s
nodes: [{name: a, at: [0, 0]}, {name: b, at: [200, 0]}, {name: c, at: [400, 0]}]
radio: {mac: 802.11b, queue: 60}
traffic: [{from: a, to: c, start: 3s}]
`

func TestEveryProtocolComesBackAfterBeingOff(t *testing.T) {
	for _, name := range builtin.Protocols().Names() {
		for _, node := range []string{"a", "b", "c"} {
			run := simtest.Run(t, relayed, "routing.protocol="+name, "duration=90s",
				"events=[{time: 5, action: off, node: "+node+"}, {time: 8, action: on, node: "+node+"}]")
			if during, after := run.Series[6], run.Series[87]; name != "none" && (during["delivered"] != "0" || after["delivered"] != after["sent"]) {
				t.Errorf("%s with %s off: %+v, and later %+v", name, node, during, after)
			}
		}
	}
}

// RFC 3561, 6.13: only a router that has run before waits.
func TestOnlyARestartedRouterKeepsQuiet(t *testing.T) {
	first := simtest.Run(t, relayed, "events=[{time: 0, action: off, node: b}, {time: 2, action: on, node: b}]")
	again := simtest.Run(t, relayed, "events=[{time: 1, action: off, node: b}, {time: 2, action: on, node: b}]")
	if first.Summary.Lost > 0 || again.Series[10]["delivered"] != "0" || again.Summary.Delivered == 0 {
		t.Errorf("first start:\n%v\nrestart:\n%v", &first.Summary, &again.Summary)
	}
}

func TestNodesMayDiffer(t *testing.T) {
	run := simtest.Run(t, relayed, "routing.hello=never", "nodes.2.routing.hello=always")
	if hellos := float64(run.Summary.ControlByType["hello"]); hellos < 35 || hellos > run.Nodes[2].Number(t, "control_packets") {
		t.Errorf("%v hellos, and c sent %v control packets", hellos, run.Nodes[2].Number(t, "control_packets"))
	}
	if s := simtest.Run(t, relayed, "nodes.1.routing.protocol=none").Summary; s.Protocol != "aodv+none" || s.Delivered > 0 {
		t.Errorf("with no router on the relay:\n%v", &s)
	}
}

func record(t *testing.T, text string, overrides ...string) (*scene.Recording, string) {
	t.Helper()
	out := filepath.Join(t.TempDir(), "out")
	_, err := sim.Run(t.Context(), simtest.Load(t, text, overrides...), sim.Options{Out: out})
	labtest.Must(t, err)
	recording, err := scene.Open(out)
	labtest.Must(t, err)
	return recording, out
}

func TestARecordingShowsPathsRequestsAndTables(t *testing.T) {
	r, out := record(t, relayed, "events=[{time: 20, action: move, node: c, to: [100, 50]}, {time: 20, action: cut, link: [b, c]}]")
	for at, want := range map[float64][][2]int{10: {{0, 1}, {1, 2}}, 22: {{0, 2}}} {
		if paths := r.Frames(at, 1)[0].Paths; len(paths) != 1 || !reflect.DeepEqual(paths[0].Hops, want) {
			t.Errorf("at %v s the paths are %v", at, paths)
		}
	}
	var requests uint64
	for _, frame := range r.Frames(-1, 1000) {
		requests += uint64(len(frame.Requests))
	}
	if want := labtest.ReadSummary(t, out).RequestsSent; requests != want || *r.Stage().Duration != 40 || len(r.Points(0)) != 40 || len(r.Happenings(1)) != 1 {
		t.Errorf("%d of %d requests, in %+v", requests, want, r.Stage())
	}
	want := []scene.Route{{To: 1, NextHop: 1, Hops: 1}, {To: 2, NextHop: 1, Hops: 2}}
	if tables := r.Tables(t.Context(), 0, 10); !reflect.DeepEqual(tables.Routes, want) {
		t.Errorf("a has %+v", tables)
	}
}

// The camera here asks for tables far more often than a real one, so that any effect of asking shows.
func TestRecordingChangesNoResult(t *testing.T) {
	const moving = "duration: 20s\nnodes: 30\narea: {height: 400}\nmobility: {model: random-waypoint, speed: [10, 20]}\nradio: {mac: 802.11b}\ntraffic: [{pairs: 8}]"
	for _, name := range builtin.Protocols().Names() {
		recorded, err := sim.RunWithFrames(t.Context(), simtest.Load(t, moving, "routing.protocol="+name), 10*time.Millisecond)
		labtest.Must(t, err)
		plain := simtest.Run(t, moving, "routing.protocol="+name).Summary
		if !reflect.DeepEqual(*recorded, plain) {
			t.Errorf("recorded:\n%v\nnot recorded:\n%v", recorded, &plain)
		}
	}
}

func TestARecordingLastsUntilItsLastCounts(t *testing.T) {
	r, out := record(t, steeredPair, "duration=2.50004s", "traffic.0.stop=3s") // the last frame's time rounds down
	var sent uint64
	for _, point := range r.Points(-1) {
		if point.Time <= *r.Stage().Duration {
			sent += point.Sent
		}
	}
	if want := labtest.ReadSummary(t, out).Sent; sent != want || want == 0 {
		t.Errorf("by its end the replay counts %d of %d packets", sent, want)
	}
}
