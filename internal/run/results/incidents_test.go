package results

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"testbed/topo"
)

func TestEveryIncidentIsNamedAndUntrusted(t *testing.T) {
	for _, kind := range incidents {
		var e Evidence
		for node := range 7 {
			e.Add(kind, fmt.Sprint("n", node), "why")
		}
		want := string(kind) + " on n0 (why), n1 (why), n2 (why), n3 (why), n4 (why), n5, n6"
		if verdict := e.Judge(); verdict.Trusted || strings.Join(verdict.Problems, "\n") != want {
			t.Errorf("%+v", verdict)
		}
	}
}

// An overloaded host makes routers stall too, and there another clock does help.
func TestTheClockToUseAfterAStall(t *testing.T) {
	late, nodes := lags(0, 1, time.Second), []string{"a"}
	for _, c := range []struct {
		Evidence
		next string
	}{
		{Evidence{Clock: topo.RealClock, Routers: late, RoutersStalled: nodes}, "elastic"},
		{Evidence{Clock: topo.RealClock, Routers: late, RoutersStalled: nodes, Stuck: true}, "real"},
		{Evidence{Clock: topo.RealClock, WallBound: true, RebootsLate: nodes}, "2"},
	} {
		if verdict := c.Judge(); verdict.NextClock != c.next {
			t.Errorf("want %q: %+v", c.next, verdict)
		}
	}
}
