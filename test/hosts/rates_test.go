package hosts

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"testbed/emu"
	"testbed/internal/testkit/labtest"
	"testbed/routing"
	"testbed/routing/routingtest"
	"testbed/sim"
	"testbed/topo"
	"testbed/units"
)

// A rateProbe's first node says how fast it sends to the next three: at the start, and once they have spoken.
func rateProbe() routing.Definition {
	say := func(p *probe) {
		var rates []units.BitRate
		for node := 1; node <= 3; node++ {
			rates = append(rates, routing.RateTo(p.Host, routingtest.Address(node).IP(), routing.BestInterface))
		}
		p.say("%v", rates)
	}
	listen := script{act: func(p *probe) {
		say(p)
		p.NewTimer(func() { say(p) }).Set(time.Second)
	}}
	speak := func(after time.Duration) script {
		return script{act: func(p *probe) {
			p.NewTimer(func() { p.Send(routing.Message{To: routing.Broadcast, TTL: 1, Payload: []byte{1}}) }).Set(sendTime + after)
		}}
	}
	d := definition
	d.Name, d.Defaults = "rates", func() routing.Config {
		return config{[]hostCase{{scripts: [islandSize]script{listen, speak(0), speak(actTime)}}, {}}}
	}
	return d
}

func TestARouterReadsItsRates(t *testing.T) {
	labtest.Begin(t)
	self, err := os.Executable()
	labtest.Must(t, err)
	const placed = "nodes: [{at: [0, 0]}, {at: [20, 0]}, {at: [-180, 0]}, {at: [0, 900]}]\n"
	for network, want := range map[string][2]string{
		placed + "radio: {mac: 802.11g, reception: sinr, rate: ideal}":    {"[6Mbit 6Mbit 6Mbit]", "[54Mbit 12Mbit 6Mbit]"},
		placed + "radio: {mac: 802.11b, rate: 11Mbit}\nwires: [[n0, n3]]": {"[11Mbit 11Mbit 100Mbit]", "[11Mbit 11Mbit 100Mbit]"},
		"nodes: 4\nlinks: [[n0, n1], {between: [n0, n2], rate: 1Mbit}]":   {"[2Mbit 1Mbit 2Mbit]", "[2Mbit 1Mbit 2Mbit]"},
	} {
		scenario, err := topo.Parse("rates.yaml", "duration: 1.5s\nclock: virtual\nrouting: {protocol: rates}\n"+network, routing.Catalog{rateProbe()})
		labtest.Must(t, err)
		var simulated, emulated strings.Builder
		_, err = sim.Run(t.Context(), scenario, sim.Options{ProtocolLog: &sim.LogOptions{To: &simulated, Until: units.Longest}})
		labtest.Must(t, err)
		_, err = emu.Run(t.Context(), scenario, emu.Options{
			Out: t.TempDir(), Listen: "127.0.0.1:0", Router: self, ProtocolLog: &emu.LogOptions{To: &emulated, Until: units.Longest},
		})
		labtest.Must(t, err)
		for engine, log := range map[string]string{"sim": simulated.String(), "up": emulated.String()} {
			var said []string
			for line := range strings.Lines(log) {
				if start := strings.Index(line, "["); start >= 0 {
					said = append(said, strings.TrimSpace(line[start:]))
				}
			}
			if fmt.Sprint(said) != fmt.Sprint(want) {
				t.Errorf("%s\nin %s the router said %v", network, engine, said)
			}
		}
	}
}
