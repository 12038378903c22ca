package topo_test

import (
	"strings"
	"testing"

	"testbed/routing/builtin"
	"testbed/topo"
)

func TestClocks(t *testing.T) {
	for text, want := range map[string]topo.Clock{"": topo.AutoClock, "elastic": topo.ElasticClock, "virtual": topo.VirtualClock, "1": topo.RealClock, "2.50": "2.5", "1e2": "100"} {
		s := mustLoad(t, "nodes: 2\nclock: "+text)
		if again := mustLoad(t, s.Resolved()); s.Clock != want || again.Clock != want {
			t.Errorf("%q is %q, and once stored %q", text, s.Clock, again.Clock)
		}
	}
	for text, cause := range map[string]string{
		"0.5": "from 1 to 100", "101": "from 1 to 100", "nan": "from 1 to 100", "4x": "from 1 to 100", "elastc": "expected auto, real, elastic",
		"elastic\nmedium: netem":                            "netem keeps the wall's time",
		"elastic\ntraffic: [{type: tcp, from: n0, to: n1}]": "the kernel's TCP keeps",
		"virtual\nmedium: netem":                            "netem keeps the wall's time",
		"virtual\ntraffic: [{type: tcp, from: n0, to: n1}]": "the kernel's TCP keeps",
	} {
		if _, err := topo.Parse("lab.yaml", "nodes: 2\nclock: "+text, builtin.Protocols()); err == nil || !strings.Contains(err.Error(), "lab.yaml:2") || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: %v", text, err)
		}
	}
}
