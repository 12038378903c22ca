package forward

import (
	"fmt"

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
	case packet.Destination() != r.Self:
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
