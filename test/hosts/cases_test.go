package hosts

import (
	"slices"

	"testbed/routing"
)

// A hostCase is what every host must do. Lines are what the routers see, in any order.
type hostCase struct {
	name    string
	scripts [islandSize]script
	fate    string // of the packet
	lines   []string
}

// A suite is cases that share a kind of network.
type suite struct {
	definition routing.Definition
	cases      []hostCase
	meshed     bool     // a and b also have a wire, c announces a prefix, and all have IPv6
	targets    []target // by case; by default c's IPv4 address
}

// The cases for one channel hold on a mesh too, but for those about the edge of 10.0.0.0/16, which a mesh does not have.
func suites() map[string]suite {
	flat, mesh := suite{definition: definition, cases: cases}, suite{definition: meshDefinition(), meshed: true}
	for _, c := range cases {
		if !slices.Contains(onlyFlat, c.name) {
			mesh.cases, mesh.targets = append(mesh.cases, c), append(mesh.targets, toIPv4)
		}
	}
	for _, c := range meshCases {
		mesh.cases, mesh.targets = append(mesh.cases, c.hostCase), append(mesh.targets, c.target)
	}
	flat.targets = make([]target, len(cases))
	flat.definition.Defaults = func() routing.Config { return config{flat.cases} }
	mesh.definition.Defaults = func() routing.Config { return linkedConfig{config{mesh.cases}} }
	return map[string]suite{"flat": flat, "mesh": mesh}
}

var onlyFlat = []string{
	"a route out of the network is refused", "so is a next hop outside it", "a packet cannot be sent out of the network",
	"the network's broadcast address is the same",
}

const (
	outside          routing.Addr = 192<<24 | 168<<16 | 7<<8 | 2
	networkBroadcast routing.Addr = 10<<24 | 0xffff
	nobody           routing.Addr = 10<<24 | 200<<8 | 1
	largestPayload                = 1500 - routing.IPHeaderSize - routing.UDPHeaderSize
)

var (
	viaB = script{act: func(p *probe) { p.SetRoute(p.c, p.b) }}
	toC  = script{act: func(p *probe) { p.SetRoute(p.c, p.c) }}
	toA  = script{act: func(p *probe) { p.SetRoute(p.c, p.a) }}

	broadcasts = script{noRoute: func(p *probe, packet routing.Packet) { p.Transmit(packet, routing.Broadcast) }}
)

func withTTL(ttl uint8) script {
	return script{noRoute: func(p *probe, packet routing.Packet) {
		packet.SetTTL(ttl)
		p.Transmit(packet, p.b)
	}}
}

func sends(message func(*probe) routing.Message) script {
	return script{act: func(p *probe) { p.Send(message(p)) }}
}

const unrouted = "a has no route, TTL 64"

var cases = []hostCase{
	{
		"the table forwards", [islandSize]script{viaB, toC}, "delivered",
		[]string{"a sends", "b gets from a", "b sends", "c gets from b"},
	},
	{
		"a relay with no entry counts the TTL down, and asks", [islandSize]script{viaB}, "no_route at b",
		[]string{"a sends", "b gets from a", "b has no route, TTL 63"},
	},
	{
		"a new route replaces the old", [islandSize]script{{act: func(p *probe) {
			p.SetRoute(p.c, p.c)
			p.SetRoute(p.c, p.b)
		}}, toC}, "delivered",
		[]string{"a sends", "b gets from a", "b sends", "c gets from b"},
	},
	{
		"a route is deleted, twice", [islandSize]script{{act: func(p *probe) {
			p.SetRoute(p.c, p.b)
			p.DeleteRoute(p.c)
			p.DeleteRoute(p.c)
		}}}, "no_route at a",
		[]string{unrouted},
	},
	{
		"and so is one to a neighbour", [islandSize]script{viaB, {act: func(p *probe) {
			p.SetRoute(p.c, p.c)
			p.DeleteRoute(p.c)
		}}}, "no_route at b",
		[]string{"a sends", "b gets from a", "b has no route, TTL 63"},
	},
	{
		"a TTL of 2 is enough for two hops", [islandSize]script{withTTL(2), toC}, "delivered",
		[]string{unrouted, "a sends", "b gets from a", "b sends", "c gets from b"},
	},
	{
		"a TTL of 1 is not", [islandSize]script{withTTL(1), toC}, "ttl_expired at b",
		[]string{unrouted, "a sends", "b gets from a"},
	},
	{
		"a loop through the source runs out of TTL", [islandSize]script{viaB, toA}, "ttl_expired at a",
		[]string{"a sends", "a gets from b", "b gets from a", "b sends"},
	},
	{
		"data that is broadcast is not forwarded", [islandSize]script{broadcasts, toC}, "broadcast_missed at a",
		[]string{unrouted, "a sends"},
	},
	{
		"data that is broadcast reaches its destination", [islandSize]script{viaB, broadcasts}, "delivered",
		[]string{"a sends", "b gets from a", "b has no route, TTL 63", "b sends"},
	},
	{
		"a next hop out of range is reported", [islandSize]script{toC}, "out_of_range at a",
		[]string{"a sends", "a fails to reach c"},
	},
	{
		"so is one that is no node", [islandSize]script{{act: func(p *probe) { p.SetRoute(p.c, nobody) }}},
		"out_of_range at a", []string{"a sends", "a fails to reach 10.0.200.1"},
	},
	{
		"a route out of the network is refused", [islandSize]script{{act: func(p *probe) { p.SetRoute(outside, p.b) }}},
		"no_route at a", []string{"a is refused", unrouted},
	},
	{
		"so is a next hop outside it", [islandSize]script{{act: func(p *probe) { p.SetRoute(p.c, outside) }}},
		"no_route at a", []string{"a is refused", unrouted},
	},
	{
		"and the node as its own next hop", [islandSize]script{toA}, "no_route at a", []string{"a is refused", unrouted},
	},
	{
		"a packet cannot be sent out of the network",
		[islandSize]script{{noRoute: func(p *probe, packet routing.Packet) { p.Transmit(packet, outside) }}},
		"refused_by_host at a", []string{unrouted, "a is refused"},
	},
	{
		"nor grow past the MTU", [islandSize]script{{noRoute: func(p *probe, packet routing.Packet) {
			p.Transmit(routing.NewPacket(packet.Header(), packet.Payload(), make([]byte, 1500)), p.b)
		}}}, "refused_by_host at a",
		[]string{unrouted, "a is refused"},
	},
	{
		"nor be delivered at another node",
		[islandSize]script{viaB, {noRoute: func(p *probe, packet routing.Packet) { p.Deliver(packet) }}},
		"refused_by_host at b", []string{"a sends", "b gets from a", "b has no route, TTL 63", "b is refused"},
	},
	{
		"a broadcast message goes one hop, whatever its TTL", [islandSize]script{sends(func(*probe) routing.Message {
			return routing.Message{To: routing.Broadcast, TTL: 9, Payload: make([]byte, largestPayload)}
		})}, "no_route at a",
		[]string{unrouted, "b hears a to all, 1472 bytes, TTL 9"},
	},
	{
		"the network's broadcast address is the same", [islandSize]script{1: sends(func(*probe) routing.Message {
			return routing.Message{To: networkBroadcast, Payload: []byte{1}}
		})}, "no_route at a",
		[]string{unrouted, "a hears b to all, 1 bytes, TTL 1", "c hears b to all, 1 bytes, TTL 1"},
	},
	{
		"a unicast message reaches one node, and may be empty",
		[islandSize]script{1: sends(func(p *probe) routing.Message { return routing.Message{To: p.a} })},
		"no_route at a", []string{unrouted, "a hears b to a, 0 bytes, TTL 1"},
	},
	{
		"a unicast message ignores the table", [islandSize]script{{act: func(p *probe) {
			p.SetRoute(p.c, p.b)
			p.Send(routing.Message{To: p.c, TTL: 5})
			p.DeleteRoute(p.c)
		}}, toC}, "no_route at a",
		[]string{unrouted, "a fails to reach c"},
	},
	{
		"a message is never cut into fragments", [islandSize]script{sends(func(*probe) routing.Message {
			return routing.Message{To: routing.Broadcast, Payload: make([]byte, largestPayload+1)}
		})}, "no_route at a",
		[]string{unrouted, "a is refused"},
	},
}
