package e2e

import (
	"maps"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
)

// Data from the laptop crosses a wire, the first radio, and then a wire that has the second radio beside it.
const smallMesh = `
duration: 6s
warmup: 2s
ip: both
routing: {protocol: babel, hello_interval: 200ms}
radios: {far: {range: 600, rate: 5Mbit}}
nodes:
  - name: laptop
    at: [0, 50]
    radios: []
    address: [192.168.7.2, fd07::2]
    routing: {protocol: static, routes: {default: cafe}}
  - {name: cafe, at: [0, 0], announces: [192.168.7.0/24, fd07::/64]}
  - {name: roof, at: [200, 0], radios: [wlan0, far]}
  - {name: hall, at: [700, 0], radios: [far], announces: [0.0.0.0/0, ::/0]}
  - {name: alone, at: [0, 5000]}
wires: [[laptop, cafe], {between: [roof, hall], delay: 10ms}]
traffic:
  - {from: laptop, to: 172.16.0.1, rate: 10, start: 2s, stop: 3s}
  - {from: laptop, to: fd09::1, rate: 10, size: 3000, start: 2s, stop: 3s}
  - {from: hall, to: laptop, ip: 6, type: tcp, count: 10, start: 2s}
  - {from: cafe, to: 172.16.0.1, type: tcp, count: 10, start: 2s}
  - {from: cafe, to: alone, ip: 6, rate: 10, start: 2s, stop: 3s}
  - {from: alone, to: cafe, rate: 10, start: 2s, stop: 3s}
  - {from: hall, to: fd07::9, rate: 10, start: 4.5s, stop: 5.5s}
events: [{time: 3.3s, action: cut, link: [roof, hall], interface: eth0}]
`

func TestAMeshOfRadiosAndWires(t *testing.T) {
	labtest.OnEachEngineBeside(t, func(t *testing.T, medium string) {
		for _, verb := range []string{"sim", "up"} {
			s, out := labtest.Run(t, verb, labtest.Scenario(t, smallMesh), "--set", "medium="+medium, "--packets")
			fates := map[string]int{}
			for _, p := range labtest.CheckPackets(t, out) {
				fates[strings.TrimSpace(p["flow"]+": "+p["path"]+" "+p["reason"])]++
			}
			if !maps.Equal(fates, map[string]int{
				"0: laptop cafe roof hall": 10, "1: laptop cafe roof hall": 10, "2: hall roof cafe laptop": 10, "3: cafe roof hall": 10,
				"4: cafe roof hall no_route": 10, "5: alone no_route": 10, "6: hall roof cafe": 10,
			}) {
				t.Errorf("%s: %v\n%v", verb, fates, s)
			}
			byName := map[string]labtest.Row{}
			for _, row := range labtest.ReadTable(t, out+"/interfaces.csv") {
				byName[row["node"]+" "+row["interface"]] = row
			}
			delay := labtest.ReadTable(t, out+"/flows.csv")[0].Number(t, "delay_p50_s")
			if byName["hall far"]["data_packets"] != "10" || byName["roof far"]["data_received"] != "10" || delay < 0.01 ||
				byName["roof eth0"]["energy_j"] != "0" || byName["roof far"].Number(t, "energy_j") == 0 {
				t.Errorf("%s: the median delay is %v, and the interfaces are %v", verb, delay, byName)
			}
		}
	})
}

// These know nothing of interfaces. The wire is preferred until it is cut.
func TestOtherProtocolsOnSeveralInterfaces(t *testing.T) {
	labtest.OnEachEngineBeside(t, func(t *testing.T, medium string) {
		for _, protocol := range []string{"aodv", "dsr"} {
			s, out := labtest.Run(t, "up", labtest.Scenario(t, `
duration: 2.5s
radios: {far: {range: 600}}
nodes: [{name: a, at: [0, 0], address: 172.16.0.9}, {name: b, at: [200, 0], radios: [wlan0, far]}, {name: c, at: [700, 0], radios: [far]}]
wires: [[b, c]]
traffic: [{from: a, to: c, rate: 20, start: 0.1s, stop: 2.1s}]
events: [{time: 1.08s, action: cut, link: [b, c], interface: eth0}]`), "--set", "medium="+medium, "--set", "routing.protocol="+protocol)
			rows := labtest.ReadTable(t, out+"/interfaces.csv")
			if radio, wire := rows[len(rows)-2], rows[len(rows)-1]; s.Lost > 1 || wire["data_received"] != "20" || radio.Number(t, "data_received") < 19 {
				t.Errorf("%s:\n%v\n%v\n%v", protocol, s, radio, wire)
			}
		}
	})
}
