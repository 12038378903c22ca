package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"testbed/internal/testkit/labtest"
)

const kernelState = `
ip -o link; ip -o address; ip route show table all; ip -6 route show table all
ip rule; ip -6 rule; ip nexthop; ip addrlabel
ip neighbour show nud permanent | sort; ip neighbour show proxy; ip xfrm policy; ip xfrm state; tc qdisc
nft list ruleset; ipset list; ls -A /run
for command in iptables-legacy ip6tables-legacy; do $command -S; $command -t mangle -S; done
grep -r . /proc/sys/net/ipv4/conf /proc/sys/net/ipv6/conf/*/[a-r]* /proc/sys/net/ipv4/ip_default_ttl`

// Most of these fail if they are done twice.
const setUpScript = `set -e
mkdir /run/lock
ip link add v0 type veth peer name v1; ip link add br0 type bridge; ip tuntap add tap0 mode tap
ip address add fd00::1/128 dev lo; ip address add 192.168.1.1/24 dev wlan0; ip address add fd01::1/64 dev wlan0 nodad
ip route add default via 10.0.0.2 dev wlan0 onlink; ip route add blackhole 172.16.0.0/12 table 7
ip route add fd02::/64 via fe80::9 dev wlan0
ip route add 172.20.0.0/16 nexthop via 192.168.1.2 nexthop via 192.168.1.3
ip nexthop add id 5 via 192.168.1.2 dev wlan0; ip route add 172.21.0.0/16 nhid 5
ip route delete 10.0.0.0/16; ip address delete fe80::aff:fe00:1/64 dev wlan0
ip rule add from 192.168.1.1 lookup 7; ip -6 rule add fwmark 3 lookup 7; ip rule delete priority 32767
ip addrlabel add prefix fd00::/8 label 99
ip neighbour add 192.168.1.2 lladdr 02:00:00:00:00:01 dev wlan0; ip neighbour add proxy 192.168.1.7 dev wlan0
ip neighbour replace 10.0.0.2 lladdr 02:00:00:00:00:02 dev wlan0
ip xfrm policy add src 172.16.0.1 dst 172.16.0.2 dir out action block
ip link set wlan0 mtu 1400 promisc on alias mine; tc qdisc add dev lo root handle 1: pfifo
echo 1 >/proc/sys/net/ipv4/ip_forward; echo 0 >/proc/sys/net/ipv6/conf/all/forwarding
echo 9 >/proc/sys/net/ipv4/ip_default_ttl
nft 'create table inet mine; add chain inet mine out { type filter hook output priority 0; policy drop; }'
ipset create mine hash:ip
iptables-legacy -N mine; iptables-legacy -P INPUT DROP; ip6tables-legacy -t mangle -N mine
iptables-legacy -A mine -m set --match-set mine src -j DROP`

func TestANodeStartsAsNewAfterOffAndOn(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "ip", "tc", "nft", "ipset", "iptables-legacy", "ping")
	labtest.Together(t, map[string]string{
		"ours": "{protocol: none}", "source-routed": "{protocol: dsr}",
		"external": "{protocol: external, command: [sleep, 600]}",
	}, func(t *testing.T, name, routing string) {
		lab := labtest.Up(t, chain+"apps: [{node: a, command: ['true']}]\nname: "+name+"\nrouting: "+routing)
		switchA := func(action string) { steer(t, action+" a --lab "+name) }
		switchA("off")
		before := lab.Exec("a", "sh", "-ec", kernelState)
		for range 2 {
			switchA("on")
			lab.Exec("a", "sh", "-c", setUpScript)
			switchA("off")
			if after := lab.Exec("a", "sh", "-ec", kernelState); after != before {
				t.Fatalf("these came:\n%s\nand these went:\n%s", linesOnlyIn(after, before), linesOnlyIn(before, after))
			}
		}
		switchA("on")
		lab.Exec("a", "ping", "-c1", "-W5", "fe80::aff:fe00:2%wlan0")
		lab.Exec("a", "ping", "-c1", "-W5", "b")
		if s := lab.Down(); len(s.Realtime.RoutersDied) > 0 || rebootFailed(s.Realtime.Problems) {
			t.Errorf("\n%v", s)
		}
	})
}

func rebootFailed(problems []string) bool {
	return strings.Contains(fmt.Sprint(problems), "reboot failed")
}

func linesOnlyIn(text, other string) (only string) {
	for line := range strings.Lines(text) {
		if !strings.Contains("\n"+other, "\n"+line) {
			only += line
		}
	}
	return only
}

// The application ignores SIGTERM, and the node is on again before it has been killed.
func TestFlowsAndSetUpSurviveAReboot(t *testing.T) {
	labtest.OnEachEngine(t, func(t *testing.T, medium string) {
		s, out := labtest.Run(t, "up", labtest.Scenario(t, chain+`
duration: 4s
routing: {protocol: none}
apps: [{node: a, command: [sh, -ec, 'trap "" TERM; ip address add fd00::1/128 dev lo; echo up; sleep 600']}]
traffic:
  - {from: a, to: b, rate: 5, start: 0.1s, stop: 3.8s}
  - {type: tcp, from: b, to: a, rate: 5, start: 2.5s, stop: 3.4s}
events: [{time: 1s, action: off, node: a}, {time: 1.2s, action: on, node: a}]
medium: `+medium))
		said, r := labtest.ReadFile(t, out+"/logs/app0-a.log"), s.Realtime
		flowed := s.Delivered == 23 && s.Drops["node_off"] == 1
		if said != "up\nup\n" || !flowed || len(r.AppsFailed) > 0 || rebootFailed(r.Problems) {
			t.Errorf("the application said %q\n%v", said, s)
		}
	})
}

func TestAVehicleThatComesBackStartsAsNew(t *testing.T) {
	labtest.Begin(t)
	const stays, goes = `<vehicle id="stays" x="0" y="0"/>`, `<vehicle id="goes" x="9" y="0"/>`
	trace := "<fcd-export>"
	for i, present := range []string{stays + goes, stays + goes, stays, stays + goes, stays + goes, stays + goes} {
		trace += fmt.Sprintf(`<timestep time="%g">%s</timestep>`, 0.4*float64(i), present)
	}
	file := filepath.Join(t.TempDir(), "trace.xml")
	labtest.Must(t, os.WriteFile(file, []byte(trace+"</fcd-export>"), 0o644))
	labtest.Together(t, map[string]int{"restart": 2, "silent": 1}, func(t *testing.T, gaps string, starts int) {
		s, out := labtest.Run(t, "up", labtest.Scenario(t, fmt.Sprintf(`
name: %s
duration: 2s
mobility: {trace: %q, gaps: %[1]s}
routing:
  protocol: external
  command: [sh, -ec, 'ip address add fd00::1/128 dev lo; echo up; sleep 600']`, gaps, file)))
		if said := labtest.ReadFile(t, out+"/logs/router-goes.log"); said != strings.Repeat("up\n", starts) {
			t.Errorf("the daemon said %q\n%v", said, s)
		}
	})
}

func TestANodeThatCannotBeResetIsNamed(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	lab := labtest.Up(t, chain)
	lab.Exec("a", "ip", "link", "delete", "wlan0")
	steer(t, "off a")
	awaitInLog(t, lab, "a reboot failed")
	expectProblem(t, lab.Down(), "a reboot failed on a", "wlan0")
}

func TestOnStartsADeadRouterAgain(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "ping", "ip")
	labtest.Together(t, map[string]string{
		"elastic":  "medium: userspace\nrouting: {protocol: none}",
		"real":     "routing: {protocol: dsr}\napps: [{command: ['true']}]",
		"external": "routing: {protocol: external, command: [sh, -ec, 'ip route add 10.0.0.0/24 dev wlan0; sleep 600']}",
	}, func(t *testing.T, name, keys string) {
		lab := labtest.Up(t, chain+keys+"\nname: "+name)
		for _, actions := range [][]string{{"on"}, {"off", "on"}} {
			lab.Exec("b", "ping", "-c1", "-W5", "c")
			dead := lab.Now().Nodes[1].RouterPID
			labtest.Must(t, syscall.Kill(dead, syscall.SIGKILL))
			labtest.Eventually(t, "its death", func() bool { return !lab.Now().Nodes[1].RouterUp })
			for _, action := range actions {
				steer(t, action+" b --lab "+name)
			}
			labtest.Eventually(t, "a new router", func() bool { return lab.Now().Nodes[1].RouterUp })
			if routes := lab.Exec("b", "ip", "route", "show", "10.0.0.3"); routes != "" {
				t.Errorf("the dead router left %s", routes)
			}
		}
		lab.Exec("b", "ping", "-c1", "-W5", "c")
		s := lab.Down()
		expectProblem(t, s, "the router died on b", "killed by SIGKILL")
		if r := s.Realtime; len(r.RoutersDied) != 1 || len(r.RoutersStalled) > 0 || rebootFailed(r.Problems) {
			t.Errorf("\n%v", s)
		}
	})
}
