package forward

import (
	"fmt"
	"net/netip"
	"slices"

	"testbed/internal/model/ip"
	"testbed/routing"
)

// This file checks what a protocol asks of its host. What one host cannot do, none does, and the protocol's log says so.

func refuse(host routing.Host, what func() string) {
	routing.Log(host, func() string { return "is refused by its host: " + what() })
}

// Fits reports whether a packet of so many bytes goes in one frame.
func (r *Rules) Fits(size int) bool { return size <= int(r.MTU) }

// MessageSize is the length of the packet that a message makes.
func MessageSize(m routing.Message) int {
	return routing.IPHeaderSize + routing.UDPHeaderSize + len(m.Payload)
}

// neighbour gives one name to both broadcast addresses. It is false for an address that no frame can be sent to.
func (r *Rules) neighbour(address routing.Addr) (_ routing.Addr, ok bool) {
	if r.Network.IsBroadcast(address) {
		return routing.Broadcast, true
	}
	return address, r.IsOtherNode(address)
}

// CheckSend returns the message as it is to be sent. One that is too large counts as malformed.
func (r *Rules) CheckSend(host routing.Host, m routing.Message) (_ routing.Message, ok bool) {
	to, ok := r.neighbour(m.To)
	size := MessageSize(m)
	switch {
	case !ok:
		refuse(host, func() string { return fmt.Sprintf("a message to %v, which is no other node", to) })
	case !r.Fits(size):
		refuse(host, func() string { return fmt.Sprintf("a message of %d bytes, over the MTU", size) })
		host.Malformed()
		ok = false
	}
	m.To = to
	m.TTL = max(m.TTL, 1) // a kernel accepts no less
	return m, ok
}

// CheckTransmit returns the next hop to use. It drops a packet that cannot be sent.
func (r *Rules) CheckTransmit(host routing.Host, packet routing.Packet, nextHop routing.Addr) (_ routing.Addr, ok bool) {
	to, ok := r.neighbour(nextHop)
	switch {
	case !packet.Valid():
		refuse(host, func() string { return "bytes that are no IP packet" })
		return to, false
	case !ok:
		refuse(host, func() string { return fmt.Sprintf("a packet via %v, which is no other node", to) })
	case !r.Fits(len(packet)):
		refuse(host, func() string { return fmt.Sprintf("a packet of %d bytes, over the MTU", len(packet)) })
	default:
		return to, true
	}
	host.Drop(packet, Refused)
	return to, false
}

// CheckDeliver drops a packet that is not for the node.
func (r *Rules) CheckDeliver(host routing.Host, packet routing.Packet) (ok bool) {
	switch {
	case !packet.Valid():
		refuse(host, func() string { return "bytes that are no IP packet" })
	case packet.Destination() != r.Self && (!r.Floods || packet.Destination() != routing.Broadcast):
		refuse(host, func() string { return fmt.Sprintf("the delivery of a packet for %v", packet.Destination()) })
		host.Drop(packet, Refused)
	default:
		return true
	}
	return false
}

// CheckRoute keeps a neighbour's messages from steering traffic that is not the ad hoc network's.
func (r *Rules) CheckRoute(host routing.Host, destination, nextHop routing.Addr) (ok bool) {
	if r.IsOtherNode(destination) && r.IsOtherNode(nextHop) {
		return true
	}
	refuse(host, func() string {
		return fmt.Sprintf("a route to %v via %v, which are not both other nodes", destination, nextHop)
	})
	return false
}

// LinkMessageSize is the length of the packet that a message makes.
func LinkMessageSize(m routing.LinkMessage) int {
	return ip.HeaderSize(m.To) + routing.UDPHeaderSize + len(m.Payload)
}

// CheckSendOn is CheckSend for a message on one interface.
func (r *Rules) CheckSendOn(host routing.Host, m routing.LinkMessage) (ok bool) {
	toAll := m.To.IsValid() && m.To == r.Group || m.To == routing.Broadcast.IP() && !r.NoIPv4
	switch size := LinkMessageSize(m); {
	case m.Interface < 0 || m.Interface >= len(r.Interfaces):
		refuse(host, func() string { return fmt.Sprintf("a message on interface %d, which it does not have", m.Interface) })
	case m.To.Is6() && !r.Group.IsValid():
		refuse(host, func() string { return "a message over IPv6, though its definition has no Group" })
	case !toAll && !r.isNextHop(m.To, m.Interface):
		refuse(host, func() string { return fmt.Sprintf("a message to %v, which is neither its group nor a neighbour", m.To) })
	case !r.Fits(size):
		refuse(host, func() string { return fmt.Sprintf("a message of %d bytes, over the MTU", size) })
		host.Malformed()
	default:
		return true
	}
	return false
}

// isNextHop reports whether an address could be a neighbour's on an interface.
func (r *Rules) isNextHop(address netip.Addr, iface int) bool {
	exists := iface >= 0 && iface < len(r.Interfaces)
	if address.Is4() {
		return (exists || iface == routing.BestInterface) && !r.NoIPv4 && r.IsOtherNode(routing.AddrOf(address))
	}
	if !exists || !address.IsLinkLocalUnicast() || address.Zone() != "" || address.Is4In6() {
		return false
	}
	own := r.Interfaces[iface].LinkLocal
	return own.IsValid() && address != own
}

// mayRoute reports whether a prefix is one that the protocol may steer.
func (r *Rules) mayRoute(prefix netip.Prefix) bool {
	first := prefix.Addr()
	switch {
	case !prefix.IsValid() || prefix != prefix.Masked() || first.Is4In6():
		return false
	case !first.IsGlobalUnicast() && !first.IsUnspecified():
		return false
	case slices.Contains(r.Announced, prefix) || prefix == Single(r.Self.IP()) || prefix == Single(r.Self6):
		return false
	case first.Is6():
		return r.Self6.IsValid()
	case r.Network.Bits > 0: // its two halves lead to the protocol, and would hide a shorter prefix
		return prefix.Bits() > r.Network.Bits+1 && r.Network.Contains(routing.AddrOf(first))
	}
	return !r.NoIPv4
}

// CheckPrefixRoute is CheckRoute for a prefix.
func (r *Rules) CheckPrefixRoute(host routing.Host, route routing.PrefixRoute) (ok bool) {
	via := route.NextHop
	switch {
	case !r.mayRoute(route.Prefix):
		refuse(host, func() string {
			return fmt.Sprintf("a route to %v, which is its own, or no part of the network", route.Prefix)
		})
	case via.IsValid() && (!r.isNextHop(via, route.Interface) || via.Is4() && route.Prefix.Addr().Is6()):
		refuse(host, func() string {
			return fmt.Sprintf("a route to %v via %v on interface %d, which cannot be its next hop", route.Prefix, via, route.Interface)
		})
	default:
		return true
	}
	return false
}
