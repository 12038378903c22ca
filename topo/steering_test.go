package topo_test

import (
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
)

const programmed = `
nodes:
  - {name: a, routing: {port: 654}}
  - {name: "null", routing: {protocol: aodv, hello: never}}
  - {name: c, routing: {config_text: "mine\n"}}
routing: {protocol: external, command: [./daemon, " -x ", "", 007, "{{ .Config }}", 'a "b", \c'], config: d.conf}
apps: [{command: [ls, "{{scenario_dir}}"], start: 2s}]
events:
  - {time: 9, action: resume}
  - {time: 1, action: move, node: a, to: [-1, 2km], speed: 3}
  - {time: 2, action: off, node: "null"}
  - {time: 3, action: impair, link: [a, c], loss: 0, one_way: yes}
  - {time: 4, action: impair, link: [a, c], delay: 0, rate: 1Mbit}
`

func TestProgramsAndEventsSurviveBeingResolved(t *testing.T) {
	s, err := load(t, nil, "lab.yaml", programmed, "d.conf", "id {{name}}\r\n\tgo\r\n")
	labtest.Must(t, err)
	here, _ := filepath.Abs(".")
	a, c := s.RoutingOf(0).External, s.RoutingOf(2).External
	if !reflect.DeepEqual(a.Command, []string{here + "/daemon", " -x ", "", "007", "{{ .Config }}", `a "b", \c`}) ||
		a.Port != 654 ||
		a.Config != "id {{name}}\n\tgo\n" || c.Config != "mine\n" || c.Port != 0 || s.Apps[0].Command[1] != here ||
		s.ProtocolName() != "aodv+external" || !s.IPv6 || s.Events[4].Action != "resume" || len(s.Warnings) > 0 {
		t.Errorf("got %+v, %+v and %+v", s, a, c)
	}
	again := mustLoad(t, s.Resolved())
	if again.Resolved() != s.Resolved() || !reflect.DeepEqual(again.Events, s.Events) || !reflect.DeepEqual(again.RoutingOf(0).External, a) {
		t.Errorf("%s\nbecame\n%s", s.Resolved(), again.Resolved())
	}
}

func TestBadEventsAndPrograms(t *testing.T) {
	for line, want := range map[string]string{
		"events: [{action: pause}]":                                                           ":2: events.0.time: is missing",
		"events: [{time: 1}]":                                                                 "action: is missing",
		"events: [{time: 1, action: off}]":                                                    "node: is missing",
		"events: [{time: 1, action: off, node: n9}]":                                          `unknown node "n9"`,
		"events: [{time: 1, action: pause, node: n1}]":                                        "does not go with action: pause",
		"events: [{time: 1, action: move, node: n1}]":                                         "expected [x, y]",
		"events: [{time: 1, action: cut, link: [1, n1]}]":                                     "no link to itself",
		"events: [{time: 1, action: impair, link: [0, 1]}]":                                   "needs a loss",
		"events: [{time: 1, action: impair, link: [0, 1], rate: 3Mbit}]":                      "faster than the radio",
		"events: [{time: 1, action: impair, link: [0, 1], delay: 1}]\nradio: {mac: 802.11b}":  "only loss",
		"routing: {protocol: external}":                                                       "command: is missing",
		"routing: {protocol: extrnal}":                                                        `did you mean "external"`,
		"routing: {protocol: external, command: babeld wlan0}":                                "no shell reads it",
		"routing: {protocol: external, command: [babeld, {interface}]}":                       "in quotes",
		`routing: {protocol: external, command: [babeld, "{{config}}"]}`:                      "there is no config",
		"routing: {protocol: external, command: [babeld], config: d.conf}":                    `d.conf:2: {{adress}}: unknown placeholder "adress"; did you mean "address"`,
		"routing: {protocol: external, command: [babeld], config: d.conf, config_text: text}": "not both",
		"apps: [{node: z, command: [ls]}]":                                                    `unknown node "z"`,
	} {
		if _, err := load(t, nil, "lab.yaml", "nodes: 3\n"+line, "d.conf", "\n{{adress}}"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", line, err)
		}
	}
	if _, err := load(t, nil, "lab.yaml", "nodes: [a, {routing: {protocol: dsr}}]"); err == nil || !strings.Contains(err.Error(), "cannot share a lab") {
		t.Errorf("got %v", err)
	}
}
