package babel

import (
	"encoding/binary"
	"net/netip"
	"time"
)

// A builder makes a packet. It keeps the state that the receiver's parser will have, and leaves out what that implies.
type builder struct {
	packet        []byte
	origin        routerID
	nextHop4      netip.Addr
	defaultPrefix netip.Addr // of IPv6
}

// largestTLV is the most that add appends: a next hop, a router-id and an update of IPv4 are 36 bytes; a router-id and
// an update of IPv6 are 40.
const largestTLV = 40

// finish returns the packet, and starts afresh.
func (b *builder) finish() []byte {
	packet := b.packet
	binary.BigEndian.PutUint16(packet[2:], uint16(len(packet)-headerSize))
	*b = builder{}
	return packet
}

// put appends a TLV of 16-bit words, and then of bytes.
func (b *builder) put(k kind, tail []byte, words ...uint16) {
	if b.packet == nil {
		b.packet = []byte{magic, version, 0, 0}
	}
	b.packet = append(b.packet, uint8(k), uint8(2*len(words)+len(tail)))
	for _, word := range words {
		b.packet = binary.BigEndian.AppendUint16(b.packet, word)
	}
	b.packet = append(b.packet, tail...)
}

func pair[High, Low ~uint8](high High, low Low) uint16 { return uint16(high)<<8 | uint16(low) }

// intervalField rounds up, as an interval is a promise.
func intervalField(d time.Duration) uint16 { return uint16((d + intervalUnit - 1) / intervalUnit) }

func (b *builder) add(t tlv) {
	const reserved uint8 = 0
	ae, bits, octets := encodePrefix(t.prefix)
	switch t.kind {
	case kindAck:
		b.put(t.kind, nil, uint16(t.seqno))
	case kindHello:
		b.put(t.kind, nil, 0, uint16(t.seqno), intervalField(t.interval))
	case kindIHU:
		ae, octets = encodeNeighbour(t.address)
		b.put(t.kind, octets, pair(ae, reserved), uint16(t.metric), intervalField(t.interval))
	case kindUpdate:
		b.addUpdate(t)
	case kindRouteRequest:
		b.put(t.kind, octets, pair(ae, bits))
	case kindSeqnoRequest:
		tail := append(binary.BigEndian.AppendUint64(nil, uint64(t.origin)), octets...)
		b.put(t.kind, tail, pair(ae, bits), uint16(t.seqno), pair(t.hops, reserved))
	}
}

// addUpdate takes the next hop to be the packet's source, unless the update has one of IPv4.
func (b *builder) addUpdate(t tlv) {
	ae, bits, octets := encodePrefix(t.prefix)
	if ae == plainIPv4 && !t.address.Is4() && t.metric != infinity {
		ae = v4ViaV6
	}
	if t.metric != infinity && ae == plainIPv4 && t.address != b.nextHop4 {
		b.nextHop4 = t.address
		b.put(kindNextHop, t.address.AsSlice(), pair(plainIPv4, uint8(0)))
	}
	if t.metric != infinity && t.origin != b.origin {
		b.origin = t.origin
		b.put(kindRouterID, binary.BigEndian.AppendUint64(nil, uint64(t.origin)), 0)
	}
	var flags, omitted uint8
	if ae == plainIPv6 {
		earlier := b.defaultPrefix.AsSlice()
		for int(omitted) < min(len(octets), len(earlier)) && octets[omitted] == earlier[omitted] {
			omitted++
		}
		flags, b.defaultPrefix = setsDefaultPrefix, t.prefix.Addr()
	}
	b.put(kindUpdate, octets[omitted:], pair(ae, flags), pair(bits, omitted), intervalField(t.interval), uint16(t.seqno), uint16(t.metric))
}

func encodePrefix(prefix netip.Prefix) (ae encoding, bits uint8, octets []byte) {
	if !prefix.IsValid() {
		return wildcard, 0, nil
	}
	ae = plainIPv6
	if prefix.Addr().Is4() {
		ae = plainIPv4
	}
	return ae, uint8(prefix.Bits()), prefix.Addr().AsSlice()[:(prefix.Bits()+7)/8]
}

var usualLinkLocal = netip.MustParsePrefix("fe80::/64")

func encodeNeighbour(address netip.Addr) (encoding, []byte) {
	if usualLinkLocal.Contains(address) {
		return linkLocal, address.AsSlice()[8:]
	}
	return plainIPv6, address.AsSlice()
}
