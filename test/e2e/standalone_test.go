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
	"testbed/internal/run/plan"
	"testbed/internal/testkit/labtest"
	"testbed/internal/testkit/simtest"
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

// The first node has a radio to the second, which has a wire to the third, a gateway.
func TestBabelOnItsOwn(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "ip", "ping")
	table := plan.New(simtest.Load(t, "ip: both\nnodes: [a, b, {name: c, radios: []}]\nwires: [[b, c]]\nrouting: {protocol: babel}")).Mesh
	f, err := fabric.Build(t.Context(), table, false)
	labtest.Must(t, err)
	defer f.Close()
	run(t, f.Hub, `for p in 0 1 2 3; do ip link add br$((p / 2)) up type bridge || :; ip link set port$p master br$((p / 2)); done`)
	for _, node := range f.Nodes {
		labtest.Must(t, node.EnableIPv6())
	}
	run(t, f.Nodes[2].Namespace, "ip address add 172.16.0.1/32 dev lo")
	const state = "ip route; ip -6 route; ip -o link | cut -d: -f2"
	before := run(t, f.Nodes[1].Namespace, state)
	var routers []*exec.Cmd
	for node, flags := range []string{"--interface wlan0", "--interface wlan0 --wire eth0", "--wire eth0 --announce 0.0.0.0/0"} {
		router := exec.CommandContext(t.Context(), labtest.Program(t, "router"), strings.Fields(flags+" --protocol babel --set hello_interval=100ms")...)
		labtest.Must(t, f.Nodes[node].Do(router.Start))
		routers = append(routers, router)
	}
	for _, address := range []string{"172.16.0.1", "fd00::3"} {
		labtest.Eventually(t, "an answer from "+address, func() bool {
			return strings.Contains(run(t, f.Nodes[0].Namespace, "ping -c1 -W0.2 "+address+" || :"), "ttl=63")
		})
	}
	for _, router := range routers {
		labtest.Must(t, errors.Join(router.Process.Signal(syscall.SIGTERM), router.Wait()))
	}
	if after := run(t, f.Nodes[1].Namespace, state); after != before {
		t.Errorf("the relay had\n%s\nand is left with\n%s", before, after)
	}
}
