package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
)

func buildNS3(t *testing.T) string {
	t.Helper()
	labtest.NeedTools(t, "g++")
	if _, err := os.Stat("/usr/include/ns3/aodv-helper.h"); err != nil {
		labtest.Lacking(t, "libns3-dev")
	}
	program := filepath.Join(t.TempDir(), "ns3-router")
	labtest.Output(t, "g++", "-std=c++17", "-o", program, "testdata/ns3-router.cc",
		"-lns3-aodv", "-lns3-olsr", "-lns3-fd-net-device", "-lns3-internet", "-lns3-network", "-lns3-core")
	return program
}

// One node of the chain runs ns-3's AODV, and the others run ours. Data must cross from a to e, and again once a
// spare node has taken the place of d. The relay is b: as c, ns-3 would never notice that its next hop had gone.
func TestNS3(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "ping", "tshark")
	program := buildNS3(t)
	const request, reply, routeError = "1", "2", "3"
	for _, role := range []struct {
		name      string
		node      int
		arguments []string
		cross     func(*testing.T, *labtest.Lab)
		sends     []string // the types of message about e that ns-3 must send
	}{
		{"source", 0, []string{"10.0.0.5", appPort, greeting}, receiveGreeting, []string{request}},
		{"relay", 1, nil, func(t *testing.T, lab *labtest.Lab) {
			pingAlongChain(t, lab)
			transfer(t, lab, "tcp", 20_000)
		}, []string{request, reply, routeError}},
		{"destination", 4, nil, pingAlongChain, []string{reply}},
	} {
		t.Run(role.name, func(t *testing.T) {
			command, err := json.Marshal(append([]string{program, "aodv", "{{interface}}", "{{address}}", "{{mac}}"}, role.arguments...))
			labtest.Must(t, err)
			lab := labtest.Up(t, chain+"  - {name: spare, at: [600, 1000]}\n", "--pcap",
				"--set", fmt.Sprintf("nodes.%d.routing={protocol: external, port: 654, command: %s}", role.node, command))
			role.cross(t, lab)

			testbed := labtest.Program(t, "testbed")
			labtest.Output(t, testbed, "move", "d", "600", "2000")
			labtest.Output(t, testbed, "move", "spare", "600", "0")
			labtest.Eventually(t, "the move", func() bool { return len(lab.Now().Nodes[5].InRange) == 2 })
			role.cross(t, lab)
			if lab.Metric("spare", "testbed_data_forwarded_packets_total") == 0 {
				t.Error("the spare node forwarded nothing")
			}
			for _, node := range lab.Nodes {
				if lab.Metric(node.Name, "testbed_malformed_messages_total") > 0 {
					t.Errorf("%s could not read a message", node.Name)
				}
			}

			lab.Down()
			// The filter leaves out hellos, which are replies from a node to itself.
			filter := "ip.src == " + lab.Nodes[role.node].Address + " && (aodv.dest_ip == 10.0.0.5 && aodv.orig_ip == 10.0.0.1 || aodv.unreach_dest_ip == 10.0.0.5)"
			sent := slices.Concat(dissect(t, lab.Out, filter, "aodv.type")...)
			for _, kind := range role.sends {
				if !slices.Contains(sent, kind) {
					t.Errorf("ns-3 sent no message of type %s, only %v", kind, sent)
				}
			}
		})
	}
	t.Run("olsr", func(t *testing.T) { testNS3OLSR(t, program) })
}

// Node c runs ns-3's OLSR. For a to reach e, each side must take the other as its relay, read its TCs and pass them on.
func testNS3OLSR(t *testing.T, program string) {
	command, err := json.Marshal([]string{program, "olsr", "{{interface}}", "{{address}}", "{{mac}}"})
	labtest.Must(t, err)
	lab := labtest.Up(t, chain+"  - {name: f, at: [1000, 0]}\nrouting: {protocol: olsr, hello_interval: 500ms, tc_interval: 1250ms, hold_factor: 6}", "--pcap",
		"--set", fmt.Sprintf("nodes.2.routing={protocol: external, port: 698, command: %s}", command))
	// c has f only from the TCs of e, which d passes on, and a has d only from those of c.
	for _, far := range []string{"f", "d"} {
		labtest.Eventually(t, "a route to "+far, func() bool { return lab.Command("a", "ping", "-c", "1", "-W", "0.5", far).Run() == nil })
	}
	for _, node := range lab.Nodes {
		if lab.Metric(node.Name, "testbed_malformed_messages_total") > 0 {
			t.Errorf("%s could not read a message", node.Name)
		}
	}
	lab.Down()
	for what, filter := range map[string]string{
		"ns-3 chose a relay":       "ip.src == 10.0.0.3 && olsr.link_type == 10",
		"ns-3 passed on our TC":    "ip.src == 10.0.0.3 && olsr.origin_addr == 10.0.0.5",
		"we passed on a TC of its": "ip.src == 10.0.0.2 && olsr.origin_addr == 10.0.0.3",
	} {
		if len(dissect(t, lab.Out, filter, "frame.number")) == 0 {
			t.Errorf("the capture does not show that %s", what)
		}
	}
	if bad := dissect(t, lab.Out, "udp.port == 698 && (_ws.malformed || !olsr)", "frame.number"); len(bad) > 0 {
		t.Errorf("tshark cannot read the frames %v", bad)
	}
}

const greeting = "from ns-3"

func receiveGreeting(t *testing.T, lab *labtest.Lab) {
	t.Helper()
	if got := lab.Exec("e", app(t, "receive", "udp")...); got != "\n"+digest([]byte(greeting)) {
		t.Errorf("e received %q", got)
	}
}

// pingAlongChain waits for a route, after which no ping may be lost. Each answer must have passed three relays.
func pingAlongChain(t *testing.T, lab *labtest.Lab) {
	t.Helper()
	labtest.Eventually(t, "a route", func() bool { return lab.Command("a", "ping", "-c", "1", "-W", "1", "e").Run() == nil })
	if said := lab.Exec("a", "ping", "-c", "5", "-i", "0.05", "e"); strings.Count(said, "ttl=61") != 5 {
		t.Errorf("ping said:\n%s", said)
	}
}
