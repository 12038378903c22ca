// Package ip reads and builds packets of either IP version. Protocols see only IPv4's, as a routing.Packet.
package ip

import (
	"encoding/binary"
	"net/netip"

	"testbed/routing"
)

// Sizes and protocol numbers of IPv6.
const (
	HeaderSize6   = 40
	ProtocolICMP6 = 58
)

// The extension headers that may come before a payload.
const hopByHop, routingHeader, fragmentHeader, options = 0, 43, 44, 60

const extensionUnit = 8

// A Packet is one with its header. Its other methods need it to be Valid.
type Packet []byte

// Valid reports whether p starts with a whole header.
func (p Packet) Valid() bool {
	return routing.Packet(p).Valid() || len(p) >= HeaderSize6 && p.Is6()
}

// Is6 tells the versions apart.
func (p Packet) Is6() bool { return p[0]>>4 == 6 }

// Source is the sender's address.
func (p Packet) Source() netip.Addr {
	if p.Is6() {
		return netip.AddrFrom16([16]byte(p[8:]))
	}
	return netip.AddrFrom4([4]byte(p[12:]))
}

// Destination is the final receiver's address.
func (p Packet) Destination() netip.Addr {
	if p.Is6() {
		return netip.AddrFrom16([16]byte(p[24:]))
	}
	return netip.AddrFrom4([4]byte(p[16:]))
}

// Size is the length that the header states.
func (p Packet) Size() int {
	if p.Is6() {
		return HeaderSize6 + int(binary.BigEndian.Uint16(p[4:]))
	}
	return routing.Packet(p).Size()
}

// Class is the type of service, or the traffic class.
func (p Packet) Class() uint8 {
	if p.Is6() {
		return p[0]<<4 | p[1]>>4
	}
	return p[1]
}

// TTL is the time to live, or the hop limit.
func (p Packet) TTL() uint8 {
	if p.Is6() {
		return p[7]
	}
	return routing.Packet(p).TTL()
}

// CopyOnward makes the copy that a relay sends on, in the room given.
func (p Packet) CopyOnward(room Packet) Packet {
	onward := room[:0]
	onward = append(onward, p...)
	if p.Is6() {
		onward[7]--
	} else {
		routing.Packet(onward).SetTTL(p.TTL() - 1)
	}
	return onward
}

// A Body is what a packet carries: a whole datagram, or a fragment of one.
type Body struct {
	Protocol uint8
	Payload  []byte
	ID       uint32 // which the fragments of a datagram share
	Offset   int
	More     bool
}

// Body passes over IPv6's extension headers.
func (p Packet) Body() (b Body) {
	if !p.Is6() {
		v4 := routing.Packet(p)
		b = Body{Protocol: v4.Protocol(), Payload: v4.Payload(), ID: uint32(v4.ID())}
		b.Offset, b.More = v4.Fragment()
		return b
	}
	b = Body{Protocol: p[6], Payload: p[HeaderSize6:]}
	for isExtension(b.Protocol) && len(b.Payload) >= extensionUnit && b.Offset == 0 {
		header, size := b.Payload, extensionUnit*(1+int(b.Payload[1]))
		if b.Protocol == fragmentHeader {
			field := binary.BigEndian.Uint16(header[2:])
			b.ID, b.Offset, b.More = binary.BigEndian.Uint32(header[4:]), int(field&^7), field&1 != 0
			size = extensionUnit
		}
		b.Protocol, b.Payload = header[0], header[min(size, len(header)):]
	}
	return b
}

func isExtension(protocol uint8) bool {
	return protocol == hopByHop || protocol == routingHeader || protocol == fragmentHeader || protocol == options
}

// Ports are those of a UDP datagram, or of its first fragment.
func (b *Body) Ports() (from, to uint16, ok bool) {
	if b.Protocol != routing.ProtocolUDP || b.Offset != 0 || len(b.Payload) < routing.UDPHeaderSize {
		return 0, 0, false
	}
	return binary.BigEndian.Uint16(b.Payload), binary.BigEndian.Uint16(b.Payload[2:]), true
}

// UDP returns the payload of a UDP datagram to the given port, or of its first fragment.
func (b *Body) UDP(port uint16) ([]byte, bool) {
	if _, to, ok := b.Ports(); !ok || to != port {
		return nil, false
	}
	return b.Payload[routing.UDPHeaderSize:], true
}

// UDP is that of the packet's Body.
func (p Packet) UDP(port uint16) ([]byte, bool) {
	body := p.Body()
	return body.UDP(port)
}

// IsLinkLocal is true of an IPv6 packet that cannot leave its link.
func (p Packet) IsLinkLocal() bool {
	return p.Is6() && (p.Source().IsLinkLocalUnicast() || !p.Destination().IsGlobalUnicast())
}
