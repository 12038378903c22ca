package ip

import (
	"encoding/binary"
	"math"
	"net/netip"

	"testbed/routing"
)

// A Header is the fields that a sender chooses. Its addresses give the version.
type Header struct {
	Source, Destination  netip.Addr
	Protocol, TTL, Class uint8
	ID                   uint16 // IPv6 has one only in fragments
	DontFragment         bool
}

// HeaderSize is that of a packet to an address, with no options.
func HeaderSize(to netip.Addr) int {
	if to.Is6() {
		return HeaderSize6
	}
	return routing.IPHeaderSize
}

func (h *Header) v4() routing.Header {
	const dontFragment = 0x4000
	header := routing.Header{
		Source: routing.AddrOf(h.Source), Destination: routing.AddrOf(h.Destination),
		Protocol: h.Protocol, TTL: h.TTL, TOS: h.Class, ID: h.ID,
	}
	if h.DontFragment {
		header.Fragment = dontFragment
	}
	return header
}

// New builds a packet round a transport's header and its payload.
func New(h Header, transport, payload []byte) Packet {
	if h.Destination.Is4() {
		return Packet(routing.NewPacket(h.v4(), transport, payload))
	}
	size := len(transport) + len(payload)
	source, destination := h.Source.As16(), h.Destination.As16()
	p := append(make(Packet, 0, HeaderSize6+size), 6<<4|h.Class>>4, h.Class<<4, 0, 0)
	p = append(binary.BigEndian.AppendUint16(p, uint16(size)), h.Protocol, h.TTL)
	p = append(append(p, source[:]...), destination[:]...)
	return append(append(p, transport...), payload...)
}

// NewDatagram builds a UDP packet from and to one port. It has a checksum only where that is required, in IPv6.
func NewDatagram(h Header, port uint16, payload []byte) Packet {
	const checksumAt = HeaderSize6 + 6
	be := binary.BigEndian
	var udp [routing.UDPHeaderSize]byte
	be.PutUint16(udp[0:], port)
	be.PutUint16(udp[2:], port)
	be.PutUint16(udp[4:], uint16(routing.UDPHeaderSize+len(payload)))
	h.Protocol = routing.ProtocolUDP
	p := New(h, udp[:], payload)
	if p.Is6() {
		sum := p.Checksum()
		if sum == 0 { // which would mean that there is none
			sum = math.MaxUint16
		}
		be.PutUint16(p[checksumAt:], sum)
	}
	return p
}

// Checksum is TCP's or UDP's. It is 0 for a packet that holds the right one.
func (p Packet) Checksum() uint16 {
	addresses, body := p[12:routing.IPHeaderSize], p.Body()
	if p.Is6() {
		addresses = p[8:HeaderSize6]
	}
	sum := sumOf(addresses) + uint64(body.Protocol) + uint64(len(body.Payload)) + sumOf(body.Payload)
	for sum > math.MaxUint16 {
		sum = sum&math.MaxUint16 + sum>>16
	}
	return ^uint16(sum)
}

func sumOf(b []byte) (sum uint64) {
	for ; len(b) >= 8; b = b[8:] {
		word := binary.BigEndian.Uint64(b)
		sum += word>>32 + word&math.MaxUint32
	}
	for i, octet := range b {
		sum += uint64(octet) << (8 * (1 - i%2))
	}
	return sum
}
