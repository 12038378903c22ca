package e2e

import (
	"math"
	"testing"

	"testbed/internal/testkit/labtest"
)

func TestNetworksOfOtherKinds(t *testing.T) {
	labtest.OnEachEngineBeside(t, func(t *testing.T, medium string) {
		t.Run("listed links and a selfish node", func(t *testing.T) { testListedLinks(t, medium) })
		t.Run("heights and a one-way link", func(t *testing.T) { testHeights(t, medium) })
	})
}

// The lab has a line of listed links, with a selfish node in it, and a slow link beside it.
func testListedLinks(t *testing.T, medium string) {
	for _, protocol := range []string{"aodv", "dsr"} {
		s, out := labtest.Run(t, "up", labtest.Scenario(t, `
duration: 3.5s
radio: {queue: 20}
nodes: [a, {name: b, drops: 50%}, c, d, e]
links: [{between: [a, b], delay: 10ms}, [b, c], {between: [d, e], rate: 200kbit}]
traffic:
  - {from: a, to: c, rate: 100, size: 64, start: 0.5s, stop: 2.5s}
  - {from: b, to: a, type: poisson, rate: 20, start: 0.5s, stop: 2.5s}
  - {from: d, to: e, rate: 100, start: 0.5s, stop: 2.5s}`), "--set", "medium="+medium, "--set", "routing.protocol="+protocol)
		flows := labtest.ReadTable(t, out+"/flows.csv")
		relayed, own, slow := flows[0], flows[1], flows[2]
		if lost := relayed.Number(t, "lost"); math.Abs(lost-100) > 40 || float64(s.Drops["selfish"]) != lost || s.ControlByType["rerr"] > 0 ||
			own["lost"] != "0" || own.Number(t, "delay_p50_s") < 0.01 ||
			math.Abs(slow.Number(t, "delivered")-112) > 15 || float64(s.Drops["queue_full"]) != slow.Number(t, "lost") {
			t.Errorf("%s:\n%v\n%v", protocol, s, flows)
		}
	}
}

// The drone is out of its base's range by its height alone, and has a longer range of its own.
func testHeights(t *testing.T, medium string) {
	s, out := labtest.Run(t, "up", labtest.Scenario(t, `
duration: 1.5s
routing: {protocol: none}
nodes: [{name: base, at: [0, 0]}, {name: drone, at: [200, 0, 200], radio: {range: 400}}]
traffic: [{from: drone, to: base, rate: 10, stop: 1s}, {from: base, to: drone, rate: 10, stop: 1s}]`), "--set", "medium="+medium)
	if flows := labtest.ReadTable(t, out+"/flows.csv"); flows[0]["delivered"] != "10" || flows[1]["unreachable"] != "10" || s.Drops["out_of_range"] != 10 {
		t.Errorf("%v\n%v", s, flows)
	}
}

// A router that was restarted would keep silent for 15 s.
func TestARouterRunsOnThroughAGap(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	s, _ := labtest.Run(t, "up", labtest.Scenario(t, `
duration: 4s
mobility: {trace: `+labtest.Root(t)+`/sim/testdata/cases/gap.fcd.xml, offset: 5s}
traffic: [{from: 0, to: 1, rate: 10, start: 2.5s, stop: 3s}]`))
	if s.Delivered != 5 || s.Events != 2 {
		t.Errorf("%v", s)
	}
}

func TestPageShowsListedLinksHeightsAndOneWayLinks(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	_, folder := labtest.Run(t, "sim", labtest.Scenario(t, `
duration: 3s
nodes:
  - {name: base, at: [0, 0]}
  - {name: drone, at: [200, 0, 200], radio: {range: 400}}
  - {name: high, at: [0, 200, 300]}
  - {name: lazy, at: [-200, 0], drops: 40%}`))
	b := newBrowser(t)
	b.open(labtest.Replay(t, folder))
	b.seek(1)
	b.until(painted(100, 0, linkColour) + " && !" + painted(0, 110, linkColour))
	b.clickAt(200, 0)
	b.shows("#node-place", "200, 0, 200 m")
	b.shows("#node-state", "400 m reach")
	b.shows("#node-links", "base (out only), high (out only)")
	b.photograph("heights")

	_, folder = labtest.Run(t, "sim", labtest.Scenario(t, `
duration: 3s
links: [[a, b], [b, c], [c, d], [d, a], {between: [c, e], loss: 2%, delay: 5ms}, {between: [f, c], one_way: true}]
traffic: [{from: a, to: e}]`))
	b.open(labtest.Replay(t, folder))
	b.seek(1.5)
	b.shows("#facts", "listed links")
	b.choose("#node", "2")
	b.shows("#node-links", "e (2% loss, 5 ms, 2 Mbit/s), f (in only")
	b.photograph("graph")
	b.expectNoFailedRequests()
}
