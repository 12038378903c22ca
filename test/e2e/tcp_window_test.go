package e2e

import (
	"testing"

	"testbed/internal/testkit/labtest"
)

// The kernel's own least window is over a kilobyte, and its first is 64 KiB.
func TestASmallWindowHoldsFromTheFirstSegment(t *testing.T) {
	labtest.Begin(t)
	_, out := labtest.Run(t, "up", labtest.Scenario(t, `
duration: 2s
links: [{between: [a, b], delay: 50ms}]
routing: {protocol: none}
traffic:
  - {type: tcp, from: a, to: b, size: 1000, segment: 1000, window: 1000}
  - {type: tcp, from: a, to: b, size: 100, segment: 100, window: 300}`))
	flows := labtest.ReadTable(t, out+"/flows.csv")
	// There are at most 19 round trips after the handshake's. A busy host makes them fewer, never more.
	for i, each := range []float64{1, 3} {
		if delivered := flows[i].Number(t, "delivered"); delivered < 5*each || delivered > 19*each {
			t.Errorf("with %v messages a round trip: %v", each, flows[i])
		}
	}
}
