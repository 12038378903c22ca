package routing

import (
	"encoding/binary"
	"math"
	"net/netip"
)

// An Addr is an IPv4 address. It is a number because protocols key their busiest tables by it.
type Addr uint32

// Broadcast is the limited broadcast address.
const Broadcast Addr = math.MaxUint32

// ReadAddr reads four bytes in network order.
func ReadAddr(b []byte) Addr { return Addr(binary.BigEndian.Uint32(b)) }

// Append appends the address in network order.
func (a Addr) Append(b []byte) []byte { return binary.BigEndian.AppendUint32(b, uint32(a)) }

// Bytes is the address in network order.
func (a Addr) Bytes() [4]byte { return [4]byte{byte(a >> 24), byte(a >> 16), byte(a >> 8), byte(a)} }

// IP is the address as package netip has it.
func (a Addr) IP() netip.Addr { return netip.AddrFrom4(a.Bytes()) }

// AddrOf is the other way round. It is 0 for an address that is not IPv4.
func AddrOf(address netip.Addr) Addr {
	if !address.Is4() {
		return 0
	}
	b := address.As4()
	return ReadAddr(b[:])
}

func (a Addr) String() string { return a.IP().String() }

// Unicast reports whether a node could have this address.
func (a Addr) Unicast() bool {
	first := a >> 24
	return first != 0 && first != 127 && first < 224
}

// Header sizes and protocol numbers.
const (
	IPHeaderSize  = 20
	UDPHeaderSize = 8
	ProtocolICMP  = 1
	ProtocolUDP   = 17
	// ControlTOS marks routing packets (DSCP CS6, network control). Interface queues serve them first.
	ControlTOS = 0xc0
)

// A Packet is an IPv4 packet, header included. Hosts hand protocols only packets that are Valid, which is
// all that the other methods need.
type Packet []byte

// Header is the fields of an IPv4 header that a sender chooses.
type Header struct {
	Source, Destination Addr
	Protocol, TTL, TOS  uint8
	ID                  uint16
	Fragment            uint16 // the flags and the offset
}

// NewPacket builds a packet round the concatenation of the parts.
func NewPacket(h Header, parts ...[]byte) Packet {
	size := IPHeaderSize
	for _, part := range parts {
		size += len(part)
	}
	// Written in words, as the checksum reads it: to read wider than was just written stalls the processor.
	word := binary.BigEndian.AppendUint32
	p := Packet(word(make([]byte, 0, size), 0x45<<24|uint32(h.TOS)<<16|uint32(uint16(size))))
	p = word(p, uint32(h.ID)<<16|uint32(h.Fragment))
	p = word(p, uint32(h.TTL)<<24|uint32(h.Protocol)<<16)
	p = h.Destination.Append(h.Source.Append(p))
	for _, part := range parts {
		p = append(p, part...)
	}
	p.seal()
	return p
}

// NewDatagram builds a UDP packet from and to one port. It has no UDP checksum, which IPv4 allows.
func NewDatagram(h Header, port uint16, payload []byte) Packet {
	size := UDPHeaderSize + len(payload)
	h.Protocol = ProtocolUDP
	return NewPacket(h, []byte{byte(port >> 8), byte(port), byte(port >> 8), byte(port), byte(size >> 8), byte(size), 0, 0}, payload)
}

// Valid reports whether p starts with a whole IPv4 header.
func (p Packet) Valid() bool {
	return len(p) >= IPHeaderSize && p[0]>>4 == 4 && p.HeaderSize() >= IPHeaderSize && p.HeaderSize() <= len(p)
}

// Header returns the header's fields.
func (p Packet) Header() Header {
	return Header{p.Source(), p.Destination(), p.Protocol(), p.TTL(), p.TOS(), p.ID(), binary.BigEndian.Uint16(p[6:])}
}

// HeaderSize is the length of the header, with its options.
func (p Packet) HeaderSize() int { return int(p[0]&0xf) * 4 }

// Size is the length that the header states. Only a packet cut short for inspection is shorter.
func (p Packet) Size() int { return int(binary.BigEndian.Uint16(p[2:])) }

// TOS is the type-of-service byte.
func (p Packet) TOS() uint8 { return p[1] }

// ID is the identification that the fragments of a datagram share.
func (p Packet) ID() uint16 { return binary.BigEndian.Uint16(p[4:]) }

// Fragment tells where in its datagram the payload belongs, and whether more follows.
func (p Packet) Fragment() (offset int, more bool) {
	field := binary.BigEndian.Uint16(p[6:])
	return int(field&0x1fff) * 8, field&0x2000 != 0
}

// TTL is the time to live.
func (p Packet) TTL() uint8 { return p[8] }

// SetTTL changes the time to live, and updates the checksum.
func (p Packet) SetTTL(ttl uint8) {
	p[8] = ttl
	p.seal()
}

// Protocol is the IP protocol number of the payload.
func (p Packet) Protocol() uint8 { return p[9] }

// Source is the sender's address.
func (p Packet) Source() Addr { return ReadAddr(p[12:]) }

// Destination is the final receiver's address.
func (p Packet) Destination() Addr { return ReadAddr(p[16:]) }

// Payload is what follows the header.
func (p Packet) Payload() []byte { return p[p.HeaderSize():] }

// UDP returns the payload of a UDP datagram to the given port, or of its first fragment.
func (p Packet) UDP(port uint16) ([]byte, bool) {
	udp := p.Payload()
	if offset, _ := p.Fragment(); p.Protocol() != ProtocolUDP || offset != 0 || len(udp) < UDPHeaderSize ||
		binary.BigEndian.Uint16(udp[2:]) != port {
		return nil, false
	}
	return udp[UDPHeaderSize:], true
}

// Unreachable is the ICMP "host unreachable" that tells p's sender of a failed discovery. It is nil where
// RFC 1122 forbids one: for a later fragment, or for another ICMP error.
func (p Packet) Unreachable() Packet { return p.icmpError(p.Source(), 3, 1) }

// TimeExceeded is the ICMP error by which a relay says that p's TTL ran out. It is nil where Unreachable is.
func (p Packet) TimeExceeded(relay Addr) Packet { return p.icmpError(relay, 11, 0) }

func (p Packet) icmpError(from Addr, kind, code uint8) Packet {
	const echoRequest, echoReply, quoted = 8, 0, 8
	payload := p.Payload()
	if offset, _ := p.Fragment(); offset != 0 || len(payload) < quoted ||
		p.Protocol() == ProtocolICMP && payload[0] != echoRequest && payload[0] != echoReply {
		return nil
	}
	icmp := append([]byte{kind, code, 0, 0, 0, 0, 0, 0}, p[:p.HeaderSize()+quoted]...)
	binary.BigEndian.PutUint16(icmp[2:], checksum(icmp))
	return NewPacket(Header{Source: from, Destination: p.Source(), Protocol: ProtocolICMP, TTL: 64}, icmp)
}

func (p Packet) seal() {
	binary.BigEndian.PutUint16(p[10:], 0)
	binary.BigEndian.PutUint16(p[10:], checksum(p[:p.HeaderSize()]))
}

// checksum is the Internet checksum of an even number of bytes.
func checksum(b []byte) uint16 {
	var sum uint32
	for ; len(b) >= 2; b = b[2:] {
		sum += uint32(binary.BigEndian.Uint16(b))
	}
	for sum > 0xffff {
		sum = sum&0xffff + sum>>16
	}
	return ^uint16(sum)
}
