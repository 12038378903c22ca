package e2e

import (
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
)

func TestIPv6CrossesARelay(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "ip", "ping", "babeld")
	lab := labtest.Up(t, chain+`
routing:
  protocol: external
  command: [sh, -ec, 'ip address add fd00::1{{index}}/128 dev wlan0; exec babeld -c {{config}} -S state wlan0']
  config_text: |
    skip-kernel-setup true
    default type wireless hello-interval 0.1`) // or babeld would turn forwarding on itself
	var said []byte
	labtest.Eventually(t, "an answer from c", func() bool {
		var err error
		said, err = lab.Command("a", "ping", "-c1", "-W0.2", "fd00::12").Output()
		return err == nil
	})
	if !strings.Contains(string(said), "ttl=63") {
		t.Errorf("ping said:\n%s", said)
	}
}

// What the new veth cannot send, with its peer down, is no fault of the host's.
func TestOnlyALabWithIPv6GivesItToNewInterfaces(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "ip")
	labtest.Together(t, map[string]bool{"true": true, "false": false}, func(t *testing.T, name string, ipv6 bool) {
		lab := labtest.Up(t, "nodes: 2\nname: ipv6-"+name+"\nipv6: "+name)
		const script = "ip link add v0 type veth; ip link set v0 up; ip address add fd00::1/64 dev v0"
		err := lab.Command("n0", "sh", "-ec", script).Run()
		routers := lab.Exec("n0", "sh", "-c", "ip -6 -o address | grep manet || :")
		if s := lab.Down(); (err == nil) != ipv6 || routers != "" || s.Realtime.HostDrops > 0 {
			t.Errorf("adding an address: %v; the router's device has %q\n%v", err, routers, s)
		}
	})
}
