package dsdv_test

import (
	"testing"

	"testbed/internal/testkit/simtest"
)

// The docs say that DSDV needs two-way links. Here a hears c, which cannot hear a; the way through b works.
func TestAOneWayLinkHidesAWorkingPath(t *testing.T) {
	const scenario = `
duration: 80s
nodes: [a, b, c]
links: [[a, b], [b, c], {between: [c, a], one_way: true}]
traffic: [{from: a, to: c, start: 20s, stop: 70s}]`
	for routing, delivers := range map[string]bool{"dsdv": false, "dsdv, link_feedback: false": false, "olsr": true} {
		ratio := *simtest.Run(t, scenario+"\nrouting: {protocol: "+routing+"}").Summary.DeliveryRatio
		if delivers && ratio < 1 || !delivers && ratio > 0.5 {
			t.Errorf("%s delivers %v", routing, ratio)
		}
		t.Log(routing, ratio)
	}
}
