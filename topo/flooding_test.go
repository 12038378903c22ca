package topo_test

import (
	"strings"
	"testing"

	"testbed/routing/builtin"
	"testbed/topo"
)

func parseFlooded(changes ...string) (*topo.Scenario, error) {
	return topo.Parse("t.yaml", "duration: 1h\nnodes: 3\nrouting: {protocol: flood}\ntraffic: [{from: n0, to: all}]", builtin.Protocols(), changes...)
}

func TestWhatCannotBeFloodedIsRefused(t *testing.T) {
	for changes, want := range map[string]string{
		"traffic.0.type=tcp":                                     "tcp joins two nodes",
		"traffic.0.size=1441":                                    "the most is 1440 bytes",
		"ip=6|routing.protocol=babel":                            "over IPv4 only",
		"routing.rule=distance|traffic.0.size=1440":              "has room for 0",
		"nodes=[{count: 3}, {battery: x}]":                       "nodes.1.battery",
		"nodes=1":                                                "no node but the sender",
		"routing={protocol: external, command: [x]}":             "n0 runs an external daemon",
		"routing.protocol=static":                                "n0 has static routes",
		"nodes=[{count: 2, name: a}]":                            "cannot go with count",
		"nodes=[{count: 9000}, {count: 9000}]":                   "the most is 10000",
		"nodes=[n0, {group: n0}]":                                "a node is named n0 too",
		"nodes=[n0, {group: all}]":                               "already",
		"nodes=[n0, {role: king}]":                               "king",
		"radio.mac=lora|traffic.0.size=240":                      "holds 239 after its header of 16",
		"radio.mac=lora|traffic.0={from: n0, to: n1, type: tcp}": "tcp cannot run over lora",
		"radio={mac: lora, preset: long-fst}":                    "long-fast",
		"radio={mac: lora, reception: sinr}":                     "lora weighs frames pair by pair",
		"radio.mac=lora|medium=netem":                            "needs medium: userspace",
		"radio.mac=lora|nodes=[n0, n1, {jammer: {}}]":            "no model of a jammer",
	} {
		if _, err := parseFlooded(strings.Split(changes, "|")...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", changes, err, want)
		}
	}
}

func TestFloodingsWarningsAndResolvedForms(t *testing.T) {
	for changes, want := range map[string]string{
		"routing.counter=4":                       "has no effect with protocol: flood and rule: always",
		"radio.mac=lora|routing.protocol=aodv":    "aodv has timers made for faster radios",
		"radio.mac=lora|routing.rule=mpr":         "neighbour_interval 2s",
		"radio.mac=lora|traffic.0.rate=4":         "cannot keep up",
		"radio={mac: lora, rate: 1kbit}":          "has no effect with mac: lora",
		"radio={mac: 802.11b, preset: long-slow}": "has no effect",

		"routing={protocol: aodv, rule: counter, counter: 4}":                                                                             "",
		"routing={protocol: olsr}|traffic.0.from=all":                                                                                     "",
		"radio={mac: lora, preset: short-fast, preamble: 8, range: 1km, duty_cycle: 10%}":                                                 "",
		"radio={mac: lora, propagation: disk}":                                                                                            "",
		"radio.mac=lora|links=[[n0, n1], [n1, n2]]":                                                                                       "",
		"radio.mac=lora|routing.rule=managed|nodes=[{count: 2, group: g}, {role: router}]":                                                "",
		"radio.mac=802.11g|radios={far: {mac: lora}}|nodes=[{count: 2, radios: [wlan0, far]}, {}]|traffic.0.size=40|traffic.0.rate=1/min": "",
		"radio.mac=lora|radios={near: {mac: 802.11g}}|nodes=[{count: 2, radios: [wlan0, near]}, {}]":                                      "",
	} {
		s, err := parseFlooded(strings.Split(changes, "|")...)
		if err != nil {
			t.Errorf("%s: %v", changes, err)
			continue
		}
		if said := strings.Join(s.Warnings, "\n"); !strings.Contains(said, want) || want == "" && said != "" {
			t.Errorf("%s: got %q, want %q", changes, said, want)
		}
		again, err := topo.Parse("t.yaml", s.Resolved(), builtin.Protocols())
		if err != nil || again.Resolved() != s.Resolved() || want == "" && again.Warnings != nil || float32(again.Radio.Range) != float32(s.Radio.Range) {
			t.Errorf("%s does not read back (%v):\n%s", changes, err, s.Resolved())
		}
	}
}
