package flood_test

import (
	"slices"
	"testing"
	"time"

	"testbed/routing"
	"testbed/routing/flood"
	"testbed/routing/flood/floodtest"
	"testbed/routing/routingtest"
	"testbed/units"
)

func TestEachRuleConforms(t *testing.T) {
	for _, newRule := range flood.BuiltIn {
		if name := newRule().Name(); name != "none" {
			t.Run(name, func(t *testing.T) { floodtest.Conform(t, newRule) })
		}
	}
}

// senders floods one message from node 0, and lists who sent it, in order.
func senders(n *routingtest.Network) (nodes []int) {
	n.Run(20 * time.Second)
	n.OnPacket = func(from int, packet routing.Packet) {
		if _, inner := packet.Flooded(); inner != nil {
			nodes = append(nodes, from)
		}
	}
	header := routing.Header{Source: routingtest.Address(0), Destination: routing.Broadcast, TTL: 64}
	n.Nodes[0].Protocol.NoRoute(routing.NewDatagram(header, 7654, make([]byte, 40)))
	n.Run(time.Minute)
	return nodes
}

func configure(t *testing.T, settings ...string) routing.Config {
	return routingtest.Configure(t, flood.Definition().Defaults(), settings...)
}

func onLine(xs ...units.Metres) (places []units.Point) {
	for _, x := range xs {
		places = append(places, units.Point{X: x})
	}
	return places
}

func TestWhoPassesAMessageOn(t *testing.T) {
	crowd, chain := onLine(0, 10, 20, 30, 40, 50), onLine(0, 200, 400, 600, 800, 1000)
	for _, c := range []struct {
		settings []string
		places   []units.Point
		want     int
	}{
		{[]string{"rule=always"}, crowd, 6},
		{[]string{"rule=always", "hop_limit=2"}, chain, 3},
		{[]string{"rule=gossip", "chance=0"}, crowd, 1},
		{[]string{"rule=gossip", "chance=1"}, crowd, 6},
		{[]string{"rule=counter", "counter=3", "delay=1s"}, crowd, 3},
		{[]string{"rule=counter", "counter=2"}, chain, 6},
		{[]string{"rule=distance", "distance=45"}, crowd, 2},
		{[]string{"rule=mpr"}, crowd, 1},
		{[]string{"rule=mpr"}, chain, 5},
		{[]string{"rule=coverage"}, crowd, 1},
		{[]string{"rule=coverage"}, chain, 5},
		{[]string{"rule=ncpr"}, crowd, 1},
		{[]string{"rule=managed"}, chain, 4}, // the source, and three hops
		{[]string{"rule=managed", "slot=10ms"}, crowd, 2},
		{[]string{"rule=managed", "role=router"}, crowd, 6},
		{[]string{"rule=managed", "role=mute"}, crowd, 3}, // the source's three tries
		{[]string{"rule=none"}, crowd, 0},                 // it has no header of flooding's
	} {
		if got := senders(routingtest.NewField(configure(t, c.settings...), 1, c.places...)); len(got) != c.want {
			t.Errorf("%v: sent by %v, want %d frames", c.settings, got, c.want)
		}
	}
}

func TestUnderManagedTheWeakestSignalGoesFirst(t *testing.T) {
	far := 0
	for seed := range uint64(100) {
		n := routingtest.NewNetwork(configure(t, "rule=managed", "slot=10ms"), 3, seed, func(_, _ int) bool { return true })
		n.Signal = func(_, to int) routing.Signal {
			return routing.Signal{Noise: 1, Sensitivity: 0.01, Power: map[bool]units.Watts{true: 0.01, false: 10}[to == 2]}
		}
		if slices.Equal(senders(n), []int{0, 2}) {
			far++
		}
	}
	if far < 93 { // its draw is below 8, and the other's below 256
		t.Errorf("the far node alone sent it %d times in 100", far)
	}
}

func TestThriftyIsSilentOnlyNearBySendersInACrowd(t *testing.T) {
	for _, c := range []struct {
		crowd string
		power units.Watts
		want  int
	}{{"1", 100, 3}, {"2", 100, 2}, {"1", 2, 2}} { // 3 are the source's own tries
		n := routingtest.NewNetwork(configure(t, "rule=thrifty", "crowd="+c.crowd), 2, 1, func(_, _ int) bool { return true })
		n.Signal = func(_, _ int) routing.Signal { return routing.Signal{Noise: 1, Sensitivity: 1, Power: c.power} }
		if got := senders(n); len(got) != c.want {
			t.Errorf("%+v: sent by %v", c, got)
		}
	}
}
