package babel

import (
	"encoding/binary"
	"net/netip"
	"time"
)

// A parser has the state of section 4.5, which lasts for one packet.
type parser struct {
	defaults           [encodings]netip.Addr
	nextHop4, nextHop6 netip.Addr
	origin             routerID
	damaged            bool
}

// fixedSizes is what each kind of TLV has before any address.
var fixedSizes = [...]int{
	kindAckRequest: 6, kindAck: 2, kindHello: 6, kindIHU: 6, kindRouterID: 10, kindNextHop: 2,
	kindUpdate: 10, kindRouteRequest: 2, kindSeqnoRequest: 14,
}

// parse appends a packet's TLVs, less those that must be ignored. It is false if any part is damaged.
func parse(tlvs []tlv, packet []byte, from netip.Addr) (_ []tlv, ok bool) {
	if len(packet) < headerSize || packet[0] != magic || packet[1] != version {
		return tlvs, false
	}
	size := int(binary.BigEndian.Uint16(packet[2:]))
	if headerSize+size > len(packet) {
		return tlvs, false
	}
	p := parser{nextHop6: from}
	for rest := packet[headerSize:][:size]; len(rest) > 0 && !p.damaged; {
		var body []byte
		t := tlv{kind: kind(rest[0])}
		body, rest = p.cut(rest)
		if t.kind > kindPadN && int(t.kind) < len(fixedSizes) && p.read(&t, body) {
			tlvs = append(tlvs, t)
		}
	}
	return tlvs, !p.damaged
}

// cut splits off the body of a TLV or a sub-TLV.
func (p *parser) cut(b []byte) (body, rest []byte) {
	if kind(b[0]) == kindPad1 {
		return nil, b[1:]
	}
	if !p.expect(len(b) >= tlvHeaderSize && tlvHeaderSize+int(b[1]) <= len(b)) {
		return nil, nil
	}
	return b[tlvHeaderSize:][:b[1]], b[tlvHeaderSize+int(b[1]):]
}

func (p *parser) expect(sound bool) bool {
	p.damaged = p.damaged || !sound
	return sound
}

// understands is false if a sub-TLV is mandatory, since this router knows none that is (section 4.4).
func (p *parser) understands(subTLVs []byte) bool {
	all := true
	for len(subTLVs) > 0 {
		all = all && subTLVs[0]&mandatory == 0
		_, subTLVs = p.cut(subTLVs)
	}
	return all
}

func readInterval(b []byte) time.Duration {
	return time.Duration(binary.BigEndian.Uint16(b)) * intervalUnit
}

// read fills a TLV in, and reports whether the router should act on it.
func (p *parser) read(t *tlv, body []byte) (use bool) {
	if !p.expect(len(body) >= fixedSizes[t.kind]) {
		return false
	}
	be, rest := binary.BigEndian, body[fixedSizes[t.kind]:]
	switch t.kind {
	case kindAckRequest:
		t.seqno, t.interval, use = seqno(be.Uint16(body[2:])), readInterval(body[4:]), true
	case kindAck:
		t.seqno, use = seqno(be.Uint16(body)), true
	case kindHello:
		t.unicast, t.seqno, t.interval = be.Uint16(body)&unicastHello != 0, seqno(be.Uint16(body[2:])), readInterval(body[4:])
		use = true
	case kindIHU:
		t.metric, t.interval = metric(be.Uint16(body[2:])), readInterval(body[4:])
		t.address, rest, use = p.address(encoding(body[0]), rest)
		use = use && t.interval > 0
	case kindRouterID:
		p.origin = routerID(be.Uint64(body[2:]))
	case kindNextHop:
		p.readNextHop(encoding(body[0]), rest)
	case kindUpdate:
		rest, use = p.readUpdate(t, body, rest)
	case kindRouteRequest:
		t.prefix, rest, use = p.prefix(encoding(body[0]), int(body[1]), 0, rest)
	case kindSeqnoRequest:
		t.seqno, t.hops, t.origin = seqno(be.Uint16(body[2:])), body[4], routerID(be.Uint64(body[6:]))
		t.prefix, rest, use = p.prefix(encoding(body[0]), int(body[1]), 0, rest)
		use = use && t.prefix.IsValid() && t.hops > 0 && t.origin.valid()
	}
	return use && p.understands(rest)
}

func (p *parser) readNextHop(ae encoding, b []byte) {
	address, _, _ := p.address(ae, b)
	if address.Is4() {
		p.nextHop4 = address
	} else if address.Is6() {
		p.nextHop6 = address
	}
}

// readUpdate changes the parser's state even if the update is then ignored.
func (p *parser) readUpdate(t *tlv, body, b []byte) (rest []byte, use bool) {
	be, ae, flags := binary.BigEndian, encoding(body[0]), body[1]
	t.interval, t.seqno, t.metric = readInterval(body[4:]), seqno(be.Uint16(body[6:])), metric(be.Uint16(body[8:]))
	if t.prefix, rest, use = p.prefix(ae, int(body[2]), int(body[3]), b); !use {
		return nil, false
	}
	first := t.prefix.Addr()
	if flags&setsDefaultPrefix != 0 {
		p.defaults[ae] = first
	}
	if flags&setsRouterID != 0 && first.IsValid() {
		p.origin = endOf(first)
	}
	if t.metric == infinity {
		return rest, true
	}
	t.origin, t.address = p.origin, p.nextHop6
	if ae == plainIPv4 {
		t.address = p.nextHop4
	}
	return rest, first.IsValid() && t.origin.valid() && t.address.IsValid() && t.interval > 0
}

// endOf is the router-id that is made from an address: its last eight bytes, or all four.
func endOf(address netip.Addr) (id routerID) {
	for _, b := range address.AsSlice() {
		id = id<<8 | routerID(b)
	}
	return id
}

// address reads a whole one. A wildcard is the zero value.
func (p *parser) address(ae encoding, b []byte) (_ netip.Addr, rest []byte, known bool) {
	if ae >= v4ViaV6 { // which is only for prefixes (RFC 9229, section 4.2)
		return netip.Addr{}, nil, false
	}
	prefix, rest, known := p.prefix(ae, addressBits[ae], 0, b)
	return prefix.Addr(), rest, known
}

var addressBits = [encodings]int{plainIPv4: 32, plainIPv6: 128, linkLocal: 128, v4ViaV6: 32}

// prefix reads one whose first bytes may have been left out.
func (p *parser) prefix(ae encoding, bits, omitted int, b []byte) (_ netip.Prefix, rest []byte, known bool) {
	const linkLocalSize = 8
	var none netip.Prefix
	switch {
	case ae >= encodings || ae == wildcard && bits > 0 || !p.expect(bits <= addressBits[ae]):
		return none, nil, false
	case omitted > 0 && (ae == linkLocal || !p.defaults[ae].IsValid()):
		return none, nil, false
	case ae == wildcard:
		return none, b, true
	}
	var octets [16]byte
	copy(octets[:min(omitted, len(octets))], p.defaults[ae].AsSlice())
	if ae == linkLocal {
		octets[0], octets[1], omitted = 0xfe, 0x80, linkLocalSize
	}
	size := max((bits+7)/8-omitted, 0)
	if !p.expect(omitted <= addressBits[ae]/8 && size <= len(b)) {
		return none, nil, false
	}
	copy(octets[omitted:], b[:size])
	address, _ := netip.AddrFromSlice(octets[:addressBits[ae]/8])
	return netip.PrefixFrom(address, bits).Masked(), b[size:], true
}
