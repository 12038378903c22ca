package hosts

import (
	"os"
	"slices"
	"strings"
	"testing"

	"testbed/emu"
	"testbed/internal/testkit/labtest"
	"testbed/routing"
	"testbed/routing/routingtest"
	"testbed/sim"
	"testbed/topo"
	"testbed/units"
)

type watchConfig struct{ config }

func (watchConfig) Watches() bool { return true }

func (c watchConfig) New(host routing.Host) routing.Protocol { return watcher{c.newProbe(host)} }

type watcher struct{ *probe }

func (w watcher) Heard(f routing.Frame) { w.say("watch: %s to %s", w.name(f.From), w.name(f.To)) }

func (w watcher) Finished(o routing.Outcome) {
	w.say("watch: done with %s, failed %t, tried %t", w.name(o.NextHop), o.Failed, o.Tries > 0)
}

// In a watchProbe, b sends a message to a. Then a sends one to c, which is out of its range.
func watchProbe() routing.Definition {
	send := func(p *probe, to routing.Addr) { p.Send(routing.Message{To: to, TTL: 1, Payload: []byte{1}}) }
	a := script{act: func(p *probe) { p.NewTimer(func() { send(p, p.c) }).Set(sendTime) }}
	b := script{act: func(p *probe) { send(p, p.a) }}
	d := definition
	d.Name, d.Defaults = "watch", func() routing.Config {
		return watchConfig{config{[]hostCase{{scripts: [islandSize]script{a, b, {}}}}}}
	}
	return d
}

func TestEveryHostTellsAWatcherTheSame(t *testing.T) {
	labtest.Begin(t)
	self, err := os.Executable()
	labtest.Must(t, err)
	const text = "duration: 1s\nclock: virtual\nrouting: {protocol: watch}\nradio: {mac: 802.11b}\n" +
		"nodes: [{at: [0, 0]}, {at: [200, 0]}, {at: [400, 0]}]"
	scenario, err := topo.Parse("watch.yaml", text, routing.Catalog{watchProbe()})
	labtest.Must(t, err)

	var kit, simulated, emulated strings.Builder
	network := routingtest.NewNetwork(watchProbe().Defaults(), islandSize, 1, routingtest.Graph(routingtest.Line(0, 1, 2)...))
	network.Port = probePort
	for i, node := range network.Nodes {
		node.OnLog = func(line string) { kit.WriteString("0 " + scenario.Nodes[i].Name + ": " + line + "\n") }
	}
	network.Run(duration)
	_, err = sim.Run(t.Context(), scenario, sim.Options{ProtocolLog: &sim.LogOptions{To: &simulated, Until: units.Longest}})
	labtest.Must(t, err)
	_, err = emu.Run(t.Context(), scenario, emu.Options{
		Out: t.TempDir(), Listen: "127.0.0.1:0", Router: self, ProtocolLog: &emu.LogOptions{To: &emulated, Until: units.Longest},
	})
	labtest.Must(t, err)

	want := []string{
		"n0: watch: b to a", "n0: watch: done with c, failed true, tried true",
		"n1: watch: a to c", "n1: watch: done with a, failed false, tried true",
		"n2: watch: b to a",
	}
	for host, log := range map[string]string{"the kit": kit.String(), "sim": simulated.String(), "up": emulated.String()} {
		var said []string
		for line := range strings.Lines(log) {
			if strings.Contains(line, "watch:") {
				said = append(said, strings.Join(strings.Fields(line)[1:], " "))
			}
		}
		// Each try of a frame is heard.
		if slices.Sort(said); !slices.Equal(slices.Compact(said), want) {
			t.Errorf("in %s the routers said %q", host, said)
		}
	}
}
