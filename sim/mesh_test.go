package sim_test

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
	"testbed/internal/testkit/simtest"
	"testbed/routing/builtin"
	"testbed/sim"
)

// chainOf is a row of plain hosts on 802.11b, with one flow that fills it.
func chainOf(hops int, channelEach bool) string {
	text := fmt.Sprintf("duration: 12s\nwarmup: 2s\nradio: {mac: 802.11b, rate: 2Mbit}\nradios: {c0: {}, c1: {}, c2: {}, c3: {}}\n"+
		"routing: {protocol: static}\ntraffic: [{from: 0, to: %d, rate: 300, size: 1000, stop: 12s}]\nnodes:\n", hops)
	for node := range hops + 1 {
		radios := "wlan0"
		if channelEach {
			radios = strings.Join([]string{"c0", "c1", "c2", "c3"}[max(node-1, 0):min(node+1, hops)], ", ")
		}
		text += fmt.Sprintf("- {at: [%d, 0], radios: [%s]", 200*node, radios)
		if node < hops {
			text += fmt.Sprintf(", routing: {routes: {default: n%d}}", node+1)
		}
		text += "}\n"
	}
	return text
}

func TestChannelsDoNotDisturbEachOther(t *testing.T) {
	one := float64(simtest.Run(t, chainOf(1, true)).Summary.Delivered)
	apart, together := simtest.Run(t, chainOf(4, true)).Summary, simtest.Run(t, chainOf(4, false)).Summary
	t.Logf("one hop carries %v packets; four carry %.3f of that on four channels, and %.3f on one",
		one, float64(apart.Delivered)/one, float64(together.Delivered)/one)
	if float64(apart.Delivered) < 0.85*one || apart.Collisions > 0 || float64(together.Delivered) > 0.27*one {
		t.Errorf("\n%v\n%v", &apart, &together)
	}
}

// runMesh also gives interfaces.csv, by "node interface", and packets.csv.
func runMesh(t *testing.T, text string, overrides ...string) (s *sim.Summary, interfaces map[string]labtest.Row, packets []labtest.Row) {
	t.Helper()
	out := t.TempDir()
	s, err := sim.Run(t.Context(), simtest.Load(t, text, overrides...), sim.Options{Out: out, Packets: true, NoReplay: true})
	labtest.Must(t, err)
	interfaces = map[string]labtest.Row{}
	for _, row := range labtest.ReadTable(t, filepath.Join(out, "interfaces.csv")) {
		interfaces[row["node"]+" "+row["interface"]] = row
	}
	return s, interfaces, labtest.CheckPackets(t, out)
}

// A frame of 1,000 bytes takes 8 ms at 1 Mbit/s, so each way carries 125 a second.
func TestAWireCarriesBothWaysAtOnce(t *testing.T) {
	s, interfaces, packets := runMesh(t, `
duration: 10s
wires: [{between: [a, b], rate: 1Mbit, delay: 2ms, queue: 10}]
routing: {protocol: static, routes: {a: a, b: b}}
traffic: [{from: a, to: b, rate: 200, size: 958, start: 0s, stop: 10s}, {from: b, to: a, rate: 100, size: 958, start: 0s, stop: 9s}]`)
	a, b := interfaces["a eth0"], interfaces["b eth0"]
	if b["data_received"] != "1249" || a["data_received"] != "900" || b["queue_drops"] != "0" || a["energy_j"] != "0" ||
		a.Number(t, "queue_drops") != float64(s.Drops["queue_full"]) || packets[0]["delivered_s"] != "0.01" {
		t.Errorf("%v\n%v\n%v\n%v", s, a, b, packets[0])
	}
}

func TestTheBatteryPaysForEveryRadio(t *testing.T) {
	nodes := simtest.Run(t, `
duration: 20s
routing: {protocol: none}
energy: {idle: 0.1W, battery: 1.5J}
radios: {x: {}, y: {}}
wires: [[0, 1]]
nodes: [{radios: [wlan0]}, {radios: [wlan0, x, y]}]`).Nodes
	if one, three := nodes[0].Number(t, "empty_at_s"), nodes[1].Number(t, "empty_at_s"); math.Abs(one-15) > 1e-6 || math.Abs(three-5) > 1e-6 {
		t.Errorf("one radio lasts %v s, and three %v s", one, three)
	}
}

// The way from a to e is a radio, a wire, another radio, and then a wire with that radio beside it. That wire is cut.
func TestEveryProtocolCrossesSeveralInterfaces(t *testing.T) {
	for _, protocol := range builtin.Protocols().Names() {
		if protocol == "none" {
			continue
		}
		_, interfaces, packets := runMesh(t, `
duration: 21s
routing: `+simtest.Brisk(protocol)+`
radios: {far: {range: 600}}
nodes:
  - {name: a, at: [0, 0], address: 172.16.0.9}
  - {name: b, at: [200, 0]}
  - {name: c, at: [400, 0], radios: [far]}
  - {name: d, at: [900, 0], radios: [far]}
  - {name: e, at: [1400, 0], radios: [far]}
wires: [[b, c], [d, e]]
traffic: [{from: a, to: e, start: 4s, stop: 9s}, {from: a, to: e, start: 15s}]
events: [{time: 10s, action: cut, link: [d, e], interface: eth0}]`)
		for _, p := range packets {
			foundTheCut := p["flow"] == "1" && p["packet"] == "0" && p["lost_at"] == "d"
			if !foundTheCut && (p["path"] != "a b c d e" || p["reason"] != "") {
				t.Fatalf("%s: %v", protocol, p)
			}
		}
		if wire, radio := interfaces["e eth0"].Number(t, "data_received"), interfaces["e far"].Number(t, "data_received"); wire < 20 || radio < 19 {
			t.Errorf("%s: %v packets came by the wire, and %v by the radio", protocol, wire, radio)
		}
	}
}

func TestFlowsMoveToTheOtherGateway(t *testing.T) {
	town := labtest.ReadFile(t, filepath.Join(labtest.Root(t), "examples", "town.yaml"))
	for _, protocol := range []string{"babel", "olsr"} {
		_, _, packets := runMesh(t, town, "routing.protocol="+protocol)
		for _, p := range packets {
			sent, toOutside := p.Number(t, "sent_s"), p["flow"] == "0" || p["flow"] == "1"
			gateway := map[bool]string{true: " hall", false: " works"}[sent < 60]
			if settled := sent < 59.9 || sent > 75; toOutside && settled && (p["reason"] != "" || !strings.HasSuffix(p["path"], gateway)) {
				t.Fatalf("%s: %v", protocol, p)
			}
		}
	}
}

const dualStack = `
duration: 10s
warmup: 4s
ip: both
routing: {protocol: babel, hello_interval: 200ms}
nodes: [a, b, {name: c, announces: [fd07::/64]}, {name: alone}]
links: [[a, b], [b, c]]
`

func TestIPv6Flows(t *testing.T) {
	for _, versions := range []string{"both", "6"} {
		s, _, packets := runMesh(t, dualStack+`
traffic:
  - {from: a, to: c, ip: 6, start: 4s}
  - {from: a, to: "fd07::5", size: 4000, start: 4s}
  - {from: c, to: a, ip: 6, type: tcp, count: 50, start: 4s}
  - {from: a, to: alone, ip: 6, start: 4s}`, "ip="+versions)
		if s.Sent != 110 || s.Delivered != 90 || s.Drops["no_route"] != 20 || *s.Unreachable != 20 || packets[20]["path"] != "a b c" {
			t.Errorf("ip: %s\n%v", versions, s)
		}
	}
}

// IPv6's header is 20 bytes longer, so the largest datagram in one frame is so much smaller.
func TestIPv6IsCutIntoFragmentsSooner(t *testing.T) {
	for size, frames := range map[int]string{1452: "1", 1453: "2"} {
		_, interfaces, _ := runMesh(t, dualStack+fmt.Sprintf("traffic: [{from: a, to: c, ip: 6, size: %d, count: 1, start: 5s}]", size))
		if got := interfaces["b wlan0"]["data_packets"]; got != frames {
			t.Errorf("%d bytes took %s frames", size, got)
		}
	}
}

func TestASelfishNodeDropsIPv6AndTCPGetsThrough(t *testing.T) {
	run := simtest.Run(t, dualStack+`
traffic: [{from: a, to: c, ip: 6, rate: 100, size: 64, start: 4s, stop: 9s}, {from: a, to: c, ip: 6, type: tcp, count: 30, start: 4s}]`,
		"nodes.1={name: b, drops: 20%}", "duration=60s")
	if udp, tcp := run.Flows[0], run.Flows[1]; math.Abs(udp.Number(t, "lost")-100) > 30 || tcp["delivered"] != "30" || tcp["retransmissions"] == "0" {
		t.Errorf("%v\n%v", udp, tcp)
	}
}

func TestAPlainHostHasOnlyItsRoutes(t *testing.T) {
	s, _, packets := runMesh(t, `
duration: 3s
wires: [[a, b], [b, c]]
routing: {protocol: static, routes: {c: c, a: a}}
nodes: [{name: a, routing: {routes: {c: b}}}, b, {name: c, routing: {routes: {}}}]
traffic: [{from: a, to: c, count: 1}, {from: c, to: a, count: 1}, {from: a, to: b, count: 1}]`)
	if packets[0]["path"] != "a b c" || packets[1]["reason"] != "no_route" || packets[2]["reason"] != "no_route" || s.ControlPackets > 0 {
		t.Errorf("%v\n%v", s, packets)
	}
}
