package srcroute

import (
	"slices"

	"testbed/routing"
	"testbed/units"
)

// Experimental is the protocol number that RFC 3692 sets aside, for a payload of a protocol's own.
const Experimental = 253

// Headroom is the most that carrying a packet over so many hops adds to it.
func Headroom(hops int) units.Bytes {
	const routeOption, ackRequest = 4, 4
	return units.Bytes(fixedSize + routeOption + 4*hops + ackRequest + routing.IPHeaderSize)
}

// Carry puts the options header into a data packet, between its IP header and its payload. A packet that this would
// damage or disguise is carried whole instead: a fragment, which kernels would try to reassemble, or one with IP
// options or a protocol number that means something here.
func Carry(packet routing.Packet) *Packet {
	p := &Packet{Header: packet.Header(), Payload: packet.Payload()}
	offset, more := packet.Fragment()
	if offset > 0 || more || packet.HeaderSize() > routing.IPHeaderSize ||
		slices.Contains([]uint8{wholePacket, Protocol, NoNextHeader, Experimental}, p.Protocol) {
		p.Protocol, p.Fragment, p.Payload = wholePacket, 0, packet
	}
	return p
}

// Original undoes Carry.
func (p *Packet) Original() (routing.Packet, bool) {
	if p.Protocol != wholePacket {
		return routing.NewPacket(p.Header, p.Payload), p.IsData() && p.Protocol != Experimental
	}
	return p.Whole(p.Payload)
}

// Whole checks a packet that p has carried whole, and gives it what is left of p's TTL.
func (p *Packet) Whole(carried []byte) (routing.Packet, bool) {
	packet := routing.Packet(slices.Clone(carried))
	if !packet.Valid() || packet.Source() != p.Source || packet.Destination() != p.Destination {
		return nil, false
	}
	packet.SetTTL(p.TTL)
	return packet, true
}

// Unwrap is routing.Definition's, for a protocol that uses only Carry.
func Unwrap(packet routing.Packet) routing.Packet {
	room := rooms.Get().(*parsed)
	defer rooms.Put(room)
	if p, err := room.parse(packet); err == nil {
		p.Payload = p.Payload[:min(len(p.Payload), routing.Recognisable)]
		if original, ok := p.Original(); ok {
			return original
		}
	}
	return packet
}

// Classify is routing.Definition's. A packet with data is data, whatever options ride on it.
func Classify(packet routing.Packet) routing.MessageType {
	if b := packet.Payload(); packet.Protocol() != Protocol || len(b) == 0 || b[0] != NoNextHeader {
		return ""
	}
	switch p, err := Parse(packet); {
	case err != nil:
	case p.Request != nil:
		return routing.Request
	case len(p.Replies) > 0:
		return "rrep"
	case len(p.Errors) > 0:
		return "rerr"
	case len(p.Acks) > 0:
		return "ack"
	case p.Destination == routing.Broadcast:
		return "hello"
	}
	return "other"
}
