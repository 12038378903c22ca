// Package forward is what a node does with a packet, written once for every host. The simulator and the test kit run
// these rules. On Linux the kernel runs most of them, and test/hosts holds all three to the same answers.
package forward

import (
	"slices"

	"testbed/internal/model/tcp"
	"testbed/routing"
	"testbed/units"
)

// The reasons for a loss that hosts give.
const (
	// NotForwarded is for data that entered a node which passes nothing on by itself.
	NotForwarded routing.DropReason = "not_forwarded"
	// BroadcastMissed is for data that was sent on as a broadcast, which no node took.
	BroadcastMissed routing.DropReason = "broadcast_missed"
	// Refused is for data with which a protocol asked what no host does.
	Refused routing.DropReason = "refused_by_host"
)

// Rules are one node's.
type Rules struct {
	Self    routing.Addr
	Network Network
	MTU     units.Bytes
	// Port and IPProtocol are those of the protocol's Definition.
	Port       uint16
	IPProtocol uint8
}

// A Network is the addresses of an ad hoc network's nodes.
type Network struct {
	First routing.Addr
	Bits  int
}

func (n Network) hostMask() routing.Addr { return routing.Broadcast >> n.Bits }

// Contains reports whether a node of the network could have an address.
func (n Network) Contains(address routing.Addr) bool {
	return address&^n.hostMask() == n.First && !n.IsBroadcast(address)
}

// IsBroadcast is true of the limited broadcast address, and of the network's own.
func (n Network) IsBroadcast(address routing.Addr) bool {
	return address == routing.Broadcast || address == n.First|n.hostMask()
}

// IsOtherNode reports whether an address could be that of another node of the network.
func (r *Rules) IsOtherNode(address routing.Addr) bool {
	return address != r.Self && r.Network.Contains(address)
}

// Addressing is whom a frame was sent to, as seen by a node that received it.
type Addressing uint8

// The ways in which a frame reaches a node.
const (
	ToNode Addressing = iota
	ToAll
	ToAnother // it was overheard
)

// An Action is what a node does with a packet that has arrived.
type Action uint8

// The actions.
const (
	Ignore  Action = iota
	Control        // its payload goes to the protocol
	Wrapped        // it is a source router's own
	Deliver
	Forward
	Expire // its TTL has run out
	Strand // it is for another node, and this one forwards nothing by itself
)

// Loss is why an action loses a packet, or "".
func (a Action) Loss() routing.DropReason {
	switch a {
	case Expire:
		return routing.TTLExpired
	case Strand:
		return NotForwarded
	}
	return ""
}

// Decide chooses the action for a packet that has arrived.
func (r *Rules) Decide(packet routing.Packet, frame Addressing) Action {
	switch destination := packet.Destination(); {
	case r.IPProtocol != 0 && packet.Protocol() == r.IPProtocol:
		if r.Network.Contains(packet.Source()) {
			return Wrapped
		}
		return Ignore
	case frame == ToAnother:
		return Ignore
	case destination == r.Self || r.Network.IsBroadcast(destination):
		return r.decideLocal(packet, frame)
	case frame == ToAll: // RFC 1812, 5.3.4: a router does not forward what came as a link-layer broadcast
		return Ignore
	case r.IPProtocol != 0:
		return Strand
	case packet.TTL() <= 1:
		return Expire
	}
	return Forward
}

func (r *Rules) decideLocal(packet routing.Packet, frame Addressing) Action {
	_, onPort := packet.UDP(r.Port)
	control := onPort && r.Port != 0
	switch {
	case control && r.IsOtherNode(packet.Source()):
		return Control
	case control:
		return Ignore
	case packet.Destination() != r.Self: // such as another protocol's message: no flow listens for those
		return Ignore
	case frame == ToAll && packet.Protocol() == tcp.Protocol: // Linux's TCP takes only frames for the node
		return Ignore
	}
	return Deliver
}

// A Protocol is the part of a router that packets reach.
type Protocol interface {
	Receive(routing.Message)
	ReceivePacket(routing.Arrival)
	NoRoute(routing.Packet)
	Carried(routing.Traffic)
}

// A Host is the part of a node that packets leave by.
type Host interface {
	Transmit(packet routing.Packet, nextHop routing.Addr)
	Deliver(routing.Packet)
}

// A Node does what a kernel would.
type Node struct {
	Rules
	Table    map[routing.Addr]routing.Addr // the next hop, by destination
	Host     Host
	Protocol Protocol
	// LendsOverheard spares a copy of each overheard packet, for a protocol that only reads them.
	LendsOverheard bool
}

// A Hop is how a packet came.
type Hop struct {
	From   routing.Addr
	Frame  Addressing
	Signal routing.Signal
}

// Route sends a packet by the table, or else gives it to the protocol.
func (n *Node) Route(packet routing.Packet) {
	if nextHop, known := n.Table[packet.Destination()]; known {
		n.Host.Transmit(packet, nextHop)
	} else {
		n.Protocol.NoRoute(packet)
	}
}

// Receive takes a packet off the air, and does not change it. If the packet is lost here, it says why.
func (n *Node) Receive(packet routing.Packet, hop Hop) routing.DropReason {
	action := n.Decide(packet, hop.Frame)
	switch action {
	case Ignore:
		return ""
	case Control:
		n.Protocol.Receive(n.message(packet, hop.Signal))
		return ""
	case Wrapped:
		overheard := hop.Frame == ToAnother
		if !overheard || !n.LendsOverheard {
			packet = slices.Clone(packet)
		}
		n.Protocol.ReceivePacket(routing.Arrival{Packet: packet, Overheard: overheard, Signal: hop.Signal})
		return ""
	}
	if n.IPProtocol == 0 && hop.Frame == ToNode {
		n.Protocol.Carried(routing.Traffic{Source: packet.Source(), Destination: packet.Destination(), From: hop.From})
	}
	switch action {
	case Deliver:
		n.Host.Deliver(packet)
	case Forward:
		onward := slices.Clone(packet)
		onward.SetTTL(packet.TTL() - 1)
		n.Route(onward)
	}
	return action.Loss()
}

func (n *Node) message(packet routing.Packet, signal routing.Signal) routing.Message {
	m := routing.Message{From: packet.Source(), To: routing.Broadcast, TTL: packet.TTL(), Signal: signal}
	m.Payload, _ = packet.UDP(n.Port)
	if packet.Destination() == n.Self {
		m.To = n.Self
	}
	return m
}

// ReportsSending tells whether the protocol hears, by Carried, of a packet that its node transmits.
func (r *Rules) ReportsSending(packet routing.Packet) bool {
	_, onPort := packet.UDP(r.Port)
	return r.IPProtocol == 0 && !onPort && packet.Destination().Unicast()
}
