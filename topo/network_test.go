package topo_test

import (
	"fmt"
	"testing"
)

func TestFaultsAndDoubtsOfNetworks(t *testing.T) {
	const (
		hill     = `<fcd-export><timestep time="0"><vehicle id="0" x="0" y="0" z="0"/><vehicle id="1" x="200" y="0" z="%d"/></timestep></fcd-export>`
		traced   = "duration: 9\nmobility: {trace: other%s}"
		measured = `{"links": [{"source": "a", "target": "b", "source_tq": 0.5}]}`
	)
	for _, c := range []struct{ yaml, other, want string }{
		{"links: [[a, a]]", "", "t.yaml:1: links.0.between: a has no link to itself"},
		{"links:\n- [a, b]\n- [b, a]", "", "t.yaml:3: links.1.between: b and a are linked twice"},
		{"links: [a, b]", "", "links.0: expected two nodes"},
		{"links: [[a, b], [A, c]]", "", "only in letter case"},
		{"nodes: [anna, ben]\nlinks: [[anna, bne]]", "", `did you mean "ben"`},
		{"nodes: [a]\nlinks: [{file: other}]", "\n" + measured, `other:2: unknown node "b"`},
		{"links: [{file: other}]", measured, "set quality to true or false"},
		{"links: [{file: other, quality: false}]", measured, ""},
		{"links: [{file: other}]", `{"links": [{"source": 1, "target": "n1"}]}`, "would both be n1"},
		{"links: [{between: [a, b], rate: 9Mbit}]", "", ""},
		{"links: [{between: [a, b], rate: 9Mbit}, [b, c]]", "", "radio.rate is raised"},
		{"links: [{between: [a, b], rate: 9Mbit}]\nradio: {rate: 2Mbit}", "", "radio.rate: 2Mbit is slower than the link from a to b"},
		{"links: [{between: [a, b], delay: 5ms}]\nradio: {mac: 802.11b}", "", "the channel decides delay and rate"},
		{"links: [[a, b]]\nradio: {range: 5}", "", "radio.range: has no effect with links"},
		{"links: [[a, b]]\nmobility: {model: random-walk}", "", "a moves, and that changes none of them"},
		{"nodes: [{at: [52.5163, 13.3777]}, {at: [52.5219, 13.4132]}]", "", "nodes.0.at: [52.5163, 13.3777] looks like degrees"},
		{"origin: [52.5, 13.4]\nnodes: [{at: [900, 0]}, {waypoints: [{time: 1, to: [13.41, 52.52]}]}]", "", "nodes.1.waypoints.0.to: [13.41, 52.52] looks like degrees"},
		{"nodes: [{at: [52.5163m, 13.3777m]}]", "", ""},
		{"nodes: [{at: {lat: 52, lon: 13}}]", "", "degrees need the scenario's `origin"},
		{"origin: [52, 13]\nnodes: [{at: {lat: 13, lon: 52}}]", "", "are the two swapped?"},
		{"nodes: [{radio: {range: 9, tx_power: 1}}]", "", "give range or tx_power, not both"},
		{"nodes: [{radio: {tx_power: 1}}]\nradio: {propagation: disk}", "", "give a range"},
		{"nodes: [{mobility: {tick: 1}}]", "", `unknown key "tick"`},
		{"nodes: [{at: [0, 0], area: {x: 5}, mobility: {model: random-walk}}]", "", "nodes.0.at: is outside"},
		{"nodes: 7\nplacement: chain\nmobility: {model: random-walk}", "", "puts n6 at [1200m, 0m], outside"},
		{"nodes: 2\nspacing: 5", "", "spacing: has no effect"},
		{"nodes: 2\nradio: {tx_power: 1e-20}", "", "radio.tx_power: gives a range of"},
		{"nodes: 2\nradio: {fading: rayleigh, propagation: disk}", "", "radio.fading: needs a power"},
		{"nodes: 2\nradio: {nakagami_m: 3}", "", "has no effect with fading: none"},
		{"nodes: 2\ntraffic: [{pairs: 1, rate: 64kB}]", "", "could mean bits or bytes"},
		{"nodes: 2\ntraffic: [{pairs: 1, burst: 1}]", "", "only an onoff flow"},
		{"nodes: 2\ntraffic: [{pairs: 1, at: 1}]", "", `unknown key "at"; expected one of`},
		{"nodes: 2\nmobility: {offset: 5}", "", "mobility.offset: has no effect"},
		{fmt.Sprintf(traced, ", columns: [time, x]"), "", "expected x and y"},
		{fmt.Sprintf(traced, ""), fmt.Sprintf(hill, 160), "alter the link from n0 to n1 at 0s"},
		{fmt.Sprintf(traced, ""), fmt.Sprintf(hill, 100), ""},
		{fmt.Sprintf(traced, ", heights: ignore"), fmt.Sprintf(hill, 160), ""},
		{fmt.Sprintf(traced, "") + "\nnodes: [n0, {at: [200, 0]}]", "$n0 set X_ 0; $n0 set Y_ 0; $n0 set Z_ 160", "alter the link"},
		{"nodes: 3\ntraffic: [{file: other}]", udpSource + "$cbr set random_ true", `ns-2 reads random_ true as 0`},
		{"nodes: 3\ntraffic: [{file: other}]", "set ns [new Simulator]\n" + udpSource + `$ns at $t "$cbr stop"`, "This is a whole ns-2 script"},
	} {
		expectSaid(t, c.yaml, c.other, c.want)
	}
}
