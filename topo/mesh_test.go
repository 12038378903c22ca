package topo_test

import (
	"fmt"
	"strings"
	"testing"
)

func TestBadMeshes(t *testing.T) {
	const babel, pair = "routing: {protocol: babel}\n", "nodes: [a, b]\n"
	var manyRadios string
	for i := range 64 {
		manyRadios += fmt.Sprintf("\n  r%d: {}", i)
	}
	for _, c := range []struct{ yaml, want string }{
		{"radios: {wlan1: {}}\nnodes:\n- {radios: [wlan2]}", `:3: nodes.0.radios: unknown radio "wlan2"; did you mean`},
		{"nodes:\n- {radios: [wlan0, WLAN0]}", ":2: nodes.0.radios: wlan0 is given twice"},
		{"nodes:\n- {name: a, radios: []}", ":2: nodes.0.radios: a has neither a radio nor a wire"},
		{pair + "radios: {wlan0: {}}", ":2: radios.wlan0: is the scenario's `radio`"},
		{pair + "radios: {eth0: {}}", ":2: radios.eth0: is a name that wires"},
		{pair + "radios: {a/b: {}}", "is not a name for an interface"},
		{pair + "radios: [wlan1]", ":2: radios: expected names and their keys"},
		{pair + "radios:\n  x: {rnage: 5}", `:3: radios.x: unknown key "rnage"`},
		{pair + "radios:" + manyRadios, ":66: radios.r63: too many radios: the most is 64"},
		{"medium: netem\nradios: {x: {mac: 802.11b}}\nnodes: [{radios: [x]}]", ":1: medium: netem links do not share a channel"},
		{pair + "links:\n- {between: [a, b], radio: x}", `:3: links.0.radio: unknown radio "x"`},
		{pair + "radios: {x: {}}\nlinks:\n- {between: [a, b], radio: x}", ":4: links.0"},

		{pair + "wires:\n- [a, a]", ":3: wires.0.between: a wire cannot join a to itself"},
		{pair + "wires:\n- [a, c]", `:3: wires.0.between: unknown node "c"`},
		{pair + "wires:\n- {between: [a, b], one_way: true}", `:3: wires.0: unknown key "one_way"`},
		{pair + "wires:" + strings.Repeat("\n- [a, b]", 65), ":67: wires.64.between: a has too many interfaces: the most is 64"},
		{pair + "wires:" + strings.Repeat("\n- [a, b]", 64), ":1: nodes.0.radios: a has 65 radios and wires: the most is 64"},

		{babel + "nodes:\n- {announces: [10.0.7.0/24]}", ":3: nodes.0.announces: 10.0.7.0/24 overlaps the nodes' own addresses, 10.0.0.0/16"},
		{babel + "nodes:\n- {announces: [10.0.0.0/8]}", "overlaps the nodes' own addresses"},
		{babel + "ip: 6\nnodes:\n- {announces: [fd00::/8]}", ":4: nodes.0.announces: fd00::/8 overlaps the nodes' own addresses, fd00::/64"},
		{babel + "nodes:\n- {announces: [192.168.7.1/24]}", "did you mean 192.168.7.0/24?"},
		{babel + "nodes:\n- {announces: [224.0.0.0/8]}", "multicast or reserved"},
		{babel + "nodes:\n- {announces: [fd07::/64]}", "is IPv6, which the nodes do not have"},
		{babel + "nodes:\n- {announces: [cafe]}", `"cafe" is not a prefix`},
		{"nodes:\n- {name: a, announces: [0.0.0.0/0]}", ":2: nodes.0.announces: a runs aodv, which cannot announce a prefix"},
		{"routing: {protocol: olsr}\nip: both\nnodes:\n- {announces: [fd07::/64]}", ":4: nodes.0.announces: n0 runs olsr, which routes only IPv4"},

		{"nodes:\n- a\n- {name: b, address: 10.0.0.1}", ":3: nodes.1.address: a and b would both have 10.0.0.1"},
		{"nodes:\n- {address: 127.0.0.1}", ":2: nodes.0.address: 127.0.0.1 is a loopback"},
		{"nodes:\n- {address: [172.16.0.1, 172.16.0.2]}", "a node has one IPv4 address"},
		{pair + "ip: 5", ":2: ip: "},
		{pair + "ip: 6", ":2: ip: a runs aodv, which routes only IPv4"},
		{babel + pair + "ipv6: false", ":3: ipv6: cannot be false"},

		{babel + pair + "traffic:\n- {from: a, to: 172.16.0.1}", ":4: traffic.0.to: no node has 172.16.0.1, or announces a prefix that holds it"},
		{babel + "nodes: [a, {announces: [0.0.0.0/0]}]\ntraffic:\n- {from: a, to: 10.0.0.9}", ":4: traffic.0.to: no node has the address 10.0.0.9"},
		{babel + "nodes: [{announces: [0.0.0.0/0]}]\ntraffic:\n- {from: 0, to: 172.16.0.1}", "n0 announces 172.16.0.1 itself"},
		{babel + pair + "traffic:\n- {from: a, to: 172.16.0.0/24}", "is a prefix: give one address in it"},
		{babel + pair + "traffic:\n- {from: a, to: b, ip: 6}", ":4: traffic.0.ip: the nodes do not have IPv6"},
		{"ip: both\n" + pair + "traffic:\n- {from: a, to: b, ip: 6}", "this flow is over IPv6, and a runs aodv, which routes only IPv4"},
		{"nodes: [a, {announces: [0.0.0.0/0], routing: {protocol: olsr}}]\ntraffic:\n- {from: a, to: 172.16.0.1}", "a runs aodv, which has no routes to prefixes"},

		{"nodes:\n- {name: a, routing: {protocol: static, routes: {default: a}}}", ":2: nodes.0.routing: the route to 0.0.0.0/0 leads from a to itself"},
		{"nodes:\n- {routing: {protocol: static, routes: {default: z}}}", `unknown node "z"`},
		{"nodes: [a, b, {radios: [], routing: {protocol: static, routes: {default: a}}}]\nwires: [[b, 2]]", "n2 and a share no radio and no wire"},
		{pair + "events:\n- {time: 1s, action: cut, link: [a, b], interface: eth0}", `:3: events.0.interface: a has no interface "eth0" that leads to b, only wlan0`},
		{pair + "events:\n- {time: 1s, action: off, node: a, interface: wlan0}", ":3: events.0"},
		{pair + "apps: [{command: [ping, '{{address6}}']}]", "{{address6}} needs the scenario's `ip: both` or `ip: 6`"},
	} {
		if _, err := parse(c.yaml); err == nil || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), ".yaml:") {
			t.Errorf("%.200s\n got %v\nwant %s", c.yaml, err, c.want)
		}
	}
}

func TestDoubtfulMeshes(t *testing.T) {
	const host = "{name: b, address: 192.168.7.2, routing: {protocol: static, routes: {default: a}}}"
	for yaml, want := range map[string]string{
		"nodes: 2\nradios: {x: {}}": "radios.x: no node has this radio",
		"routing: {protocol: olsr}\nnodes: [a, " + host + "]\ntraffic: [{from: a, to: b}]": "nobody announces a prefix that holds 192.168.7.2",
		"nodes: [a, {announces: [0.0.0.0/0], routing: {protocol: static}}]":                "tells nobody of them",
	} {
		if s, err := parse(yaml); err != nil || !strings.Contains(strings.Join(s.Warnings, "\n"), want) {
			t.Errorf("%s\n got %v, %v\nwant %s", yaml, s, err, want)
		}
	}
}

func TestIPv6NeedsNoQuotes(t *testing.T) {
	s, err := parse(`
ip: 6
routing: {protocol: babel}
nodes:
  - {name: a, announces: [::/0, fd07::/64, 2001:db8:0:0:0:0:0:0/32]}
  - {name: b, address: [fd07::2], routing: {protocol: static, routes: {::/0: a, fd08::5: a}}}
apps: [{node: a, command: [ping, fd07::2, "{{config}}"], config_text: "dead:: beef::1"}]`)
	if err != nil {
		t.Fatal(err)
	}
	got := fmt.Sprint(s.Nodes[0].Announces, s.Nodes[1].Address6, s.Nodes[1].Routing.Static.Routes, s.Apps[0].Command, s.Apps[0].Config)
	if want := "[::/0 fd07::/64 2001:db8::/32] fd07::2 [{::/0 a } {fd08::5/128 a }] [ping fd07::2 {{config}}]dead:: beef::1\n"; got != want {
		t.Errorf("\n got %s\nwant %s", got, want)
	}
}
