package routing

import (
	"net/netip"

	"testbed/units"
)

// An Interface is one of a node's radios, or its end of a wire.
type Interface struct {
	Name  string
	Wired bool
	MTU   units.Bytes
	// LinkLocal is its IPv6 address on the link. It is not valid if the interface has no IPv6.
	LinkLocal netip.Addr
}

// A LinkMessage is a control message on one interface, in a UDP datagram on the protocol's port. It goes one hop.
// Over IPv6, a host passes on only those that come from that port, and from a link-local address.
type LinkMessage struct {
	Interface int        // its place in LinkHost.Interfaces
	From      netip.Addr // set on receipt
	// To is the Definition's Group or a neighbour's link-local address; or, over IPv4, a neighbour or Broadcast.IP().
	To      netip.Addr
	Payload []byte
	Signal  Signal // set on receipt
}

// A LinkHost is a Host that lets its protocol tell interfaces apart. The simulator, the router and the test kit are.
//
// A protocol that does not ask needs to know nothing of interfaces. Its broadcasts go out on each, it gets one copy of
// a neighbour's, and a unicast takes the interface on which that neighbour is best heard.
type LinkHost interface {
	// Interfaces does not change while the router runs, and must not be changed.
	Interfaces() []Interface
	// SendOn sends a control message, ahead of any queued data.
	SendOn(LinkMessage)
}

// A LinkProtocol is a Protocol that tells interfaces apart.
type LinkProtocol interface {
	// ReceiveOn is called instead of Receive, for each copy of a message. The payload is valid only during the call.
	ReceiveOn(LinkMessage)
	// LinkNeighbours lists those that Neighbours cannot, since it knows them only by their link-local addresses.
	LinkNeighbours() []netip.Addr
}
