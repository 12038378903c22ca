package e2e

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
)

func TestChain(t *testing.T) {
	labtest.OnEachEngineBeside(t, func(t *testing.T, medium string) {
		labtest.NeedTools(t, "ping", "traceroute", "ip")
		lab := labtest.Up(t, chain, "--set", "medium="+medium)
		if lab.Engine != medium {
			t.Fatalf("the engine is %s", lab.Engine)
		}
		lab.Exec("a", "ping", "-c", "1", "-W", "20", "e") // the very first packet
		if routes := lab.Exec("a", "ip", "route"); !strings.Contains(routes, "10.0.0.5 via 10.0.0.2 dev wlan0") {
			t.Errorf("no host route in:\n%s", routes)
		}
		var hops []string
		for _, match := range regexp.MustCompile(`(?m)^ *\d+ +(\S+)`).FindAllStringSubmatch(lab.Exec("a", "traceroute", "-q", "1", "e"), -1) {
			hops = append(hops, match[1])
		}
		if strings.Join(hops, " ") != "b c d e" {
			t.Errorf("traceroute shows %v", hops)
		}
		transfer(t, lab, "tcp", 1<<20)
		lab.Down()

		for _, size := range []int{1472, 8000} { // one full frame, and six fragments
			lab = labtest.Up(t, chain, "--set", "medium="+medium)
			transfer(t, lab, "udp", size)
			lab.Down()
		}
	})
}

// The only relay at first walks away at 6 s, and another has walked in by then.
const diamond = `
duration: 14s
nodes:
  - {name: a, at: [0, 0]}
  - {name: leaver, at: [200, 0], waypoints: [{time: 6s, to: [200, 2000], speed: 200}]}
  - {name: comer, at: [200, -600], waypoints: [{time: 3s, to: [200, -50], speed: 400}]}
  - {name: c, at: [400, 0]}
  - {name: d, at: [600, 0]}
traffic: [{from: a, to: d, rate: 10, start: 1s, stop: 13s}]
`

func TestTrafficMovesWhenARelayWalksAway(t *testing.T) {
	labtest.OnEachEngineBeside(t, func(t *testing.T, medium string) {
		// Without feedback it takes two seconds of missed hellos.
		labtest.Together(t, map[string]uint64{"true": 2, "false": 30}, func(t *testing.T, feedback string, mostLost uint64) {
			summary, out := labtest.Run(t, "up", labtest.Scenario(t, diamond+"name: feedback-"+feedback), "--set", "medium="+medium, "--set", "routing.link_feedback="+feedback)
			t.Log(summary)
			if summary.Sent != 120 || summary.Lost > mostLost || summary.Drops["unknown"] > 0 {
				t.Errorf("%d of %d were lost: %v", summary.Lost, summary.Sent, summary.Drops)
			}
			for _, node := range labtest.ReadTable(t, out+"/nodes.csv")[1:3] {
				if node.Number(t, "data_forwarded") < 30 {
					t.Errorf("%s forwarded only %s packets", node["node"], node["data_forwarded"])
				}
			}
		})
	})
}

// 40 nodes need 1,560 neighbour entries, and a stock kernel learns at most 1,024 in all.
func TestFortyNeighboursWithinTheStockLimit(t *testing.T) {
	if !labtest.InGuest() {
		labtest.RunInGuest(t)
		return
	}
	labtest.Begin(t)
	if limit := labtest.Output(t, "cat", "/proc/sys/net/ipv4/neigh/default/gc_thresh3"); limit != "1024\n" {
		t.Fatalf("the limit is %s", limit)
	}
	scenario := "nodes: 40\narea: {width: 100, height: 100}\nduration: 17s\nrouting: {protocol: none}\ntraffic:\n"
	for pair := range 40 * 40 {
		if from, to := pair/40, pair%40; from != to {
			scenario += fmt.Sprintf("- {from: %d, to: %d, rate: 0.01, start: %dms}\n", from, to, 8*pair)
		}
	}
	summary, _ := labtest.Run(t, "up", labtest.Scenario(t, scenario))
	if summary.Engine != "netem" || summary.Sent != 1560 || summary.Delivered != 1560 {
		t.Errorf("not every pair met:\n%v", summary)
	}
}

func TestAFullQueueShowsInMetricsAndResults(t *testing.T) {
	labtest.OnEachEngineBeside(t, func(t *testing.T, medium string) {
		lab := labtest.Up(t, chain+`
radio: {rate: 100kbit, queue: 10}
routing: {protocol: none}
traffic: [{from: a, to: b, rate: 100}]`, "--set", "medium="+medium)
		labtest.Eventually(t, "a full queue that drops", func() bool {
			return lab.Metric("a", "testbed_queue_length_packets") == 10 && lab.Metric("a", "testbed_queue_drops_total") > 100
		})
		s := lab.Down()
		t.Log(s)
		if s.Drops["queue_full"] < 100 || s.Drops["queue_full"]+s.Drops["end_of_run"] != s.Lost || s.Drops["end_of_run"] > 20 {
			t.Errorf("%d were lost: %v", s.Lost, s.Drops)
		}
	})
}

func TestAnEmptyBatterySilencesANode(t *testing.T) {
	labtest.OnEachEngineBeside(t, func(t *testing.T, medium string) {
		s, out := labtest.Run(t, "up", labtest.Scenario(t, chain+`
duration: 6s
energy: {transmit: 1W, receive: 1W, idle: 1W}
traffic: [{from: a, to: c, rate: 10}]`), "--set", "medium="+medium, "--set", "nodes.1.battery=3J")
		relay := labtest.ReadTable(t, out+"/nodes.csv")[1]
		if emptyAt := relay.Number(t, "empty_at_s"); emptyAt < 2.999 || emptyAt > 3.001 || s.NodesEmpty != 1 || s.Delivered < 25 || s.Delivered > 35 {
			t.Errorf("the relay ran out at %g s:\n%v", emptyAt, s)
		}
	})
}

func TestNoRoutingReachesOnlyNeighbours(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	s, out := labtest.Run(t, "up", labtest.Scenario(t, chain+`
duration: 2s
routing: {protocol: none}
traffic: [{from: a, to: b, rate: 10}, {from: a, to: c, rate: 10}]`))
	flows := labtest.ReadTable(t, out+"/flows.csv")
	if flows[0]["delivered"] != "10" || flows[1]["delivered"] != "0" || flows[1]["delay_mean_s"] != "" || s.Drops["out_of_range"] != 10 || s.ControlPackets != 0 {
		t.Errorf("flows %v\n%v", flows, s)
	}
}

func TestTCPFlows(t *testing.T) {
	labtest.Begin(t)
	s, out := labtest.Run(t, "up", labtest.Scenario(t, chain+`
duration: 6s
traffic:
  - {type: tcp, from: a, to: c, stop: 4s}
  - {type: tcp, from: e, to: d, rate: 20, size: 300, stop: 4s}`))
	flows := labtest.ReadTable(t, out+"/flows.csv")
	// For about four seconds the bulk flow has most of 2 Mbit/s, and never more.
	if bits := 8 * 512 * flows[0].Number(t, "delivered"); bits < 4e6 || bits > 2e6*s.Duration {
		t.Errorf("the bulk flow carried %g bits", bits)
	}
	if flows[1]["sent"] != "80" || flows[1]["delivered"] != "80" {
		t.Errorf("the paced flow: %v", flows[1])
	}
}

func TestAFailedDiscoveryTellsTheApplication(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	lab := labtest.Up(t, chain+"routing: {node_traversal_time: 5ms, net_diameter: 6}")
	output, _ := lab.Command("a", "ping", "-c", "1", "-W", "10", "10.0.0.99").CombinedOutput() // it must fail
	if !strings.Contains(string(output), "Destination Host Unreachable") {
		t.Errorf("ping said:\n%s", output)
	}
}

func TestTCPKeepsToItsWindowAndSegmentSize(t *testing.T) {
	labtest.Begin(t)
	s, out := labtest.Run(t, "up", labtest.Scenario(t, chain+`
duration: 4s
routing: {protocol: none}
radio: {rate: 100Mbit, delay: 50ms, queue: 1000}
traffic: [{type: tcp, from: a, to: b, window: 16384, segment: 512}]`))
	// One window each round trip of 0.1 s, after the first that the receiver offers. Unlimited, it carries megabytes.
	if bytes, packets := s.Delivered*512, labtest.ReadTable(t, out+"/nodes.csv")[0].Number(t, "data_sent"); bytes < 100e3 || bytes > 32*16384+2*65536 || packets < float64(s.Delivered) {
		t.Errorf("%v packets carried\n%v", packets, s)
	}
}
