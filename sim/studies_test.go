package sim_test

import (
	"math"
	"slices"
	"testing"

	"testbed/internal/testkit/simtest"
)

func TestGPSRClimbsAStackOfDrones(t *testing.T) {
	s := simtest.Run(t, "duration: 20s\nnodes: [{at: [0, 0]}, {at: [0, 0, 200]}, {at: [0, 0, 400]}, {at: [0, 0, 600]}]\n"+
		"routing: {protocol: gpsr}\ntraffic: [{from: n0, to: n3, start: 3s}]").Summary
	if s.Lost > 0 || *s.HopsMean != 3 || *s.LocationAge != 0 || s.ControlByType["beacon"] == 0 {
		t.Errorf("got:\n%v", &s)
	}
}

func TestALocationServiceIsAsOldAsItIsTold(t *testing.T) {
	// At 10 s the receiver jumps from one end of a chain to the other. For 5 s packets still go to where it was.
	const jump = "duration: 31s\nnodes: [{at: [0, 0]}, {at: [200, 0]}, {at: [400, 0]}, {at: [-200, 0]}, {at: [-400, 0]}, " +
		"{at: [600, 0], waypoints: [{time: 10s, to: [-600, 0]}]}]\nrouting: {protocol: gpsr, perimeter: false, beacon_interval: 100ms}\n" +
		"traffic: [{from: n0, to: n5, rate: 1, start: 3.5s}]"
	for age, lost := range map[string]uint64{"0s": 0, "5s": 5} {
		if s := simtest.Run(t, jump, "location_age="+age).Summary; s.Lost != lost || s.Drops["no_route"] != lost {
			t.Errorf("got:\n%v", &s)
		}
	}
}

func TestAnAltitudeLiftsAllButThoseOnTheGround(t *testing.T) {
	for _, model := range []string{"static", "random-waypoint", "random-walk", "gauss-markov", "group", "manhattan"} {
		r := simtest.Run(t, "duration: 60s\narea: {altitude: [50, 300]}\nnodes: [{at: [0, 0], waypoints: []}, {count: 10}]\nrouting: {protocol: none}", "mobility.model="+model)
		var heights []float64
		for _, node := range r.Nodes[1:] {
			heights = append(heights, node.Number(t, "z_m"))
		}
		if low, high := slices.Min(heights), slices.Max(heights); r.Nodes[0]["z_m"] != "0" || low < 50 || high > 300 || high-low < 50 {
			t.Errorf("%s: the heights are %s and %v", model, r.Nodes[0]["z_m"], heights)
		}
	}
}

func TestLifetimeAndFairnessWorkedByHand(t *testing.T) {
	// Each idles at 1 W. 1 mAh at 1.5 V is 5.4 J.
	const idle = "duration: 20s\nenergy: {idle: 1W}\nrouting: {protocol: none}\nnodes: [{battery: 1mAh@1.5V}, {battery: 10J}, {battery: 30J}, {}]\n"
	r := simtest.Run(t, idle)
	if s := &r.Summary; math.Abs(*s.FirstEmpty-5.4) > 1e-6 || math.Abs(*s.HalfEmpty-10) > 1e-6 || s.ForwardingFairness != nil ||
		math.Abs(*s.EnergyFairness-55.4*55.4/(4*(5.4*5.4+100+400+400))) > 1e-6 || r.Series[4]["alive"] != "4" || r.Series[5]["alive"] != "3" || r.Series[19]["alive"] != "2" {
		t.Errorf("got:\n%v", s)
	}
	if s := simtest.Run(t, idle, "energy.end_at_first_empty=true", "nodes.0.battery=5.45J").Summary; s.Duration != 5.5 || !s.Complete || s.HalfEmpty != nil {
		t.Errorf("got:\n%v", &s)
	}
	// Two of four nodes forward, and as much as each other.
	if s := simtest.Run(t, "duration: 10s\nnodes: 4\nplacement: chain\ntraffic: [{from: n0, to: n3}]").Summary; *s.ForwardingFairness != 0.5 || s.FirstEmpty != nil {
		t.Errorf("got:\n%v", &s)
	}
}

func TestPairsAreDrawnFromTheirGroup(t *testing.T) {
	r := simtest.Run(t, "duration: 2s\nnodes: [{count: 20}, {count: 2, group: ends}]\ntraffic: [{pairs: 2, group: ends}]")
	if got := r.Flows[0]["from"] + r.Flows[1]["from"]; got != "n20n21" && got != "n21n20" {
		t.Errorf("the flows are %v", r.Flows)
	}
}
