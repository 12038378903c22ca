package e2e

import (
	"bufio"
	"errors"
	"io"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"testbed/internal/linux/fabric"
	"testbed/internal/model/mesh"
	"testbed/internal/testkit/labtest"
)

// run runs a shell line in a namespace.
func run(t *testing.T, n *fabric.Namespace, line string) (output string) {
	t.Helper()
	if err := n.Do(func() error {
		bytes, err := exec.CommandContext(t.Context(), "sh", "-ec", line).CombinedOutput()
		output = string(bytes)
		return err
	}); err != nil {
		t.Fatalf("%s: %v\n%s", line, err, output)
	}
	return output
}

// The router outside any lab: a bridge whose outer ports are isolated from each other, ordinary ARP, no feed, and
// a strict reverse-path filter.
func TestRouterOnItsOwn(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	for _, protocol := range []string{"aodv", "dsr"} {
		t.Run(protocol, func(t *testing.T) { testRouterOnItsOwn(t, protocol) })
	}
}

func TestARouterNamesTheReadingThatItLacks(t *testing.T) {
	for protocol, want := range map[string]string{"erp": "signal-to-noise ratio", "reqset": "position and speed", "ncpr": "network size"} {
		said, err := exec.Command(labtest.Program(t, "router"), "--interface", "absent0", "--protocol", protocol).CombinedOutput()
		if err == nil || !strings.Contains(string(said), want) {
			t.Errorf("%s said: %s", protocol, said)
		}
	}
}

func testRouterOnItsOwn(t *testing.T, protocol string) {
	labtest.Begin(t)
	labtest.NeedTools(t, "ip", "bridge", "ping")
	f, err := fabric.Build(t.Context(), mesh.NewFlat(3), false)
	labtest.Must(t, err)
	defer f.Close()
	run(t, f.Hub, `ip link add air up type bridge; for p in 0 1 2; do ip link set port$p master air; done
		bridge link set dev port0 isolated on; bridge link set dev port2 isolated on`)
	const state = "ip route; ip -o link | cut -d: -f2; grep . /proc/sys/net/ipv4/conf/wlan0/* /proc/sys/net/ipv4/conf/all/*"
	start := func(node int) (stop func() string) {
		router := exec.CommandContext(t.Context(), labtest.Program(t, "router"), "--interface", "wlan0", "--protocol", protocol)
		messages, err := router.StderrPipe()
		labtest.Must(t, err)
		labtest.Must(t, f.Nodes[node].Do(router.Start))
		log := bufio.NewReader(messages)
		greeting, err := log.ReadString('\n') // it is ready
		labtest.Must(t, err)
		return func() string {
			labtest.Must(t, router.Process.Signal(syscall.SIGTERM))
			rest, err := io.ReadAll(log)
			labtest.Must(t, errors.Join(err, router.Wait()))
			return greeting + string(rest)
		}
	}
	first := f.Nodes[0].Namespace
	before := run(t, first, "echo 1 >/proc/sys/net/ipv4/conf/all/rp_filter; "+state)
	stop := start(0)
	defer start(1)()
	defer start(2)()
	if said := run(t, first, "ping -c 2 -i 0.2 -W 5 10.0.0.3"); !strings.Contains(said, "ttl=63") {
		t.Errorf("the reply did not come by two hops:\n%s", said)
	}
	if said := run(t, first, labtest.Program(t, "router")+" --interface wlan0 --protocol "+protocol+" 2>&1 || true"); !strings.Contains(said, "another router") {
		t.Errorf("a second router said: %s", said)
	}
	if log := stop(); strings.Contains(log, "restart") || run(t, first, state) != before {
		t.Errorf("the router did not leave the node as it was. It said:\n%s", log)
	}
	if log := start(0)(); !strings.Contains(log, "this is a restart") {
		t.Errorf("the restart was not noticed:\n%s", log)
	}
}
