package topo_test

import (
	"strings"
	"testing"

	"testbed/internal/testkit/simtest"
)

func TestAnAttackThatCannotBeMadeIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"nodes: [a, {attack: black-hol}]":                                                    `did you mean "black-hole"`,
		"nodes: [a, {attack: {drops: 10%}}]":                                                 ":1: nodes.1.attack: needs a kind",
		"nodes: [a, {attack: [black-hole]}]":                                                 "expected keys and values",
		"nodes: [a, {attack: {kind: grey-hole, start: 5s, stop: 5s}}]":                       "is not after the start",
		"nodes: [a, {attack: {kind: request-flood, rate: 0}}]":                               "nodes.1.attack.rate",
		"routing: {protocol: babel}\nnodes: [a, {attack: black-hole}]":                       ":2: nodes.1.attack: n1 runs babel, which has no black-hole",
		"medium: netem\nnodes: [a, {attack: grey-hole}]":                                     "cannot run on netem",
		"radio: {mac: 802.11b}\nnodes: [a, {attack: grey-hole, jammer: {}}]":                 "is a jammer",
		"nodes: 5\nattackers: {count: 2}":                                                    ":2: attackers: needs a count and an attack",
		"nodes: 5\nattackers: 2":                                                             "expected keys and values",
		"nodes: 5\nattackers: {count: 1, attack: grey-hole, group: x}":                       "attackers.group",
		"nodes: 5\nattackers: {count: 2, attack: grey-hole}\ntraffic: [{pairs: 2}]":          "only 1 of the nodes",
		"nodes: 3\nattackers: {count: 2, attack: grey-hole}\ntraffic: [{from: n0, to: n1}]":  "only 1 of the nodes",
		"nodes: 3\nattackers: {count: 1, attack: grey-hole}\ntraffic: [{from: all, to: n1}]": "only 0 of the nodes",
		"nodes: 3\nattackers: {count: 1, attack: request-flood}\nrouting: {protocol: gpsr}":  "has no request-flood",
		"nodes: [a, {count: 2, attack: grey-hole}]\ntraffic: [{pairs: 1}]":                   "only 0 pairs",
		"nodes: [a, b, {count: 0, group: relays}]\ntraffic: [{from: relays, to: a}]":         "the group relays has no nodes",
	} {
		if _, err := parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngives %v, not %q", text, err, want)
		}
	}
}

func TestAttacksAreWrittenAsTheyWereRead(t *testing.T) {
	s := simtest.Load(t, `nodes: [{attack: {kind: grey-hole, drops: 12%, stop: 9s}}, {count: 3, group: relays}, {count: 2, group: ends}]
traffic: [{pairs: 1, group: ends}]
attackers: {count: 3, group: relays, attack: {kind: request-flood, rate: 7, start: 2s}}`)
	again := simtest.Load(t, s.Resolved())
	if *again.Attackers != *s.Attackers || *again.Nodes[0].Attack != *s.Nodes[0].Attack || s.Attackers.Attack.Rate != 7 || s.Nodes[0].Attack.Drops != 0.12 {
		t.Errorf("%+v and %+v became\n%s", s.Attackers, s.Nodes[0].Attack, s.Resolved())
	}
}
