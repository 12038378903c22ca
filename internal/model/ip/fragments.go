package ip

import (
	"bytes"
	"encoding/binary"
	"maps"
	"net/netip"
	"time"

	"testbed/routing"
	"testbed/units"
)

// Fragments cuts a packet of New's, or a piece of one of IPv4, that is too large, as a kernel would. The id is for IPv6.
func (p Packet) Fragments(mtu units.Bytes, id uint32) (pieces []Packet) {
	if len(p) <= int(mtu) {
		return []Packet{p}
	}
	whole := p.Body()
	payload, room := whole.Payload, int(mtu)-routing.IPHeaderSize
	if p.Is6() {
		room = int(mtu) - HeaderSize6 - extensionUnit
	}
	for offset, step := 0, room&^7; offset < len(payload); offset += step {
		end := min(offset+step, len(payload))
		pieces = append(pieces, p.piece(Body{Payload: payload[offset:end], ID: id, Offset: whole.Offset + offset, More: whole.More || end < len(payload)}))
	}
	return pieces
}

func (p Packet) piece(b Body) Packet {
	var more uint16
	if b.More {
		more = 1
	}
	if !p.Is6() {
		header := routing.Packet(p).Header()
		header.Fragment = uint16(b.Offset/8) | more<<13
		return Packet(routing.NewPacket(header, b.Payload))
	}
	be := binary.BigEndian
	extension := be.AppendUint32(be.AppendUint16([]byte{p[6], 0}, uint16(b.Offset)|more), b.ID)
	header := Header{Source: p.Source(), Destination: p.Destination(), Protocol: fragmentHeader, TTL: p.TTL(), Class: p.Class()}
	return New(header, extension, b.Payload)
}

// A Reassembly is the datagrams of which some fragments have arrived at a node. The zero value is empty.
type Reassembly struct {
	datagrams map[datagramKey]*datagram
	swept     time.Duration
}

type datagramKey struct {
	source netip.Addr
	id     uint32
}

type datagram struct {
	began      time.Duration
	first      Packet
	offsets    map[int]bool
	have, size int
}

// idReuse is how long a datagram's fragments wait for the rest: not so long that its ID comes round again.
const idReuse = 5 * time.Minute

// Add returns a datagram's first fragment, which is enough to tell it by, once all have arrived.
func (r *Reassembly) Add(now time.Duration, packet Packet) Packet {
	body := packet.Body()
	if body.Offset == 0 && !body.More {
		return packet
	}
	if r.datagrams == nil {
		r.datagrams = map[datagramKey]*datagram{}
	}
	if now > r.swept+idReuse {
		r.swept = now
		maps.DeleteFunc(r.datagrams, func(_ datagramKey, d *datagram) bool { return now > d.began+idReuse })
	}
	key := datagramKey{packet.Source(), body.ID}
	d := r.datagrams[key]
	if d == nil || now > d.began+idReuse || body.Offset == 0 && d.first != nil && !bytes.Equal(d.first.Body().Payload, body.Payload) {
		d = &datagram{began: now, offsets: map[int]bool{}}
		r.datagrams[key] = d
	}
	if !d.offsets[body.Offset] {
		d.offsets[body.Offset] = true
		d.have += len(body.Payload)
	}
	if body.Offset == 0 {
		d.first = packet
	} else if !body.More {
		d.size = body.Offset + len(body.Payload)
	}
	if d.have != d.size {
		return nil
	}
	delete(r.datagrams, key)
	return d.first
}
