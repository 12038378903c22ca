package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
	"testbed/internal/testkit/simtest"
	"testbed/routing/builtin"
)

func TestEveryProtocolCarriesRealTraffic(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	for _, protocol := range builtin.Protocols().Names() {
		if protocol == "none" {
			continue
		}
		t.Run(protocol, func(t *testing.T) {
			labtest.Begin(t)
			lab := labtest.Up(t, chain+"radio: {mac: 802.11g, queue: 60}", "--set", "routing="+simtest.Brisk(protocol))
			if simtest.Proactive(protocol) { // it may drop what comes before its routes do
				labtest.Eventually(t, "a route", func() bool { return lab.Command("a", "ping", "-c", "1", "-W", "0.2", "e").Run() == nil })
			}
			lab.Exec("a", "ping", "-c", "1", "-W", "30", "e")
			transfer(t, lab, "udp", 1472)
			transfer(t, lab, "tcp", 1<<20)
			relay := "b"
			if protocol == "olsr" { // only in the middle is a TC heard twice
				relay = "c"
			}
			page := lab.Get("/nodes/" + relay + "/metrics")
			decided := strings.Contains(page, `testbed_route_requests_total{action="forwarded"`) && strings.Contains(page, `testbed_route_requests_total{action="suppressed"`)
			if lint(t, page); !decided && protocol != "babel" && protocol != "flood" && protocol != "gpsr" { // which suppress nothing here
				t.Errorf("the relay's decisions are not in its metrics:\n%s", page)
			}
			if malformed := lab.Metric("c", "testbed_malformed_messages_total"); malformed > 0 {
				t.Errorf("%g messages were malformed", malformed)
			}
		})
	}
}

func TestSourceRoutingOnIdealLinks(t *testing.T) {
	labtest.OnEachEngineBeside(t, func(t *testing.T, medium string) {
		for _, protocol := range []string{"dsr", "reqset"} {
			lab := labtest.Up(t, chain+"radio: {rate: 10Mbit}", "--set", "medium="+medium, "--set", "routing.protocol="+protocol)
			lab.Exec("a", "ping", "-c", "1", "-W", "30", "e")
			transfer(t, lab, "udp", 1472)
			transfer(t, lab, "tcp", 1<<18)
			if hops := lab.Exec("a", "traceroute", "-n", "-q", "1", "-w", "3", "-m", "5", "e"); protocol == "dsr" && !regexp.MustCompile(`(?s)0\.2 .*0\.3 .*0\.4 .*0\.5 `).MatchString(hops) {
				t.Errorf("traceroute shows:\n%s", hops)
			}
			lab.Down()
		}
	})
}

// ERP reads all three, so its choices show that the readings reach a real router on either engine.
func TestReadingsReachTheRouter(t *testing.T) {
	labtest.OnEachEngineBeside(t, func(t *testing.T, medium string) {
		const scenario = `
duration: 4.2s
routing: {protocol: erp, energy_weight: 0.5, load_weight: 0.5, signal_weight: 0.6}
radio: {rate: 200kbit, queue: 10}
energy: {idle: 1W, transmit: 1W, receive: 1W}
nodes: [{at: [0, 0]}, {at: [150, 0]}, {at: [300, 0]}, {at: [150, 230]}]
traffic: [{from: 0, to: 2, start: 3s, rate: 1}]`
		labtest.Together(t, map[string]string{
			"fit":     "seed=1",
			"drained": "nodes.1.battery=5.5",
			"weak":    "nodes.1.at=[248, 0]",
			"loaded":  "traffic=[{from: 0, to: 2, start: 3s, rate: 1}, {from: 1, to: 3, start: 2s, rate: 200, stop: 6s}]",
		}, func(t *testing.T, name, change string) {
			s, _ := labtest.Run(t, "up", labtest.Scenario(t, scenario+"\nname: "+name), "--set", "medium="+medium, "--set", change)
			if refused := s.Decisions["suppressed.inefficient"] > 0; refused != (name != "fit") {
				t.Errorf("with %s the decisions are %v", change, s.Decisions)
			}
		})
	})
}

// Any of six relays would do for the first hop, and the source and the second relay are plain AODV.
func TestHushStaysSilentAmongPlainRouters(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	s, _ := labtest.Run(t, "up", labtest.Scenario(t, `
duration: 4s
routing: {protocol: hush}
nodes: [{at: [0, 0], routing: {protocol: aodv}}, {at: [350, 0], routing: {protocol: aodv}}, {at: [550, 0]},
  {at: [150, 0]}, {at: [150, 10]}, {at: [150, 20]}, {at: [150, 30]}, {at: [150, 40]}, {at: [150, 50]}]
traffic: [{from: 0, to: 2, start: 0.5s, stop: 2s}]`))
	if s.Delivered == 0 || s.Lost > 0 || s.Decisions["suppressed.enough_copies"] == 0 || s.Decisions["forwarded.flood"] == 0 {
		t.Errorf("%d of %d arrived, and the decisions are %v", s.Delivered, s.Sent, s.Decisions)
	}
}

// The guide's steps, in a folder outside the module.
func TestAVariantFromOutsideTheModule(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	labtest.NeedTools(t, "go")
	root, dir := labtest.Root(t), t.TempDir()
	labtest.Must(t, os.CopyFS(dir, os.DirFS(filepath.Join(root, "examples", "gossip"))))
	sources, err := filepath.Glob(dir + "/cmd/*/main.go")
	labtest.Must(t, err)
	if lines := strings.Count(labtest.Output(t, "cat", append(sources, dir+"/gossip.go")...), "\n"); lines >= 100 {
		t.Errorf("the example has %d lines", lines)
	}
	labtest.Go(t, dir, "mod", "edit", "-replace", "testbed="+root)
	labtest.Go(t, dir, "build", "-mod=mod", "-trimpath", "-o", "bin/", "./cmd/...")
	labtest.Go(t, dir, "test", "-mod=mod", "-trimpath", "-short", "-vet=off", ".")
	t.Setenv("TESTBED_BIN", filepath.Join(dir, "bin"))
	labtest.Output(t, labtest.Program(t, "testbed"), "sweep", filepath.Join(dir, "compare.yaml"), "--dry-run")
	for _, verb := range []string{"sim", "up"} {
		if verb == "up" {
			labtest.Begin(t)
		}
		s, _ := labtest.Run(t, verb, filepath.Join(dir, "gossip.yaml"), "--set", "duration=5s")
		if s.Protocol != "gossip" || s.Delivered == 0 || s.Decisions["suppressed.tails"] == 0 || s.Decisions["forwarded.heads"] == 0 {
			t.Errorf("%s:\n%v%v", verb, s, s.Decisions)
		}
	}
}

func TestCodingOutlivesAPathOnRealRouters(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	s, _ := labtest.Run(t, "up", filepath.Join(labtest.Root(t), "examples", "multipath.yaml"), "--set", "duration=12s")
	if s.Lost > 0 || s.ControlByType["rerr"] == 0 || *s.OverheadFactor < 1.5 || *s.OverheadFactor > 1.7 {
		t.Errorf("\n%v", s)
	}
}

// b has fifty packets queued for c when their link is cut.
func TestRoutersRecallWhatIsQueuedForABrokenLink(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	path := labtest.Scenario(t, chain+`
duration: 3s
radio: {rate: 200kbit}
traffic: [{from: b, to: c, rate: 1, count: 1}, {from: b, to: c, rate: 500, start: 1s, count: 48}]
events: [{time: 1.2s, action: cut, link: [b, c]}]`)
	labtest.Together(t, map[string]string{"dsr": "{protocol: dsr}", "aodv": "{queue_at_break: drop}"}, func(t *testing.T, name, routing string) {
		for _, verb := range []string{"sim", "up"} {
			// DSR holds its own packets for another route, so they are held to the end. AODV drops them.
			s, out := labtest.Run(t, verb, path, "--set", "routing="+routing, "--set", "name="+name, "--set", "medium=userspace")
			aired := labtest.ReadTable(t, out+"/nodes.csv")[1].Number(t, "data_sent")
			if kept := s.Drops[map[string]string{"dsr": "end_of_run", "aodv": "link_broken"}[name]]; aired > 20 || kept < 29 || s.Drops["unknown"] > 0 {
				t.Errorf("%s: b put %v on the air:\n%v", verb, aired, s)
			}
		}
	})
}

func TestHeldPacketsDoNotOverflowTheQueue(t *testing.T) {
	labtest.OnEachEngineBeside(t, func(t *testing.T, medium string) {
		s, _ := labtest.Run(t, "up", labtest.Scenario(t, chain+`
duration: 3s
routing: {buffer: 128}
traffic: [{from: a, to: e, rate: 130, size: 64, stop: 1.5s}]`), "--set", "medium="+medium)
		if s.Lost > 0 || *s.DelayP95 < 0.5 {
			t.Errorf("\n%v", s)
		}
	})
}
