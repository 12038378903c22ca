package e2e

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
)

func TestBroadcastsOnEachEngine(t *testing.T) {
	labtest.OnEachEngineBeside(t, func(t *testing.T, medium string) {
		path := labtest.Scenario(t, "duration: 4s\nnodes: 4\nplacement: chain\n"+
			"traffic: [{from: n0, to: all, rate: 10, start: 2s, count: 10, size: 1440}, {from: n3, to: n2, start: 2s}]")
		cases := map[string][2]float64{"{protocol: flood, hop_limit: 1}": {2. / 3, 0.5}, "{protocol: aodv}": {1, 0}}
		if medium != "netem" { // these differ only in the routers
			cases["{protocol: none}"], cases["{protocol: dsr, rule: mpr, neighbour_interval: 200ms}"] = [2]float64{1. / 3, 1}, [2]float64{1, 1. / 3}
		}
		for routing, want := range cases {
			s, _ := labtest.Run(t, "up", path, "--set", "medium="+medium, "--set", "routing="+routing)
			if *s.Messages != 10 || *s.Reachability != want[0] || *s.Saved != want[1] || s.Misses["hop_limit"] != *s.Reachable-*s.Reached ||
				s.Sent == 0 || s.Lost > 0 || *s.HopsMean != 1 {
				t.Errorf("with %s:\n%v", routing, s)
			}
		}
	})
}

func TestAnOrdinaryProgramsBroadcastReachesTheWholeLab(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "python3")
	const listen = "import socket; s = socket.socket(type=socket.SOCK_DGRAM); s.bind(('', 9000)); s.settimeout(20); print(sorted(len(s.recv(9000)) for _ in 'abc'))"
	const shout = "import socket; s = socket.socket(type=socket.SOCK_DGRAM); s.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1); " +
		"s.sendto(b'a', ('255.255.255.255', 9000)); s.sendto(b'bb', ('10.0.255.255', 9000)); s.sendto(bytes(3000), ('255.255.255.255', 9000))"
	lab := labtest.Up(t, "nodes: 4\nplacement: chain\nrouting: {protocol: aodv, rule: always}")
	var heard strings.Builder
	listener := lab.Command("n3", "python3", "-c", listen)
	listener.Stdout = &heard
	labtest.Must(t, listener.Start())
	labtest.Eventually(t, "the listener's socket", func() bool { return strings.Contains(lab.Exec("n3", "cat", "/proc/net/udp"), ":2328 ") })
	lab.Exec("n0", "python3", "-c", shout)
	if err := listener.Wait(); err != nil || heard.String() != "[1, 2, 3000]\n" {
		t.Errorf("three hops away it heard %q: %v", heard.String(), err)
	}
	lab.Down()
}

func loraVillage(t *testing.T) string { return filepath.Join(labtest.Root(t), "examples", "lora.yaml") }

func TestALoRaLabAgreesWithSim(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	labtest.Begin(t)
	flags := []string{"--set", "clock=virtual", "--set", "duration=20min"}
	simulated, _ := labtest.Run(t, "sim", loraVillage(t), flags...)
	s, _ := labtest.Run(t, "up", loraVillage(t), flags...)
	if !s.Realtime.Trusted || *s.Messages != *simulated.Messages || math.Abs(*s.Reachability-*simulated.Reachability) > 0.03 ||
		math.Abs(*s.Airtime / *simulated.Airtime - 1) > 0.1 {
		t.Errorf("up:\n%v\nsim:\n%v", s, simulated)
	}
}

func TestAnAuthorsFirstRule(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	labtest.NeedTools(t, "go")
	dir := filepath.Join(t.TempDir(), "rule")
	labtest.Output(t, labtest.Program(t, "testbed"), "init", "--rule", "far", dir)
	labtest.Go(t, dir, "test")
	labtest.Go(t, dir, "build", "-o", "bin/", "./cmd/...")
	t.Setenv("TESTBED_BIN", filepath.Join(dir, "bin"))
	for _, verb := range []string{"sim", "up"} {
		t.Run(verb, func(t *testing.T) {
			if verb == "up" {
				labtest.Begin(t)
			}
			flags := []string{"--set", "duration=3s", "--set", "clock=virtual"}
			s, _ := labtest.Run(t, verb, dir+"/topo.yaml", flags...)
			lax, _ := labtest.Run(t, verb, dir+"/topo.yaml", append(flags, "--set", "routing={protocol: aodv, rule: far, strong: 100dB}")...)
			if s.Decisions["suppressed.near"] == 0 || *s.Saved < 0.2 || *lax.Saved != 0 {
				t.Errorf("got:\n%v\nand with strong: 100dB:\n%v", s, lax)
			}
		})
	}
}

func TestPageShowsAMessageSpreading(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	_, folder := labtest.Run(t, "sim", labtest.Scenario(t, "duration: 30s\nnodes: 6\nplacement: chain\nradio: {mac: lora, range: 250}\n"+
		"routing: {protocol: flood, delay: 0, hop_limit: 3}\ntraffic: [{from: n0, to: all, start: 1s}]"))
	b := newBrowser(t)
	b.open(labtest.Replay(t, folder))
	b.shows("#legend", "Lacks it")
	b.seek(2.5) // two frames of 682 ms have passed
	b.shows("#spread", "n0 → all, message 0 has reached 2 of 5; 3 nodes sent it")
	b.until(painted(100, 0, "#1f6fd6") + " && !" + painted(700, 0, "#1f6fd6"))
	b.seek(10)
	b.shows("#flows", "CBR, 4 of 5")
	b.until(painted(700, 0, "#1f6fd6"))
	_, folder = labtest.Run(t, "sim", loraVillage(t), "--set", "duration=10min")
	b.open(labtest.Replay(t, folder))
	b.seek(300)
	b.photograph("lora")
	b.expectNoFailedRequests()
}
