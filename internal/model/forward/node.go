package forward

import (
	"net/netip"
	"slices"
	"time"

	"testbed/internal/model/ip"
	"testbed/routing"
)

// A Protocol is the part of a router that packets reach.
type Protocol interface {
	Receive(routing.Message)
	ReceivePacket(routing.Arrival)
	NoRoute(routing.Packet)
	Carried(routing.Traffic)
	// Linked is true of a routing.LinkProtocol, which gets its messages by ReceiveOn.
	Linked() bool
	ReceiveOn(routing.LinkMessage)
}

// A Host is the part of a node that packets leave by.
type Host interface {
	Now() time.Duration
	// Emit sends a copy of a packet to a neighbour, by the interface with that place or by routing.BestInterface.
	Emit(packet ip.Packet, nextHop netip.Addr, iface int)
	// Accept hands a packet to the node's applications.
	Accept(ip.Packet)
	Lose(ip.Packet, routing.DropReason)
}

// Routes is a table of routes to prefixes.
type Routes = Prefixes[routing.PrefixRoute]

// A Node does what a kernel would.
type Node struct {
	Choice   *Choice
	Host     Host
	Protocol Protocol
	Rules
	Table    map[routing.Addr]routing.Addr // the next hop, by destination
	Prefixes Routes                        // the protocol's
	Fixed    Routes                        // the scenario's, which win over those for the same prefix
	// LendsOverheard spares a copy of each overheard packet, for a protocol that only reads them.
	LendsOverheard bool

	onward ip.Packet // room for the packet that is being passed on
}

// A Hop is how a packet came.
type Hop struct {
	From      routing.Addr
	Interface int // its place among the node's
	Frame     Addressing
	Signal    routing.Signal
}

// Route sends a packet by the tables, or else gives it to the protocol.
func (n *Node) Route(packet ip.Packet) { n.route(packet, false) }

func (n *Node) route(packet ip.Packet, lent bool) {
	if !packet.Is6() {
		if nextHop, known := n.Table[routing.Packet(packet).Destination()]; known {
			n.Host.Emit(packet, nextHop.IP(), routing.BestInterface)
			return
		}
	}
	switch route := n.prefixRoute(packet.Destination()); {
	case route.NextHop.IsValid() && (!n.Floods || packet.Destination() != routing.Broadcast.IP()):
		n.Host.Emit(packet, route.NextHop, route.Interface)
	case packet.Is6():
		n.Host.Lose(packet, routing.NoRoute)
	case lent:
		n.Protocol.NoRoute(routing.Packet(slices.Clone(packet)))
	default:
		n.Protocol.NoRoute(routing.Packet(packet))
	}
}

func (n *Node) prefixRoute(to netip.Addr) routing.PrefixRoute {
	route, _ := n.Prefixes.Lookup(to)
	if fixed, found := n.Fixed.Lookup(to); found && fixed.Prefix.Bits() >= route.Prefix.Bits() {
		return fixed
	}
	return route
}

// NextHop is where Route would send a packet, and by which interface. It is not valid if the tables have no way.
func (n *Node) NextHop(to netip.Addr) (nextHop netip.Addr, iface int) {
	if to.Is4() {
		if nextHop, known := n.Table[routing.AddrOf(to)]; known {
			return nextHop.IP(), routing.BestInterface
		}
	}
	route := n.prefixRoute(to)
	return route.NextHop, route.Interface
}

// Receive takes a packet off the air, and does not change it. If the packet is lost here, it says why.
func (n *Node) Receive(packet ip.Packet, hop *Hop) routing.DropReason {
	action, v4 := n.Decide(packet, hop.Frame), routing.Packet(packet)
	switch action {
	case Ignore:
		return ""
	case Control:
		n.receiveControl(packet, hop)
		return ""
	case Wrapped:
		n.receiveWrapped(v4, hop)
		return ""
	}
	if n.IPProtocol == 0 && hop.Frame == ToNode && !packet.Is6() {
		n.Protocol.Carried(routing.Traffic{Source: v4.Source(), Destination: v4.Destination(), From: hop.From})
	}
	switch action {
	case Deliver:
		n.Host.Accept(packet)
	case Forward:
		n.onward = packet.CopyOnward(n.onward)
		n.route(n.onward, true)
	}
	return action.Loss()
}

func (n *Node) receiveWrapped(packet routing.Packet, hop *Hop) {
	if n.Choice != nil && !n.Choice.Heard(n.Host.Now(), hop, packet.Payload()) {
		return
	}
	overheard := hop.Frame == ToAnother
	if flooded := n.Floods && packet.Protocol() == routing.FloodProtocol; !flooded && (!overheard || !n.LendsOverheard) {
		packet = slices.Clone(packet)
	}
	n.Protocol.ReceivePacket(routing.Arrival{Packet: packet, Overheard: overheard, Signal: hop.Signal})
}

func (n *Node) receiveControl(packet ip.Packet, hop *Hop) {
	if packet.Is6() {
		payload, _ := packet.UDP(n.Port)
		n.Protocol.ReceiveOn(routing.LinkMessage{
			Interface: hop.Interface, From: packet.Source(), To: packet.Destination(), Payload: payload, Signal: hop.Signal,
		})
		return
	}
	v4 := routing.Packet(packet)
	m := routing.Message{From: v4.Source(), To: routing.Broadcast, TTL: v4.TTL(), Signal: hop.Signal}
	m.Payload, _ = v4.UDP(n.Port)
	if v4.Destination() == n.Self {
		m.To = n.Self
	}
	Hand(n.Protocol, n.Choice, n.Host, hop, &m)
}

// Hand gives a protocol a message that came over IPv4, in the form that it takes.
func Hand(protocol Protocol, choice *Choice, clock interface{ Now() time.Duration }, hop *Hop, m *routing.Message) {
	isNew := choice == nil || choice.Heard(clock.Now(), hop, m.Payload)
	if protocol.Linked() {
		protocol.ReceiveOn(routing.LinkMessage{
			Interface: hop.Interface, From: m.From.IP(), To: m.To.IP(), Payload: m.Payload, Signal: m.Signal,
		})
	} else if isNew {
		protocol.Receive(*m)
	}
}
