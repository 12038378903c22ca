package topo_test

import (
	"fmt"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
)

// expectSaid checks what a scenario's error or warnings contain; "" is that there are none.
func expectSaid(t *testing.T, yaml, other, want string) {
	t.Helper()
	s, err := load(t, nil, "t.yaml", yaml, "other", other)
	said := fmt.Sprint(err)
	if err == nil {
		said = strings.Join(s.Warnings, "\n")
	}
	if !strings.Contains(said, want) || want == "" && said != "" {
		t.Errorf("%q\ngot:  %s\nwant: %s", yaml, said, want)
	}
}

func TestBulkTCPNeedsTimeToPass(t *testing.T) {
	const (
		refused = "while time stood still"
		bulk    = "duration: 9\ntraffic: [{type: tcp, from: a, to: c}]\n"
		listed  = bulk + "radio: {rate: 0}\nlinks: [{between: [a, b], delay: 0}, %s]\n"
		zero    = "nodes: [a, c]\nradio: {rate: 0, delay: 0}\n"
		impair  = "events: [{time: %d, action: impair, link: [c, b], delay: 0%s}]"
	)
	for yaml, want := range map[string]string{
		bulk + zero: "t.yaml:2: tcp with no rate would send without end while time stood still: a and c",
		bulk + "nodes: [a, c]\nradio: {rate: 0, delay: 1ns}":                                               refused,
		bulk + "nodes: [a, c]\nradio: {rate: 0}":                                                           "",
		bulk + "nodes: [a, c]\nradio: {delay: 0}":                                                          "",
		zero + "traffic: [{type: tcp, pairs: 1}]":                                                          refused,
		zero + "traffic: [{type: tcp, pairs: 1, count: 2e9}]":                                              refused,
		zero + "traffic: [{type: tcp, pairs: 1, count: 100}]":                                              "",
		zero + "traffic: [{type: tcp, pairs: 1, rate: 9}, {pairs: 1}]":                                     "",
		fmt.Sprintf(listed, "{between: [b, c], delay: 0}"):                                                 refused,
		fmt.Sprintf(listed, "{between: [b, c], delay: 0, rate: 1Mbit}"):                                    "",
		fmt.Sprintf(listed, "{between: [b, c], delay: 0, one_way: true}"):                                  "",
		fmt.Sprintf(listed, "[b, c]"):                                                                      "",
		fmt.Sprintf(listed+impair, "[b, c]", 5, ""):                                                        refused,
		fmt.Sprintf(listed+impair, "[b, c]", 5, ", rate: 1Mbit"):                                           "",
		fmt.Sprintf(listed+impair, "[b, c]", 5, ", one_way: true"):                                         "",
		fmt.Sprintf(listed+impair, "[b, c]", 9, ""):                                                        "is not within a run",
		fmt.Sprintf(listed+impair, "[a, c]", 5, ""):                                                        "",
		"nodes: [b, c]\nradio: {rate: 0}\ntraffic: [{type: tcp, pairs: 1}]\n" + fmt.Sprintf(impair, 1, ""): refused,
	} {
		expectSaid(t, yaml, "", want)
	}
}

func TestWhatComesAfterTheEndDrawsAWarning(t *testing.T) {
	const run = "duration: 3\nnodes: 3\n"
	expectSaid(t, run+"apps: [{start: 3s, command: [x]}]", "", "t.yaml:3: apps.0.start: 3s is not within a run of 3s")
	expectSaid(t, run+"apps: [{start: 2s, command: [x]}]", "", "")
	expectSaid(t, "nodes: 1\napps: [{start: 1h, command: [x]}]", "", "")
	expectSaid(t, run+"traffic: [{from: 0, to: 1, start: 4, stop: 9}]", "",
		"t.yaml:3: a flow that starts as late as 4s sends nothing")
	expectSaid(t, run+"events: [{time: 4, action: pause}]", "", "events.0.time: 4s is not within a run of 3s")
	expectSaid(t, run+"traffic: [{file: other}]", udpSource+`$ns_ at 7 "$node_(1) shutdown"`,
		"other:10: 7s is not within a run of 3s")
}

func TestListedLinksBesidePlaces(t *testing.T) {
	const chain = "nodes: [a, b, c]\nplacement: chain\n"
	expectSaid(t, chain+"links: [{between: [a, b], loss: 5%}]", "",
		"t.yaml:3: links: only these exist: b and c are in range of each other, 200 m apart")
	expectSaid(t, chain+"links: [[a, b], {between: [c, b], one_way: true}]", "", "")
	expectSaid(t, chain+"spacing: 300\nlinks: [[a, b]]", "", "")
	expectSaid(t, chain+"spacing: 300\nlinks: [[a, b]]\nradio: {range: 400}", "", "b and c are in range")
	expectSaid(t, "nodes: [a, b, c]\nlinks: [[a, b]]", "", "")
	expectSaid(t, "mobility: {trace: other}\nlinks: [[0, 1]]", "x,y\n0,0\n900,0\n50,0", "n0 and n2 are in range")
}

func TestDaemonsBesideOurProtocols(t *testing.T) {
	const pair = "routing: {protocol: %s}\nnodes: [a, {name: b, routing: {protocol: external, command: [x], port: %d}}]"
	expectSaid(t, fmt.Sprintf(pair, "aodv", 698), "", "a runs aodv and b runs a daemon on port 698, which "+
		"cannot route through each other")
	expectSaid(t, fmt.Sprintf(pair, "olsr", 698), "", "")
	expectSaid(t, fmt.Sprintf(pair, "olsr", 0), "", "")
	expectSaid(t, fmt.Sprintf(pair, "none", 698), "", "")
}

func TestANodeHasOneNameHoweverItIsWritten(t *testing.T) {
	const whole, apart = "Zo\u00eb", "Zoe\u0308"
	expectSaid(t, "nodes: ["+whole+", "+apart+"]", "", "two nodes are named")
	for _, c := range [][2]string{
		{"links: [[a, " + whole + "], [" + apart + ", b]]\ntraffic: [{from: a, to: " + apart + "}]", ""},
		{"nodes: [a, " + apart + ", b]\ntraffic: [{file: other}]",
			"from,to,start_s,stop_s,packets_per_s,payload_bytes\na," + apart + ",0,,1,64"},
		{"links: [{file: other}, [b, fd00-2]]\ntraffic: [{from: a, to: 'fd00::2'}]",
			`{"nodes": ["a", {"id": "` + apart + `", "local_addresses": ["fd00::2"]}], "links": []}`},
	} {
		s, err := load(t, nil, "t.yaml", c[0], "other", c[1])
		labtest.Must(t, err)
		if len(s.Nodes) != 3 || s.Nodes[1].Name != whole || s.Traffic[0].To != whole {
			t.Errorf("%s gave %s", c[0], s.Resolved())
		}
	}
}

func TestTheSlotAndMainsPowerAreStoredOnlyIfGiven(t *testing.T) {
	if plain := mustLoad(t, "nodes: 1\nradio: {mac: 802.11g}").Resolved(); strings.Contains(plain, "slot") {
		t.Error(plain)
	}
	first := mustLoad(t, "nodes: [a, {battery: 0}]\nenergy: {battery: 9}\nradio: {mac: 802.11g, slot: 20us}")
	again := mustLoad(t, first.Resolved())
	if again.Radio.Slot.Microseconds() != 20 || again.Nodes[0].Mains || !again.Nodes[1].Mains {
		t.Error(first.Resolved())
	}
	expectSaid(t, "nodes: 1\nradio: {slot: 20us}", "", "radio.slot: has no effect with mac: ideal")
	expectSaid(t, "nodes: 1\nradio: {mac: 802.11g, slot: 20}", "", "the most is 1ms")
	expectSaid(t, "nodes: 1\nradio: {mac: 802.11g, slot: 0}", "", "the least is 5µs")
}

// Freifunk's ids are hardware addresses, and some have no letter in them.
func TestAStoredGraphWithLongNumbersOpensAgain(t *testing.T) {
	const file = `{"nodes": [{"node_id": "100000000003"}, {"node_id": "020000000001"}], "links": []}`
	first, err := load(t, nil, "t.yaml", "links: [{file: g}]\ntraffic: [{from: 100000000003, to: 020000000001}]", "g", file)
	labtest.Must(t, err)
	again, err := load(t, nil, "t.yaml", first.Resolved(), first.Inputs()[0].Name, file)
	labtest.Must(t, err)
	if f := again.Traffic[0]; len(again.Nodes) != 2 || f.From != "n100000000003" || f.To != "020000000001" {
		t.Error(again.Resolved())
	}
}
