package topo_test

import (
	"strings"
	"testing"

	"testbed/routing/builtin"
	"testbed/topo"
)

const daemon = "routing: {protocol: external, command: [x]"

func TestBadExpectationsAndDaemonsAreRefused(t *testing.T) {
	const base = "duration: 10s\nnodes: [a, b]\ntraffic: [{from: a, to: b}]\n"
	for text, want := range map[string]string{
		"expect: [{figure: delivery, least: 1}]":                                `unknown figure "delivery"`,
		"expect: [{figure: delivery_ratio}]":                                    "needs a bound",
		"expect: [{figure: delivery_ratio, least: 95}]":                         "expect.0.least",
		"expect: [{figure: lost, most: 5s}]":                                    "expect.0.most",
		"expect: [{figure: lost, least: 2, most: 1}]":                           "2 is above the most",
		"expect: [{figure: lost, flow: 1, most: 1}]":                            "there is no flow 1",
		"expect: [{figure: loop_s, flow: 0, most: 1}]":                          `unknown figure "loop_s"`,
		"expect: [{figure: lost, time: 3s, most: 1}]":                           "only convergence_s has a time",
		"expect: [{figure: convergence_s, time: 3s, most: 1}]":                  "no event at 3s",
		"expect: [{figure: loop_s, most: 0}]\nrouting: {protocol: dsr}":         "do not show the paths of dsr",
		"expect: [{figure: lost, most: 0, path: [a, b]}]":                       "path: does not go with figure",
		"expect: [{most: 0}]":                                                   "give a figure, a path or a command",
		"expect: [{path: [a, b]}]":                                              "time: is missing",
		"expect: [{path: [a, z], time: 1s}]":                                    `unknown node "z"`,
		"expect: [{path: [a, b, a], time: 1s}]":                                 "a comes twice",
		"expect: [{path: [a, b], time: 11s}]":                                   "not within a run",
		"expect: [{path: [a, b], time: 1s, ip: 6}]":                             "do not route IPv6",
		"expect: [{path: [a, b], time: 1s, to: 172.16.0.1}]":                    "neither has nor announces",
		"expect: [{command: [x], time: 1s}]":                                    "node: is missing",
		"expect: [{command: [x], time: 10s, node: a}]":                          "not within a run",
		"events: [{time: 1s, action: signal, node: a, signal: HUP}]":            "only an external daemon takes signals",
		"events: [{time: 1s, action: signal, node: a, signal: HOP}]":            `unknown value "HOP"`,
		"events: [{time: 1s, action: signal, node: a}]":                         "signal: is missing",
		"events: [{time: 1s, action: run, node: a}]":                            "command: is missing",
		"events: [{time: 1s, action: off, node: a, command: [x]}]":              "does not go with action: off",
		"image: nowhere.tar":                                                    "Nothing is fetched",
		"values: {name: x}":                                                     "is filled in by the testbed",
		"values: {my-id: x}":                                                    "letters, digits",
		daemon + ", setup: [mkdir, x]}":                                         "each of which is a list",
		daemon + ", env: {A B: c}}":                                             "expected a name and a value",
		daemon + ", sysctls: {kernel.panic: 1}}":                                "all under net",
		daemon + ", sysctls: {net.../kernel: 1}}":                               "all under net",
		daemon + ", restart: sometimes}":                                        "unknown value",
		daemon + ", metrics_path: \"/a b\"}":                                    "is not a path",
		daemon + ", config: \"{{name}}.conf\"}":                                 "a.conf: no such file",
		daemon + ", config_text: \"{{helo}}\"}\nvalues: {hello: 1}":             `did you mean "hello"`,
		daemon + ", overlay: true}\nexpect: [{figure: convergence_s, most: 1}]": "paths of an overlay",
	} {
		_, err := topo.Parse("x.yaml", base+text, builtin.Protocols())
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "x.yaml:") {
			t.Errorf("%s\ngave %v, and not %q", text, err, want)
		}
	}
}

func TestEveryNodeThatUsesAValueMustHaveIt(t *testing.T) {
	const text = "nodes: [{name: a, values: {id: 1, spare: 2}}, b]\n" + `apps: [{command: [x, "{{id}}"]}]`
	if _, err := topo.Parse("x.yaml", text, builtin.Protocols()); err == nil || !strings.Contains(err.Error(), "{{id}} has no value on b") {
		t.Errorf("got %v", err)
	}
	if s := mustLoad(t, text, "apps.0.node=a"); len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], "no command or config has {{spare}}") {
		t.Errorf("got %q", s.Warnings)
	}
}

func TestNoCommandIsRunByHand(t *testing.T) {
	if _, err := mustLoad(t, "nodes: [a]").ParseEvent("{action: run, node: a, command: [id]}"); err == nil {
		t.Error("it was taken")
	}
}

func TestATestOfADaemonIsStoredWhole(t *testing.T) {
	s, err := load(t, []string{"routing.env.Log_Level=debug", "routing.sysctls.net.ipv4.ip_default_ttl=9", "nodes.1.values.id=7"},
		"topo.yaml", `duration: 20s
ip: both
image: .
values: {id: "{{index}}"}
nodes: [a, {name: b, image: none}, {name: c, routing: {port: 9}}]
routing:
  protocol: external
  command: [x, "{{config}}"]
  config: "{{name}}.conf"
  setup: [[mkdir, "{{id}}"]]
  env: {PATH: /opt}
  sysctls: {net.ipv4.ip_default_ttl: 16, "net.ipv4.conf.{{radio}}.rp_filter": 1}
  restart: always
  metrics_port: 9100
traffic: [{from: a, to: b}]
events: [{time: 1s, action: run, node: a, command: [ip, link]}, {time: 2s, action: signal, node: b, signal: sighup}]
expect:
  - {figure: throughput_bit_s, flow: 0, least: 2kbit}
  - {figure: convergence_s, time: 2s, most: 100ms}
  - {time: 3s, path: [a, b], ip: 6}
  - {time: 4s, node: c, command: [ping, a]}
`, "a.conf", "\n\nfor a {{id}}\n", "b.conf", "for b", "c.conf", "for c")
	if err != nil {
		t.Fatal(err)
	}
	again, err := topo.Parse("/elsewhere/scenario.yaml", s.Resolved(), builtin.Protocols())
	if err != nil || again.Resolved() != s.Resolved() {
		t.Fatalf("%v, from:\n%s", err, s.Resolved())
	}
	for node, want := range []string{"\n\nfor a {{id}}\n", "for b\n", "for c\n"} {
		program := &again.RoutingOf(node).External.Program
		if got, name := program.ConfigOf(node), again.ConfigNameOf(program, node); got != want || name != again.Nodes[node].Name+".conf" {
			t.Errorf("node %d has %q, called %s", node, got, name)
		}
	}
	for _, want := range []string{
		"Log_Level: debug", "net.ipv4.ip_default_ttl: 9}", "values: {id: 7}", "image: none", "signal: HUP", "least: 2000", "most: 0.1", `to: "fd00::2"`,
	} {
		if !strings.Contains(s.Resolved(), want) {
			t.Errorf("there is no %s in:\n%s", want, s.Resolved())
		}
	}
}
