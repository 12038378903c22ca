package sim_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"testbed/internal/run/plan"
	"testbed/internal/testkit/labtest"
	"testbed/internal/testkit/simtest"
	"testbed/routing/builtin"
	"testbed/sim"
	"testbed/topo"
)

// A hall stands between a and c, and b sees both.
const aroundAHall = `
duration: 10s
nodes: [{name: a, at: [0, 0]}, {name: b, at: [50, 60]}, {name: c, at: [100, 0]}]
obstacles: {buildings: [{corners: [[30, -20], [70, -20], [70, 20], [30, 20]], height: 15m}]}
traffic: [{from: a, to: c, start: 1s}]
`

func TestBuildingsWorkWithEveryReceiver(t *testing.T) {
	for _, radio := range []string{"{}", "{mac: 802.11b}", "{mac: 802.11p, reception: sinr, rate: minstrel}"} {
		for change, hops := range map[string]float64{
			"seed=1": 2,
			"obstacles={wall: 1dB, depth: 0.01dB, buildings: [{corners: [[30, -20], [70, -20], [70, 20], [30, 20]]}]}": 1,
			"nodes.0.at=[0, 0, 60]": 1, // it sees over the roof
		} {
			s := simtest.Run(t, aroundAHall+"radio: "+radio, change).Summary
			if s.Lost > 0 || *s.HopsMean != hops || *s.PathStretch != 1 {
				t.Errorf("%s with %s:\n%v", radio, change, &s)
			}
		}
	}
	if s := simtest.Run(t, aroundAHall, "nodes.1.at=[50, 0]", "obstacles.wall=30dB").Summary; s.Delivered > 0 || *s.Unreachable != s.Sent {
		t.Errorf("with the relay indoors:\n%v", &s)
	}
}

func TestAResultFolderHoldsItsMap(t *testing.T) {
	inFolder(t, "hall.xml", `<shapes><poly shape="30,-20 70,-20 70,20 30,20"/></shapes>`)
	first, _, out := withPackets(t, aroundAHall, "obstacles={file: hall.xml}")
	labtest.Must(t, os.Remove("hall.xml"))
	stored, err := topo.Load(filepath.Join(out, "scenario.yaml"), builtin.Protocols())
	labtest.Must(t, err)
	second, err := sim.Run(t.Context(), stored, sim.Options{Out: t.TempDir()})
	if labtest.Must(t, err); *first.HopsMean != 2 || first.String() != second.String() {
		t.Errorf("first:\n%v\nthen:\n%v", first, second)
	}
}

// At the range, shadowing that is drawn for each frame loses half of them. One that stays loses all or none.
func TestShadowingThatStays(t *testing.T) {
	const scenario = "duration: 5s\nnodes: [{at: [0, 0]}, {at: [250, 0]}]\nrouting: {protocol: none}\n" +
		"radio: {propagation: log-distance, shadowing_distance: 20m}\ntraffic: [{from: 0, to: 1, rate: 20}, {from: 1, to: 0, rate: 20}]\n"
	linked := 0
	for seed := range 40 {
		s := simtest.Run(t, scenario, fmt.Sprint("seed=", seed)).Summary
		if s.Lost == 0 {
			linked++
		} else if *s.Unreachable != s.Sent || s.Delivered > 0 {
			t.Fatalf("got:\n%v", &s)
		}
	}
	if linked < 12 || linked > 28 {
		t.Errorf("%d of 40 seeds have the link", linked)
	}
}

// Whatever a terrain hides or lengthens, the three ways of asking for links must agree.
func TestLinksInATerrainAgreeWithEachOther(t *testing.T) {
	p := plan.New(simtest.Load(t, aroundAHall, "nodes=60", "traffic=[]", "area={width: 900, height: 300}",
		"radio={propagation: log-distance, range: 100, shadowing: 8dB, shadowing_distance: 10m, mac: 802.11b}"))
	world, longest := p.At(0), 0.0
	for node := range p.Nodes {
		var inRange []int
		for _, link := range world.Links.AppendFrom(nil, node) {
			if link.InRange {
				inRange, longest = append(inRange, link.To), max(longest, float64(world.States[node].Position.Distance(world.States[link.To].Position)))
			}
			if link.InRange && (world.Links.AtLeast(node, link.To) > 1 || !slices.Contains(world.Links.AppendInRange(nil, link.To), node)) {
				t.Errorf("the link from %d to %d is too long, or has no way back", node, link.To)
			}
		}
		if !slices.Equal(inRange, world.Links.AppendInRange(nil, node)) {
			t.Errorf("node %d has %v, and also %v", node, inRange, world.Links.AppendInRange(nil, node))
		}
	}
	if longest < 200 {
		t.Errorf("the longest link has %.0f m", longest)
	}
}

func TestAJammersVictimsHaveAReasonOfTheirOwn(t *testing.T) {
	const scenario = `
duration: 60s
nodes: [{at: [0, 0]}, {at: [200, 0]}, {at: [400, 0]}, {at: [0, 9000]}, {at: [0, 20000]}, {name: noise, at: [420, 0], jammer: {}}]
traffic: [{from: 0, to: 2, start: 10s, stop: 25s}, {from: 2, to: 1, start: 10s, stop: 25s}, {from: 3, to: 4, start: 10s, stop: 25s}]
`
	for _, radio := range []string{"{mac: 802.11b}", "{mac: 802.11g, reception: sinr, rate: ideal}"} {
		for _, protocol := range []string{"aodv", "dsr", "olsr"} {
			for _, jammer := range []string{"{}", "{reactive: true}"} {
				s := simtest.Run(t, scenario+"radio: "+radio, "routing.protocol="+protocol, "nodes.5.jammer="+jammer).Summary
				if s.Drops["jammed"] != 120 || s.Lost != 180 || *s.Unreachable != 60 {
					t.Errorf("%s, %s:\n%v", radio, jammer, &s)
				}
			}
		}
	}
}

func TestAJammerIsInNoFlowAndPaysForItsNoise(t *testing.T) {
	run := simtest.Run(t, `
duration: 10s
nodes: [a, {name: noise, jammer: {power: 1mW, burst: 10ms, idle: 30ms}, at: [5000, 0]}, b, c]
area: {width: 100, height: 100}
radio: {mac: 802.11b}
energy: {transmit: 1W, idle: 0W}
routing: {hello: always}
traffic: [{pairs: 6}]`)
	if noise := run.Nodes[1]; run.Summary.Lost > 0 || noise["control_packets"] != "0" || math.Abs(noise.Number(t, "energy_j")-2.5) > 1e-6 {
		t.Errorf("it has %v in:\n%v", noise, &run.Summary)
	}
}

func TestALinkSlowsDownBeforeItBreaks(t *testing.T) {
	for _, mac := range []string{"802.11b", "802.11g", "802.11p"} {
		for _, rate := range []string{"ideal", "minstrel, rts_cts: true"} {
			var delivered []uint64
			for _, distance := range []int{20, 245, 255} {
				delivered = append(delivered, simtest.Run(t, fmt.Sprintf("duration: 3s\nnodes: [{at: [0, 0]}, {at: [%d, 0]}]\nrouting: {protocol: none}\n"+
					"radio: {mac: %s, reception: sinr, rate: %s}\ntraffic: [{from: 0, to: 1, rate: 4000, size: 1400}]", distance, mac, rate)).Summary.Delivered)
			}
			if near, far := float64(delivered[0]), float64(delivered[1]); near < 1.5*far || far < 100 || delivered[2] > 0 {
				t.Errorf("%s at %s delivers %v", mac, rate, delivered)
			}
		}
	}
}
