package validation

import (
	"fmt"
	"strings"
	"testing"

	"testbed/internal/model/mobility"
	"testbed/internal/testkit/labtest"
	"testbed/internal/testkit/simtest"
)

// A shadowedRadio is 802.11b with a range of 250 m, and a power that falls with the cube of distance.
type shadowedRadio struct {
	decibels, senseRange int
	rtsCTS               bool
}

// compare adds a row for the mean delivery of both programs. A scenario is written for each seed.
func (s shadowedRadio) compare(t *testing.T, tab *table, name string, r recipe, write func(seed int) string) {
	t.Helper()
	var ours, theirs figures
	for seed := 1; seed <= channelSeeds; seed++ {
		base := write(seed)
		shadowing := []string{"3", fmt.Sprint(s.decibels), fmt.Sprint(s.senseRange)}
		options := ns2Options{agent: "DumbAgent", rtsCTS: s.rtsCTS, seed: seed, shadowing: shadowing}
		r.runNS2With(t, options, base, &theirs)
		run := simtest.Run(t, routingScenario(base, fmt.Sprint(r.queue), "none"),
			fmt.Sprint("seed=", seed), fmt.Sprint("duration=", r.seconds), fmt.Sprint("radio.rts_cts=", s.rtsCTS),
			"radio.propagation=log-distance", "radio.exponent=3", fmt.Sprintf("radio.shadowing=%ddB", s.decibels),
			fmt.Sprint("radio.carrier_sense=", s.senseRange))
		ours.addSummary(&run.Summary)
	}
	difference := ours.delivery/theirs.delivery - 1
	tab.add(name, fmt.Sprint(s.decibels), fmt.Sprint(s.senseRange), fmt.Sprint(s.rtsCTS),
		fixed(theirs.delivery, 3), fixed(ours.delivery, 3), fmt.Sprintf("%+.1f%%", 100*difference))
	fullName := fmt.Sprintf("%s, shadowing %d dB, RTS/CTS is %t", name, s.decibels, s.rtsCTS)
	checkBound(t, fullName, difference, channelTolerance)
}

// writeLine puts nodes along a line, and has each flow offer more than the channel can carry.
func writeLine(t *testing.T, places []int, flows [][2]int) string {
	t.Helper()
	var moves, rows strings.Builder
	for n, x := range places {
		fmt.Fprintf(&moves, "$node_(%[1]d) set X_ %d\n$node_(%[1]d) set Y_ 1\n$node_(%[1]d) set Z_ 0\n", n, x+1)
	}
	for i, flow := range flows {
		// The starts differ, as ns-2's ARP requests would otherwise collide.
		fmt.Fprintf(&rows, "%d,%d,%g,21,400,512\n", flow[0], flow[1], 1+0.1*float64(i))
	}
	return writeFiles(t, moves.String(), rows.String())
}

func TestShadowingMatchesNS2(t *testing.T) {
	slow(t)
	labtest.NeedTools(t, "ns")
	tab := newTable(t, "scenario", "shadowing, dB", "carrier sense, m", "RTS/CTS",
		"delivery: ns-2", "testbed", "difference")
	link, pairs, toMiddle := [][2]int{{0, 1}}, [][2]int{{0, 1}, {2, 3}}, [][2]int{{0, 1}, {2, 1}}
	for _, c := range []struct {
		name   string
		radio  shadowedRadio
		places []int
		flows  [][2]int
	}{
		{"a link of 200 m", shadowedRadio{4, 550, false}, []int{0, 200}, link},
		{"a link of 200 m", shadowedRadio{4, 550, true}, []int{0, 200}, link},
		{"pairs 380 m apart", shadowedRadio{4, 250, false}, []int{0, 10, 380, 390}, pairs},
		{"pairs 550 m apart", shadowedRadio{4, 550, false}, []int{0, 10, 550, 560}, pairs},
		{"pairs 800 m apart", shadowedRadio{8, 550, true}, []int{0, 10, 800, 810}, pairs},
		{"pairs 1,500 m apart", shadowedRadio{8, 550, false}, []int{0, 10, 1500, 1510}, pairs},
		{"two senders, each 150 m from one receiver", shadowedRadio{8, 250, false}, []int{0, 150, 300}, toMiddle},
	} {
		line := recipe{nodes: len(c.places), area: mobility.Area{Width: 1600, Height: 10}, queue: 50, seconds: 22}
		c.radio.compare(t, tab, c.name, line, func(int) string { return writeLine(t, c.places, c.flows) })
	}
	field := recipe{
		nodes: 50, area: mobility.Area{Width: 1000, Height: 600},
		flows: 25, rate: 20, queue: 50, seconds: 40, neighbourOnly: true,
	}
	for _, radio := range []shadowedRadio{{4, 550, true}, {8, 550, false}} {
		radio.compare(t, tab, "the crowded field", field, func(seed int) string { return field.write(t, seed) })
	}
}

// The pairs sense about one in 200 of each other's frames. If they shared the air, each would deliver half as much.
func TestUpSensesFadedFramesAsSimDoes(t *testing.T) {
	slow(t)
	labtest.Begin(t)
	const scenario = `
duration: 5s
clock: elastic
nodes: [{at: [0, 0]}, {at: [10, 0]}, {at: [380, 0]}, {at: [390, 0]}]
radio: {mac: 802.11b, range: 250, carrier_sense: 250, fading: rayleigh}
routing: {protocol: none}
traffic: [{from: n0, to: n1, rate: 400, start: 1s, stop: 4s}, {from: n2, to: n3, rate: 400, start: 1s, stop: 4s}]`
	emulated, _ := labtest.Run(t, "up", labtest.Scenario(t, scenario))
	simulated := simtest.Run(t, scenario).Summary
	t.Logf("up delivers %d, and sim %d", emulated.Delivered, simulated.Delivered)
	checkWithinTolerance(t, "delivered", float64(emulated.Delivered), float64(simulated.Delivered))
}
