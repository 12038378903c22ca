// Package forward is what a node does with a packet, written once for every host. The simulator and the test kit run
// these rules. On Linux the kernel runs most of them, and test/hosts holds all three to the same answers.
package forward

import (
	"net/netip"

	"testbed/internal/model/ip"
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
	Self routing.Addr
	// Port, IPProtocol and Group are those of the protocol's Definition.
	Port       uint16
	IPProtocol uint8
	// Floods is true if the node's router carries its applications' broadcasts.
	Floods  bool
	Network Network

	// Most packets read only the fields above.
	Group      netip.Addr
	Self6      netip.Addr // not valid unless the node routes IPv6
	NoIPv4     bool
	Interfaces []routing.Interface
	MTU        units.Bytes
	Announced  []netip.Prefix
	// Behind, if it is not nil, tells the addresses that are not the node's own and yet end there.
	Behind func(netip.Addr) bool
}

// Addresses is as for a routing.PrefixHost.
func (r *Rules) Addresses() (addresses []netip.Addr) {
	if !r.NoIPv4 {
		addresses = append(addresses, r.Self.IP())
	}
	if r.Self6.IsValid() {
		addresses = append(addresses, r.Self6)
	}
	return addresses
}

// A Network is the IPv4 addresses of an ad hoc network's nodes. With the zero value they may have any.
type Network struct {
	First routing.Addr
	Bits  int
}

// NetworkOf is the network of an IPv4 prefix.
func NetworkOf(prefix netip.Prefix) Network {
	return Network{routing.AddrOf(prefix.Masked().Addr()), prefix.Bits()}
}

func (n Network) hostMask() routing.Addr { return routing.Broadcast >> n.Bits }

// Contains reports whether a node of the network could have an address.
func (n Network) Contains(address routing.Addr) bool {
	return address&^n.hostMask() == n.First && address.Unicast() && !n.IsBroadcast(address)
}

// IsBroadcast is true of the limited broadcast address, and of the network's own.
func (n Network) IsBroadcast(address routing.Addr) bool {
	return address == routing.Broadcast || address == n.Last()
}

// Last is the network's own address for broadcasts.
func (n Network) Last() routing.Addr { return n.First | n.hostMask() }

// FloodMTU is the largest broadcast that goes in one frame.
func (r *Rules) FloodMTU() units.Bytes { return r.MTU - routing.IPHeaderSize - routing.FloodHeaderSize }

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
func (r *Rules) Decide(packet ip.Packet, frame Addressing) Action {
	if packet.Is6() {
		return r.decide6(packet, frame)
	}
	return r.decide4(routing.Packet(packet), frame)
}

func (r *Rules) decide6(packet ip.Packet, frame Addressing) Action {
	body := packet.Body()
	from, to, isUDP := body.Ports()
	control := isUDP && from == r.Port && to == r.Port && r.Group.IsValid() && packet.Source().IsLinkLocalUnicast()
	switch destination := packet.Destination(); {
	case frame == ToAnother:
		return Ignore
	case control && (destination == r.Group || destination.IsLinkLocalUnicast()):
		return Control
	case frame == ToAll || packet.IsLinkLocal():
		return Ignore
	case destination == r.Self6 || r.Behind != nil && r.Behind(destination):
		return Deliver
	case packet.TTL() <= 1:
		return Expire
	}
	return Forward
}

func (r *Rules) decide4(packet routing.Packet, frame Addressing) Action {
	switch destination := packet.Destination(); {
	case r.IPProtocol != 0 && packet.Protocol() == r.IPProtocol, r.Floods && packet.Protocol() == routing.FloodProtocol:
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
	case r.Behind != nil && r.Behind(destination.IP()):
		return Deliver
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
	case packet.Destination() != r.Self && !r.Floods: // such as another protocol's message: no flow listens for those
		return Ignore
	case frame == ToAll && packet.Protocol() == tcp.Protocol: // Linux's TCP takes only frames for the node
		return Ignore
	}
	return Deliver
}

// ReportsSending tells whether the protocol hears, by Carried, of a packet that its node transmits.
func (r *Rules) ReportsSending(packet routing.Packet) bool {
	_, onPort := packet.UDP(r.Port)
	return r.IPProtocol == 0 && !onPort && packet.Destination().Unicast()
}
