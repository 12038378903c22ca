// Package ethernet wraps and unwraps a lab's frames, and makes its hardware addresses.
package ethernet

import (
	"encoding/binary"
	"net/netip"

	"testbed/internal/model/forward"
	"testbed/internal/model/ip"
	"testbed/internal/model/mac"
	"testbed/routing"
)

// MTU is that of every interface in a lab.
const MTU = 1500

const typeIPv4, typeIPv6 = 0x0800, 0x86dd

// A Hardware is an Ethernet address. An interface's is its network's Tag, and then its node's IPv4 address.
type Hardware [6]byte

// A Tag is the first two bytes of every hardware address on one network.
type Tag [2]byte

// MostTags is how many there are.
const MostTags = 1 << 14

// TagOf makes a locally administered one from a number.
func TagOf(number int) Tag { return Tag{byte(number>>8)<<2 | 2, byte(number)} }

// Of is the hardware address, on the tag's network, that goes with a node's address or with a broadcast.
func (t Tag) Of(address routing.Addr) Hardware {
	if address == routing.Broadcast {
		return Hardware{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}
	}
	b := address.Bytes()
	return Hardware{t[0], t[1], b[0], b[1], b[2], b[3]}
}

// For is Of for a next hop of either version: an IPv6 one is link-local, or a group.
func (t Tag) For(nextHop netip.Addr) Hardware {
	if nextHop.Is4() {
		return t.Of(routing.AddrOf(nextHop))
	}
	b := nextHop.As16()
	if nextHop.IsMulticast() {
		return Hardware{0x33, 0x33, b[12], b[13], b[14], b[15]}
	}
	return Hardware{b[8] ^ 2, b[9], b[10], b[13], b[14], b[15]}
}

// Tag is the network's part.
func (h Hardware) Tag() Tag { return Tag(h[:]) }

// Address is the node's part.
func (h Hardware) Address() routing.Addr { return routing.ReadAddr(h[2:]) }

// IsGroup is true of a broadcast or a multicast, which both go to everyone in range.
func (h Hardware) IsGroup() bool { return h[0]&1 != 0 }

// LinkLocal is the IPv6 address that a kernel makes from the hardware address.
func (h Hardware) LinkLocal() netip.Addr {
	return netip.AddrFrom16([16]byte{0: 0xfe, 0x80, 8: h[0] ^ 2, h[1], h[2], 0xff, 0xfe, h[3], h[4], h[5]})
}

// Receiver is the address that a whole frame is sent to.
func Receiver(frame []byte) Hardware { return Hardware(frame) }

// Sender is the address that a whole frame gives as its source.
func Sender(frame []byte) Hardware { return Hardware(frame[6:]) }

// SenderAddress is the Sender's Address, without the copy between, which stalls the processor.
func SenderAddress(frame []byte) routing.Addr { return routing.ReadAddr(frame[8:]) }

// Wrap puts a copy of a packet in a frame.
func Wrap(from, to Hardware, packet ip.Packet) []byte {
	kind := uint16(typeIPv4)
	if packet.Is6() {
		kind = typeIPv6
	}
	data := make([]byte, 0, mac.EthernetHeaderSize+len(packet))
	data = append(append(data, to[:]...), from[:]...)
	return append(binary.BigEndian.AppendUint16(data, kind), packet...)
}

// Packet returns the IP packet in a frame, if it holds one.
func Packet(frame *mac.Frame) (ip.Packet, bool) {
	packet := ip.Packet(frame.Data[mac.EthernetHeaderSize:])
	switch binary.BigEndian.Uint16(frame.Data[mac.EthernetHeaderSize-2:]) {
	case typeIPv4:
		return packet, routing.Packet(packet).Valid()
	case typeIPv6:
		return packet, packet.Valid() && packet.Is6()
	}
	return packet, false
}

// Addressing is how a frame reaches an interface.
func Addressing(frame *mac.Frame, at int) forward.Addressing {
	switch frame.To {
	case at:
		return forward.ToNode
	case mac.Broadcast:
		return forward.ToAll
	}
	return forward.ToAnother
}

// RedirectType is that of the ICMPv6 message which a Linux relay sends whenever a packet leaves by the interface that it
// came in on. It cannot be turned off, and means nothing where neighbours cannot all hear each other. Engines drop it.
const RedirectType = 137

// IsRedirect reports whether a frame holds one.
func IsRedirect(frame *mac.Frame) bool {
	message := icmp6(frame)
	return len(message) > 0 && message[0] == RedirectType
}

// icmp6 is the ICMPv6 message that begins in a frame, or nil.
func icmp6(frame *mac.Frame) []byte {
	packet, ok := Packet(frame)
	if !ok || !packet.Is6() {
		return nil
	}
	if body := packet.Body(); body.Protocol == ip.ProtocolICMP6 && body.Offset == 0 {
		return body.Payload
	}
	return nil
}
