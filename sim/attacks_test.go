package sim_test

import (
	"fmt"
	"reflect"
	"slices"
	"testing"
	"time"

	"testbed/internal/testkit/labtest"
	"testbed/internal/testkit/simtest"
	"testbed/routing"
	"testbed/routing/aodv"
	"testbed/routing/builtin"
	"testbed/sim"
	"testbed/topo"
)

// The only way from a to e has four hops. The thief is next to a alone.
const beside = `duration: 30s
nodes:
  - {name: a, at: [0, 0]}
  - {name: b, at: [200, 0]}
  - {name: c, at: [400, 0]}
  - {name: d, at: [600, 0]}
  - {name: e, at: [800, 0]}
  - {name: thief, at: [0, 200]}
traffic: [{from: a, to: e, start: 20s, count: 20}]
`

func attackable() (names []string) {
	for _, d := range builtin.Protocols() {
		if d.Attacks {
			names = append(names, d.Name)
		}
	}
	return names
}

func TestABlackHoleOffThePathTakesEverything(t *testing.T) {
	if names := attackable(); len(names) < 8 {
		t.Fatalf("only %v can attack", names)
	}
	for _, protocol := range attackable() {
		for _, mac := range []string{"ideal", "802.11b"} {
			set := []string{"routing.protocol=" + protocol, "radio.mac=" + mac}
			if s := simtest.Run(t, beside, set...).Summary; s.Delivered != 20 || s.Attackers != nil {
				t.Errorf("%v, with no attack:\n%v", set, &s)
			}
			r := simtest.Run(t, beside, append(set, "nodes.5.attack=black-hole")...)
			if r.Summary.Drops["black_hole"] != 20 || *r.Summary.Attackers != 1 || r.Nodes[5]["attack"] != "black-hole" {
				t.Errorf("%v:\n%v", set, &r.Summary)
			}
		}
	}
}

func TestAnAttackerIsHonestOutsideItsTimeAndWithItsOwnData(t *testing.T) {
	for _, protocol := range []string{"aodv", "dsr", "olsr"} {
		harmless := []string{
			"nodes.1.attack={kind: black-hole, stop: 1s}", "nodes.1.attack={kind: black-hole, start: 28s}", "nodes.5.attack=grey-hole",
		}
		if protocol != "olsr" { // there its lies mislead the relays of its own packets too
			harmless = append(harmless, "nodes.0.attack=black-hole", "nodes.4.attack=black-hole")
		}
		for _, set := range harmless {
			if s := simtest.Run(t, beside, "routing.protocol="+protocol, set).Summary; s.Delivered != 20 {
				t.Errorf("%s, %s:\n%v", protocol, set, &s)
			}
		}
		// Ten packets are sent in that time, over a route that was found honestly.
		s := simtest.Run(t, beside, "routing.protocol="+protocol, "nodes.2.attack={kind: black-hole, start: 21.1s, stop: 23.6s}").Summary
		if s.Drops["black_hole"] != 10 || s.Delivered != 10 {
			t.Errorf("%s, for a while:\n%v", protocol, &s)
		}
	}
}

func TestAGreyHoleDropsItsShareUnderAnyProtocol(t *testing.T) {
	for _, protocol := range []string{"aodv", "dsr", "olsr", "babel", "gpsr"} {
		s := simtest.Run(t, beside, "routing.protocol="+protocol, "nodes.2.attack={kind: grey-hole, drops: 30%}",
			"traffic.0.count=400", "traffic.0.rate=50").Summary
		// The standard deviation is 9.
		if lost := s.Drops["grey_hole"]; lost != s.Lost || lost < 85 || lost > 155 || s.ControlByType["rerr"] > 0 {
			t.Errorf("%s:\n%v", protocol, &s)
		}
	}
}

func TestARequestFloodIsCountedApartFromWhatItCauses(t *testing.T) {
	const flood = "nodes.5.attack={kind: request-flood, rate: 30, start: 10s, stop: 20s}"
	for _, protocol := range []string{"aodv", "dsr", "olsr"} {
		set := []string{"routing.protocol=" + protocol, "traffic=[]"}
		before, r := simtest.Run(t, beside, set...), simtest.Run(t, beside, append(set, flood)...)
		s, own := &r.Summary, r.Nodes[5].Number(t, "control_packets")
		forged := own - before.Nodes[5].Number(t, "control_packets")
		if forged < 280 || forged > 320 || float64(*s.AttackerPackets) != own {
			t.Errorf("%s: %v more packets from the attacker\n%v", protocol, forged, s)
		}
		var byNode, bySecond float64
		for _, row := range r.Nodes[:5] {
			byNode += row.Number(t, "control_packets")
		}
		for _, row := range r.Series {
			bySecond += row.Number(t, "control_packets")
		}
		if byNode != float64(s.ControlPackets) || bySecond != byNode || s.ControlBytes < before.Summary.ControlBytes+4*16*280 {
			t.Errorf("%s: the honest nodes sent %v packets, and the series has %v\n%v", protocol, byNode, bySecond, s)
		}
		if protocol != "olsr" && float64(s.RequestsSent) != 5*forged {
			t.Errorf("%s: five nodes passed %v requests on %d times", protocol, forged, s.RequestsSent)
		}
	}
}

func TestAQueueFullOfForgedRequestsIsBlamedOnThem(t *testing.T) {
	set := []string{"radio={rate: 50kbit, queue: 10}", "traffic.0={from: a, to: e, start: 1s, rate: 1}"}
	flood := []string{"wires=[[thief, a]]", "nodes.5.attack={kind: request-flood, rate: 300, start: 10s}"}
	if s := simtest.Run(t, beside, append(set, flood...)...).Summary; s.Drops["request_flood"] == 0 || s.Drops["queue_full"] > 0 {
		t.Errorf("under the flood:\n%v", &s)
	}
	overload := []string{"traffic.0.rate=50", "nodes.5.attack={kind: request-flood, rate: 0.1}"}
	if s := simtest.Run(t, beside, append(set, overload...)...).Summary; s.Drops["request_flood"] > 0 || s.Drops["queue_full"] == 0 {
		t.Errorf("full of data:\n%v", &s)
	}
}

func TestAttackersAreDrawnFromNodesInNoFlowAndChangeNothingElse(t *testing.T) {
	const text = "duration: 3s\nnodes: [{count: 14}, {count: 6, group: relays}]\ntraffic: [{pairs: 3}, {from: n0, to: n1}]\n"
	draw := func(seed int, attackers string) (drawn, ends []string) {
		r := simtest.Run(t, text, fmt.Sprint("seed=", seed), "attackers={attack: grey-hole, "+attackers+"}")
		for _, row := range r.Nodes {
			if row["attack"] != "" {
				drawn = append(drawn, row["node"])
			}
		}
		for _, row := range r.Flows {
			ends = append(ends, row["from"], row["to"])
		}
		if int(*r.Summary.Attackers) != len(drawn) || slices.ContainsFunc(drawn, func(n string) bool { return slices.Contains(ends, n) }) {
			t.Errorf("seed %d: %d attackers, %v, and the flows of %v", seed, *r.Summary.Attackers, drawn, ends)
		}
		return drawn, ends
	}
	seen := map[string]bool{}
	for seed := range 8 {
		_, honest := draw(seed, "count: 0")
		few, ends := draw(seed, "count: 3")
		many, _ := draw(seed, "count: 12")
		if len(few) != 3 || len(many) != 12 || !slices.Equal(ends, honest) ||
			slices.ContainsFunc(few, func(n string) bool { return !slices.Contains(many, n) }) {
			t.Errorf("seed %d: %v, then %v; flows %v, and with no attack %v", seed, few, many, ends, honest)
		}
		seen[fmt.Sprint(few)] = true
	}
	if len(seen) < 7 {
		t.Errorf("eight seeds drew %v", seen)
	}
}

// A spy is AODV that notes what a watcher is told of data.
type spy struct {
	*aodv.Router
	self  routing.Addr
	notes map[string]int
}

func (s spy) Heard(f routing.Frame) {
	if _, control := f.Packet.UDP(aodv.Port); !control {
		s.notes[fmt.Sprintf("%d hears %d>%d", s.self&0xff, f.From&0xff, f.To&0xff)]++
	}
}

func (s spy) Finished(o routing.Outcome) {
	if _, control := o.Packet.UDP(aodv.Port); !control {
		s.notes[fmt.Sprintf("%d>%d tries %d failed %v", s.self&0xff, o.NextHop&0xff, o.Tries, o.Failed)]++
	}
}

type spyConfig struct {
	*aodv.Config
	notes map[string]int
}

func (spyConfig) Watches() bool { return true }
func (c spyConfig) New(host routing.Host) routing.Protocol {
	return spy{aodv.NewRouter(host, c.Config, aodv.Plain{}), host.Node().Address, c.notes}
}

func TestAWatcherHearsEachHopAndLearnsEachOutcome(t *testing.T) {
	const text = "duration: 5s\nnodes: 3\nplacement: chain\nrouting: {protocol: spy, hello: never}\n" +
		"traffic: [{from: n0, to: n2, start: 1s, rate: 2, count: 4}]\nevents: [{time: 2.25s, action: cut, link: [n1, n2]}]\n"
	for mac, tries := range map[string]int{"ideal": 1, "802.11b": 7} {
		notes := map[string]int{}
		d := aodv.Define("spy", "", func() routing.Config { return spyConfig{aodv.Defaults(), notes} })
		scenario, err := topo.Parse("spy.yaml", text, routing.Catalog{d}, "radio.mac="+mac)
		labtest.Must(t, err)
		_, err = sim.Run(t.Context(), scenario, sim.Options{})
		labtest.Must(t, err)
		want := map[string]int{
			"2 hears 1>2": 4, "3 hears 2>3": 3, "1 hears 2>3": 3 + tries,
			"1>2 tries 1 failed false": 4, "2>3 tries 1 failed false": 3, fmt.Sprintf("2>3 tries %d failed true", tries): 1,
		}
		if !reflect.DeepEqual(notes, want) {
			t.Errorf("%s: %v, want %v", mac, notes, want)
		}
	}
}

// A hoarder drops what it has no route for, with a reason of its own, and claims a discovery for each.
type hoarder struct {
	routing.Protocol
	host routing.Host
}

func (h hoarder) NoRoute(packet routing.Packet) {
	h.host.Drop(packet, "hoarded")
	h.host.Discovered(h.host.Now().Truncate(time.Second), true)
}

type hoarderConfig struct{ routing.Config }

func (c hoarderConfig) New(host routing.Host) routing.Protocol {
	return hoarder{c.Config.New(host), host}
}

func TestTheTimeSeriesHasDiscoveriesAndAProtocolsOwnDrops(t *testing.T) {
	d := aodv.Define("hoarder", "", func() routing.Config { return hoarderConfig{aodv.Defaults()} })
	d.DropReasons = []routing.DropReason{"hoarded"}
	const text = "duration: 4s\nnodes: 2\nrouting: {protocol: hoarder}\ntraffic: [{from: n0, to: n1, start: 1.1s, rate: 4, count: 6}]"
	scenario, err := topo.Parse("test.yaml", text, routing.Catalog{d})
	labtest.Must(t, err)
	out := t.TempDir()
	_, err = sim.Run(t.Context(), scenario, sim.Options{Out: out, NoReplay: true})
	labtest.Must(t, err)
	var got []string
	for _, row := range labtest.ReadTable(t, out+"/timeseries.csv") {
		got = append(got, row["drops.hoarded"]+" "+row["discovery_mean_s"])
	}
	if want := []string{"0 ", "4 1", "2 2", "0 "}; !slices.Equal(got, want) {
		t.Errorf("%q, want %q", got, want)
	}
}
