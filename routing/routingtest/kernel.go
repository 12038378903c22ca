package routingtest

import (
	"net/netip"
	"time"

	"testbed/internal/model/forward"
	"testbed/internal/model/ip"
	"testbed/routing"
)

// kernel is a node's, as it is for one packet. A network has no Definition, so it takes any packet but UDP to be a
// source router's own.
func (n *Network) kernel(at int, packet ip.Packet) *forward.Node {
	const forExperiments = 253
	node := n.Nodes[at]
	kernel := &forward.Node{
		Rules: *node.rules(), Table: node.Table, Prefixes: node.prefixes, Choice: node.choice,
		Host: exits{n, at}, Protocol: router{node.Protocol},
	}
	for _, prefix := range node.Behind {
		kernel.Fixed.Set(prefix, routing.PrefixRoute{Prefix: prefix})
	}
	if _, carries := node.Protocol.(routing.SourceRouter); carries {
		kernel.IPProtocol = packet.Body().Protocol
		if kernel.IPProtocol == routing.ProtocolUDP {
			kernel.IPProtocol = forExperiments
		}
	}
	return kernel
}

// groupFor takes any link-local multicast address to be the protocol's Group.
func groupFor(to netip.Addr) netip.Addr {
	if to.Is6() && to.IsLinkLocalMulticast() {
		return to
	}
	return netip.IPv6LinkLocalAllRouters()
}

// router gives any protocol the calls that a node's kernel makes.
type router struct{ routing.Protocol }

func (r router) ReceivePacket(a routing.Arrival) { r.Protocol.(routing.SourceRouter).ReceivePacket(a) }

func (r router) Linked() bool {
	_, linked := r.Protocol.(routing.LinkProtocol)
	return linked
}

func (r router) ReceiveOn(m routing.LinkMessage) {
	if linked, is := r.Protocol.(routing.LinkProtocol); is {
		linked.ReceiveOn(m)
	}
}

// exits implements forward.Host. What the node's Host has a hook for goes through that.
type exits struct {
	network *Network
	at      int
}

func (e exits) Now() time.Duration { return e.network.Clock.Now() }

func (e exits) Emit(packet ip.Packet, nextHop netip.Addr, place int) {
	if place == routing.BestInterface {
		e.network.Nodes[e.at].Transmit(routing.Packet(packet), routing.AddrOf(nextHop))
	} else {
		e.network.emit(e.at, packet, nextHop, place)
	}
}

func (e exits) Accept(packet ip.Packet) {
	node := e.network.Nodes[e.at]
	node.Accepted[packet.Destination()]++
	if !packet.Is6() && node.OnDeliver != nil {
		node.OnDeliver(routing.Packet(packet))
	}
}

func (e exits) Lose(packet ip.Packet, why routing.DropReason) {
	if node := e.network.Nodes[e.at]; packet.Is6() {
		node.Dropped[why]++
	} else {
		node.Drop(routing.Packet(packet), why)
	}
}
