package e2e

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
)

// In this row each of the three has each of the others beside it, on a radio or a wire.
const threeBabels = `
duration: 9s
warmup: 6s
ip: both
routing: {protocol: babel, hello_interval: 250ms}
nodes:
  - {name: ours1, announces: [192.168.1.0/24, fd01::/64]}
  - name: babeld1
    routing: &babeld
      protocol: external
      command: [babeld, -c, "{{config}}", -S, state]
      port: 6696
      config_text: |
        default hello-interval 0.25
        interface {{radio}} type wireless
        interface {{wire}} type wired
        redistribute ip {{prefix}} allow
        redistribute ip {{prefix6}} allow
  - name: bird1
    announces: [192.168.3.0/24, fd03::/64]
    routing: &bird
      protocol: external
      command: [bird, -f, -c, "{{config}}", -s, socket]
      port: 6696
      config_text: |
        router id {{address}};
        protocol device {}
        protocol direct { ipv4; ipv6; }
        protocol static { ipv4; route {{prefix}} unreachable; }
        protocol static { ipv6; route {{prefix6}} unreachable; }
        protocol kernel { ipv4 { export where source = RTS_BABEL; }; }
        protocol kernel { ipv6 { export where source = RTS_BABEL; }; }
        protocol babel {
          interface "{{radio}}" { type wireless; hello interval 250 ms; };
          interface "{{wire}}" { type wired; hello interval 250 ms; };
          ipv4 { import all; export all; };
          ipv6 { import all; export all; };
        }
  - ours2
  - {name: bird2, routing: *bird}
  - ours3
  - {name: babeld2, routing: *babeld, announces: [0.0.0.0/0, ::/0]}
links: [[ours1, babeld1], [babeld1, bird1], [bird1, ours2], [bird2, ours3]]
wires: [[ours2, bird2], [ours3, babeld2]]
traffic:
  - {from: ours1, to: 172.16.0.1, start: 6s}
  - {from: ours1, to: fd09::1, start: 6s}
  - {from: babeld2, to: 192.168.1.9, start: 6s}
  - {from: babeld2, to: fd01::9, start: 6s}
  - {from: ours3, to: 192.168.3.9, start: 6s}
  - {from: ours1, to: fd03::9, start: 6s}
  - {from: bird2, to: babeld1, start: 6s}
  - {from: babeld1, to: bird2, ip: 6, start: 6s}
`

func TestBabelsRouteThroughEachOther(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "babeld", "bird", "tshark")
	s, out := labtest.Run(t, "up", labtest.Scenario(t, threeBabels), "--pcap")
	if s.Sent != 64 || s.Lost > 0 || *s.PathStretch != 1 || *s.Malformed > 0 {
		t.Errorf("%v\n%v", s, labtest.ReadFile(t, out+"/flows.csv"))
	}
	if bad := dissect(t, out, "babel && (_ws.malformed || _ws.expert.severity >= warning)", "frame.number"); len(bad) > 0 {
		t.Errorf("tshark finds fault with the frames %v", bad)
	}
	if asked := dissect(t, out, "arp || icmpv6.type in {133 .. 137}", "frame.interface_name", "_ws.col.Info"); len(asked) > 0 {
		t.Errorf("air was spent on finding neighbours: %v", asked)
	}
}

// The daemon's kernel is read for routes of both versions, to prefixes, and through IPv6 next hops.
func TestADaemonsRoutesAreRead(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "babeld", "ping", "ip")
	lab := labtest.Up(t, `
ip: both
routing: {protocol: babel, hello_interval: 200ms, v4_via_v6: true}
nodes:
  - {name: a, routing: {protocol: external, command: [babeld, -S, state, -h, 0.2, -H, 0.2, "{{interfaces}}"]}}
  - b
  - {name: c, announces: [192.168.7.0/24]}
links: [[b, c]]
wires: [[a, b]]`)
	for _, arguments := range [][]string{{"-4", "c"}, {"-6", "c"}, {"192.168.7.9"}} {
		labtest.Eventually(t, fmt.Sprint("an answer to ping ", arguments), func() bool {
			return lab.Command("a", append([]string{"ping", "-c1", "-W0.2"}, arguments...)...).Run() == nil
		})
	}
	kernel, tables := lab.Exec("a", "ip", "route"), lab.Get("/api/tables?node=0")
	if !strings.Contains(kernel, "192.168.7.0/24 via inet6 fe80::") || strings.Contains(kernel, "10.0.0.0/16") {
		t.Errorf("the kernel has\n%s", kernel)
	}
	for _, want := range []string{
		`{"to":2,"next_hop":1,"hops":0,"interface":2}`, `{"to":2,"next_hop":1,"hops":0,"ipv6":true,"interface":2}`,
		`"prefix":"192.168.7.0/24"`, `"neighbours":[1]`,
	} {
		if !strings.Contains(tables, want) {
			t.Errorf("%s lacks %s", tables, want)
		}
	}
	if c := lab.Now().Nodes[2]; c.Address6 != "fd00::3" {
		t.Errorf("status has %+v", c)
	}
}

// The town runs ten times as fast as in its file. The first gateway also comes back. With split horizon, babeld's default
// route loops for seconds in about one run in four: a router goes silent towards its new next hop, which keeps the old route.
// Its smoothing of metrics is off, since a half-life is whole seconds: at 4 s it may stay with the far gateway, if it heard of that first.
func TestBabeldMovesToTheOtherGateway(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "babeld")
	s, out := labtest.Run(t, "up", filepath.Join(labtest.Root(t), "examples", "town.yaml"), "--packets",
		"--set", `routing={protocol: external, command: [babeld, -M, 0, -C, default hello-interval 0.4 split-horizon false, -c, "{{config}}"], config: town-babeld.conf, port: 6696}`,
		"--set", "clock=virtual", "--set", "duration=20s", "--set", "warmup=0s", "--set", "traffic=[{from: laptop, to: 172.16.0.1, rate: 10, start: 6s}]",
		"--set", "events=[{time: 7s, action: off, node: hall}, {time: 13s, action: on, node: hall}, {time: 13s, action: off, node: works}]")
	for _, p := range labtest.CheckPackets(t, out) {
		sent, gateway := p.Number(t, "sent_s"), ""
		switch {
		case sent < 6.9 || sent > 18:
			gateway = " hall"
		case sent > 12 && sent < 12.9:
			gateway = " works"
		}
		if gateway != "" && (p["reason"] != "" || !strings.HasSuffix(p["path"], gateway)) {
			t.Fatalf("%v\n%v", p, s)
		}
	}
}

// With the older keys alone, the route to 10.0.0.0/16 on the link would hide the daemon's default route.
func TestADaemonsDefaultRouteLeadsToAPlainHost(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "babeld")
	s, out := labtest.Run(t, "up", labtest.Scenario(t, `
duration: 6s
nodes:
  - {name: server, routing: {protocol: static, routes: {default: gw1}}}
  - {name: gw1, announces: [0.0.0.0/0]}
  - {name: gw2, announces: [0.0.0.0/0]}
  - r1
  - r2
  - far
links: [[server, gw1], [server, gw2], [gw1, r1], [gw2, r1], [r1, r2]]
routing:
  protocol: external
  command: [babeld, -S, state, -C, default type wireless hello-interval 0.2, -C, redistribute ip 0.0.0.0/0 eq 0 allow, wlan0]
traffic: [{from: r2, to: server, start: 4s}, {from: far, to: server, start: 4s}]`))
	if flows := labtest.ReadTable(t, out+"/flows.csv"); flows[0]["delivered"] != "4" || s.Lost != 4 || s.Drops["no_route"] != 4 {
		t.Errorf("%v", s)
	}
}
