package sim_test

import (
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
	"testbed/internal/testkit/simtest"
	"testbed/routing/builtin"
	"testbed/sim"
)

// fiveInARow sends ten messages from one end, once any protocol has found its neighbours.
const fiveInARow = "duration: 30s\nnodes: 5\nplacement: chain\nrouting: {protocol: flood}\ntraffic: [{from: n0, to: all, start: 15s, count: 10}]\n"

func TestOnALosslessChainAlwaysReachesAllAndSavesNothing(t *testing.T) {
	r := simtest.Run(t, fiveInARow, "routing.delay=0")
	s := &r.Summary
	// Each hop takes 1 ms, and the time of a frame of 586 bytes at 2 Mbit/s. The last node hears no second copy.
	if *s.Messages != 10 || *s.Reached != 40 || *s.Reachability != 1 || *s.Saved != 0 || *s.Duplicates != 0.75 || math.Abs(*s.Latency-4*0.003344) > 1e-9 {
		t.Errorf("got:\n%v", s)
	}
	if s.Sent != 0 || s.DeliveryRatio != nil || r.Flows[0]["sent"] != "" || r.Flows[0]["to"] != "all" || r.Flows[0]["reachability"] != "1" {
		t.Errorf("a broadcast counts among the figures of unicast: %v", r.Flows[0])
	}
	if row := r.Nodes[2]; row["broadcasts_received"] != "10" || row["data_forwarded"] != "10" || math.Abs(row.Number(t, "airtime_share")-3*10*0.002344/30) > 1e-9 {
		t.Errorf("the middle node: %v", row)
	}
}

func TestEveryProtocolCarriesBroadcastsBesideItsOwnData(t *testing.T) {
	for _, protocol := range builtin.Protocols().Names() {
		s := simtest.Run(t, fiveInARow, "routing.protocol="+protocol, "traffic=[{from: n0, to: all, start: 15s, count: 10}, {from: n0, to: n1, start: 20s, count: 5}]").Summary
		reach, saved := 1.0, 0.0
		switch protocol {
		case "olsr": // the last node is nobody's relay
			saved = 0.25
		case "none":
			reach, saved = 0.25, 1
		}
		if *s.Reachability != reach || *s.Saved != saved || s.Sent != 5 || s.Delivered != 5 {
			t.Errorf("got:\n%v", &s)
		}
	}
}

func TestEachMissHasItsCause(t *testing.T) {
	for change, want := range map[string]map[string]uint64{
		"routing.hop_limit=1":               {"hop_limit": 20},
		"routing={rule: gossip, chance: 0}": {"not_relayed": 30},
		"routing.protocol=none":             {"hop_limit": 30},
		"events=[{time: 1s, action: impair, link: [n2, n3], loss: 100%}]": {"link_loss": 20},
		"events=[{time: 1s, action: cut, link: [n2, n3]}]":                {}, // they had no path
		"nodes=[n0, n1, {drops: 100%}, n3, n4]":                           {"selfish": 20},
		"radio={mac: lora, range: 250, duty_cycle: 0.0001%}":              {"duty_cycle": 4},
	} {
		s := simtest.Run(t, fiveInARow, change, "traffic.0.size=40").Summary
		if !maps.Equal(s.Misses, want) {
			t.Errorf("with %s:\n%v", change, &s)
		}
	}
	// Two that cannot hear each other send at once to the node between them.
	for _, radio := range []string{"{mac: 802.11b, carrier_sense: 250}", "{mac: lora, range: 250}"} {
		s := simtest.Run(t, fiveInARow, "nodes=3", "radio="+radio, "traffic=[{from: n0, to: all, count: 1, size: 200}, {from: n2, to: all, count: 1, size: 200}]").Summary
		if !maps.Equal(s.Misses, map[string]uint64{"collision": 4}) {
			t.Errorf("with %s:\n%v", radio, &s)
		}
	}
}

func TestAGroupsMessagesAreRelayedByAllAndCountedForItsMembers(t *testing.T) {
	out := t.TempDir()
	scenario := simtest.Load(t, fiveInARow, "nodes=[{count: 2}, {count: 3, group: far}]", "traffic.0.to=far", "routing.hop_limit=2", "warmup=16s")
	s, err := sim.Run(t.Context(), scenario, sim.Options{Out: out, Packets: true})
	labtest.Must(t, err)
	rows := labtest.ReadTable(t, filepath.Join(out, "broadcasts.csv"))
	if *s.Messages != 6 || *s.Reachable != 18 || *s.Reached != 12 || len(rows) != 6 || rows[0]["missed"] != "n4:hop_limit" || rows[0]["rebroadcasts"] != "2" {
		t.Errorf("got %v, and:\n%v", rows, s)
	}
}

func TestABeaconsDeliveryByDistanceFollowsRayleighFading(t *testing.T) {
	out := t.TempDir()
	_, err := sim.Run(t.Context(), simtest.Load(t, "duration: 201s\nnodes: 4\nplacement: chain\nspacing: 110\nrouting: {protocol: none}\n"+
		"radio: {mac: 802.11p, propagation: free-space, fading: rayleigh}\ntraffic: [{from: n0, to: all, rate: 10, size: 100}]"), sim.Options{Out: out, NoReplay: true})
	labtest.Must(t, err)
	distance := 0.0
	for _, row := range labtest.ReadTable(t, filepath.Join(out, "distances.csv")) {
		if row["offered"] == "0" {
			continue
		}
		distance += 110
		if want := math.Exp(-distance * distance / (250 * 250)); row.Number(t, "from_m") > distance || row.Number(t, "to_m") <= distance ||
			row["offered"] != "2000" || math.Abs(row.Number(t, "delivery_ratio")-want) > 0.035 {
			t.Errorf("at %v m, want %.3f: %v", distance, want, row)
		}
	}
	if distance != 330 {
		t.Errorf("the rows end at %v m", distance)
	}
}

func TestAFloodedUnicastHasThePathOfItsFirstCopy(t *testing.T) {
	const grid = "duration: 20s\nnodes: 16\nplacement: grid\nrouting: {protocol: flood, delay: 0}\ntraffic: [{from: n0, to: n15}]\n"
	if r := simtest.Run(t, grid); *r.Summary.DeliveryRatio != 1 || *r.Summary.HopsMean != 6 || r.Nodes[15]["data_delivered"] != "76" || r.Summary.Messages != nil {
		t.Errorf("got:\n%v", &r.Summary)
	}
	if s := simtest.Run(t, grid, "routing.hop_limit=4").Summary; s.Drops["broadcast_missed"] != s.Sent {
		t.Errorf("got:\n%v", &s)
	}
}

const loraPair = "duration: 2h\nnodes: 2\nplacement: chain\nmobility: {tick: 1min}\nradio: {mac: lora}\nrouting: {protocol: none}\ntraffic: [{from: n0, to: all}]\n"

func TestALoneFrameOf56BytesTakes682ms(t *testing.T) {
	s := simtest.Run(t, loraPair, "traffic.0.count=1").Summary
	if *s.Latency != 0.681984 || *s.Airtime != 0.681984 || math.Abs(s.Energy-(2*7200*0.016+0.681984*(0.34-0.016))) > 1e-6 {
		t.Errorf("got %v s, and:\n%v", *s.Latency, &s)
	}
}

func TestADutyCycleLimitsEachHour(t *testing.T) {
	s := simtest.Run(t, loraPair, "radio.duty_cycle=1%", "traffic.0.rate=0.5").Summary
	if *s.Reached != 2*52 { // 52 frames fit in 36 s
		t.Errorf("got:\n%v", &s)
	}
}

func TestLoRaReachesAsFarAsItsSensitivity(t *testing.T) {
	// Thermal noise in 250 kHz, 6 dB, and -17.5 dB make -131.5 dBm. Each step of the spreading factor is 2.5 dB.
	for preset, want := range map[string]float64{"long-fast": -131.5, "medium-fast": -126.5, "long-slow": -137} {
		if radio := simtest.Load(t, loraPair, "radio.preset="+preset).Radio; math.Abs(radio.Sensitivity().DBm()-want) > 0.05 {
			t.Errorf("%s hears down to %.2f dBm", preset, radio.Sensitivity().DBm())
		}
	}
}

func TestAFrameSurvivesOneThatIs6dBWeaker(t *testing.T) {
	const three = "duration: 10s\nnodes: [{at: [0, 0], group: sink}, {at: [100, 0]}, {at: [X, 0]}]\nradio: {mac: lora, propagation: free-space, listen: false}\n" +
		"routing: {protocol: none}\ntraffic: [{from: n1, to: sink, start: 1.1s}, {from: n2, to: sink, start: 1s}]"
	for x, want := range map[string]uint64{"-201": 1, "-199": 0} { // twice as far is 6.02 dB, and 1.99 times is 5.98
		if r := simtest.Run(t, strings.Replace(three, "X", x, 1)); *r.Summary.Reached != want || r.Flows[1]["reached"] != "0" {
			t.Errorf("at %s m:\n%v", x, &r.Summary)
		}
	}
}

func TestSendersThatDoNotListenFollowPureALOHA(t *testing.T) {
	const senders, frame = 100, 0.681984
	for _, g := range []float64{0.25, 0.5, 1} {
		s := simtest.Run(t, loraPair, "duration=8h", "placement=random", "nodes=[{group: sink}, {count: 100, group: senders}]",
			"radio={mac: lora, listen: false, capture: 1000dB}", "traffic=[{type: poisson, from: senders, to: sink, rate: "+fmt.Sprint(g/senders/frame)+"}]").Summary
		if got, want := float64(*s.Reached)*frame/s.Duration, g*math.Exp(-2*g); math.Abs(got/want-1) > 0.05 {
			t.Errorf("at a load of %v the throughput is %.4f, want %.4f", g, got, want)
		}
	}
}

func TestListeningBeforeTalkingSavesMostCollisions(t *testing.T) {
	changes := []string{"placement=random", "nodes=20", "radio.capture=1000dB", "traffic=[{type: poisson, from: all, to: all, rate: 1/min}]"}
	deaf, polite := simtest.Run(t, loraPair, append(changes, "radio.listen=false")...).Summary, simtest.Run(t, loraPair, changes...).Summary
	if *deaf.Reachability > 0.7 || *polite.Reachability < 0.95 {
		t.Errorf("without:\n%v\nwith:\n%v", &deaf, &polite)
	}
}

func TestSlowLinksLongWaitsAndShortSilences(t *testing.T) {
	const pair = "duration: 400s\nnodes: 3\nplacement: chain\nrouting: {protocol: flood}\ntraffic: [{from: n0, to: all, count: 1, start: 1s, size: 40}]\n"
	const overLoRa = "radio={mac: lora, range: 250}|"
	for changes, want := range map[string]map[string]uint64{
		"radio.rate=1200|traffic.0.size=900|routing.protocol=none":                                                {"hop_limit": 1},
		"radio.rate=4kbit|traffic.0.size=512|traffic.0.count=45":                                                  {},
		"routing.rule=managed|routing.slot=1s":                                                                    {},
		overLoRa + "routing.rule=coverage|traffic.0.size=239|traffic.0.start=350s|routing.neighbour_interval=60s": {},
		overLoRa + "events=[{time: 1.1s, action: off, node: n0}, {time: 1.5s, action: on, node: n0}]":             {"node_off": 2},
		overLoRa + "events=[{time: 1.1s, action: off, node: n1}, {time: 1.5s, action: on, node: n1}]":             {"node_off": 2},
	} {
		if s := simtest.Run(t, pair, strings.Split(changes, "|")...).Summary; !maps.Equal(s.Misses, want) || s.Warnings != nil {
			t.Errorf("with %s:\n%v", changes, &s)
		}
	}
}

func TestALostCopyIsNoSavingAndAnAbsentNodeIsOfferedNothing(t *testing.T) {
	if s := simtest.Run(t, fiveInARow, "nodes=[n0, n1, {drops: 100%}]").Summary; *s.Saved != 0 {
		t.Errorf("got:\n%v", &s)
	}
	out := t.TempDir()
	_, err := sim.Run(t.Context(), simtest.Load(t, fiveInARow, "nodes=2", "events=[{time: 16s, action: off, node: n1}]"), sim.Options{Out: out, NoReplay: true})
	labtest.Must(t, err)
	if rows := labtest.ReadTable(t, filepath.Join(out, "distances.csv")); rows[len(rows)-1]["offered"] != "4" || rows[len(rows)-1]["received"] != "4" {
		t.Errorf("got %v", rows[len(rows)-1])
	}
}
