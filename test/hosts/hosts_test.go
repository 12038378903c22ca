// Package hosts holds the test kit, the simulator and Linux to the same answers.
package hosts

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"testbed/cmd/router/daemon"
	"testbed/emu"
	"testbed/internal/testkit/labtest"
	"testbed/routing"
	"testbed/routing/routingtest"
	"testbed/sim"
	"testbed/topo"
	"testbed/units"
)

// TestMain lets the test program be the lab's router.
func TestMain(m *testing.M) {
	if slices.Contains(os.Args, "--feed") {
		daemon.Main(routing.Catalog{suites()["flat"].definition, suites()["mesh"].definition, rateProbe(), watchProbe()})
		return
	}
	os.Exit(m.Run())
}

const duration = 2 * time.Second

// An outcome is what a host did on one island.
type outcome struct {
	fate  string
	lines []string
}

type outcomes []outcome

func role(node int) string { return string(rune('a' + node%islandSize)) }

func (all outcomes) log(node int, line string) {
	line, _, _ = strings.Cut(line, " by its host")
	island := &all[node/islandSize]
	island.lines = append(island.lines, role(node)+" "+line)
}

func (all outcomes) check(t *testing.T, s suite) {
	t.Helper()
	set := func(lines []string) []string { return slices.Compact(slices.Sorted(slices.Values(lines))) }
	for i, c := range s.cases {
		if got := all[i]; got.fate != c.fate || !slices.Equal(set(got.lines), set(c.lines)) {
			t.Errorf("%s:\n got %s, %q\nwant %s, %q", c.name, got.fate, set(got.lines), c.fate, set(c.lines))
		}
	}
}

func onEachSuite(t *testing.T, run func(*testing.T, suite) outcomes) {
	for name, s := range suites() {
		t.Run(name, func(t *testing.T) { run(t, s).check(t, s) })
	}
}

func (s suite) network() *routingtest.Network {
	inRange := func(a, b int) bool { return a/islandSize == b/islandSize && (a-b == 1 || b-a == 1) }
	if !s.meshed {
		return routingtest.NewNetwork(s.definition.Defaults(), islandSize*len(s.cases), 1, inRange)
	}
	layout := routingtest.Layout{Nodes: islandSize * len(s.cases), InRange: inRange, IPv6: true, Announces: map[int][]netip.Prefix{}}
	for i := range s.cases {
		layout.Wires = append(layout.Wires, [2]int{islandSize * i, islandSize*i + 1})
		layout.Announces[islandSize*i+2] = []netip.Prefix{subnetOf(i)}
	}
	return routingtest.NewMesh(s.definition.Defaults(), 1, layout)
}

func TestKit(t *testing.T) {
	onEachSuite(t, func(_ *testing.T, s suite) outcomes {
		network, all := s.network(), make(outcomes, len(s.cases))
		network.Port = probePort
		for i, node := range network.Nodes {
			node.OnLog = func(line string) { all.log(i, line) }
		}
		network.Run(sendTime)
		for i, target := range s.targets {
			network.OriginateTo(islandSize*i, target.address(i))
			all[i].fate = "out_of_range at a" // the kit counts no loss on a link
		}
		network.Run(duration)
		for i, node := range network.Nodes {
			if len(node.Accepted) > 0 {
				all[i/islandSize].fate = "delivered"
			}
			for why := range node.Dropped {
				all[i/islandSize].fate = fmt.Sprint(why, " at ", role(i))
			}
		}
		return all
	})
}

func (s suite) scenario(t *testing.T, overrides ...string) *topo.Scenario {
	t.Helper()
	var nodes, links, wires, flows []string
	for i, target := range s.targets {
		a, behind := islandSize*i, ""
		if s.meshed {
			behind = "announces: " + subnetOf(i).String()
		}
		nodes = append(nodes, fmt.Sprintf("n%d, n%d, {%s}", a, a+1, behind))
		links = append(links, fmt.Sprintf("[n%d, n%d], [n%[2]d, n%d]", a, a+1, a+2))
		wires = append(wires, fmt.Sprintf("[n%d, n%d]", a, a+1))
		flows = append(flows, fmt.Sprintf("{from: %d, to: %v, start: %v, count: 1, size: 64}", a, target.address(i), sendTime))
	}
	text := fmt.Sprintf("duration: %v\nnodes: [%s]\nrouting: {protocol: %s}\nlinks: [%s]\ntraffic: [%s]\n",
		duration, strings.Join(nodes, ", "), s.definition.Name, strings.Join(links, ", "), strings.Join(flows, ", "))
	if s.meshed {
		text += "ip: both\nwires: [" + strings.Join(wires, ", ") + "]"
	}
	scenario, err := topo.Parse("hosts.yaml", text, routing.Catalog{s.definition}, overrides...)
	labtest.Must(t, err)
	return scenario
}

// read gathers the outcomes from a result folder, and from the lines of `--log`.
func (s suite) read(t *testing.T, folder, log string) outcomes {
	t.Helper()
	all := make(outcomes, len(s.cases))
	nodeNamed := func(name string) (node int) {
		_, err := fmt.Sscanf(name, "n%d", &node)
		labtest.Must(t, err)
		return node
	}
	for line := range strings.Lines(log) {
		words := strings.Fields(line) // the time, the node, and what it says
		all.log(nodeNamed(words[1]), strings.Join(words[2:], " "))
	}
	for _, row := range labtest.ReadTable(t, filepath.Join(folder, "packets.csv")) {
		fate := "delivered"
		if row["reason"] != "" {
			fate = row["reason"] + " at " + role(nodeNamed(row["lost_at"]))
		}
		all[int(row.Number(t, "flow"))].fate = fate
	}
	return all
}

func TestSimulator(t *testing.T) {
	onEachSuite(t, func(t *testing.T, s suite) outcomes {
		var log strings.Builder
		options := sim.Options{Out: t.TempDir(), Packets: true, ProtocolLog: &sim.LogOptions{To: &log, Until: units.Longest}}
		_, err := sim.Run(t.Context(), s.scenario(t), options)
		labtest.Must(t, err)
		return s.read(t, options.Out, log.String())
	})
}

func TestLinux(t *testing.T) {
	labtest.Begin(t)
	self, err := os.Executable()
	labtest.Must(t, err)
	onEachSuite(t, func(t *testing.T, s suite) outcomes {
		var log strings.Builder
		options := emu.Options{
			Out: t.TempDir(), Listen: "127.0.0.1:0", Router: self, Packets: true,
			ProtocolLog: &emu.LogOptions{To: &log, Until: units.Longest},
		}
		_, err = emu.Run(t.Context(), s.scenario(t, "clock=elastic"), options)
		labtest.Must(t, err)
		return s.read(t, options.Out, log.String())
	})
}
