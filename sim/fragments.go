package sim

import (
	"bytes"
	"maps"
	"time"

	"testbed/routing"
	"testbed/units"
)

// fragment cuts a packet that is too large as a kernel would.
func fragment(packet routing.Packet, mtu units.Bytes) (pieces []routing.Packet) {
	const moreFragments = 0x2000
	if len(packet) <= int(mtu) {
		return []routing.Packet{packet}
	}
	header, payload, step := packet.Header(), packet.Payload(), (int(mtu)-routing.IPHeaderSize)&^7
	for offset := 0; offset < len(payload); offset += step {
		if header.Fragment = uint16(offset / 8); offset+step < len(payload) {
			header.Fragment |= moreFragments
		}
		pieces = append(pieces, routing.NewPacket(header, payload[offset:min(offset+step, len(payload))]))
	}
	return pieces
}

// A reassembly is the datagrams of which some fragments have arrived.
type reassembly struct {
	datagrams map[datagramKey]*datagram
	swept     time.Duration
}

type datagramKey struct {
	source routing.Addr
	id     uint16
}

type datagram struct {
	began      time.Duration
	first      routing.Packet
	offsets    map[int]bool
	have, size int
}

// idReuse is how long a datagram's fragments wait for the rest: not so long that its ID comes round again.
const idReuse = 5 * time.Minute

// add returns a datagram's first fragment, which is enough to tell it by, once all have arrived.
func (r *reassembly) add(now time.Duration, packet routing.Packet) routing.Packet {
	offset, more := packet.Fragment()
	if offset == 0 && !more {
		return packet
	}
	if now > r.swept+idReuse {
		r.swept = now
		maps.DeleteFunc(r.datagrams, func(_ datagramKey, d *datagram) bool { return now > d.began+idReuse })
	}
	key := datagramKey{packet.Source(), packet.ID()}
	d := r.datagrams[key]
	if d == nil || now > d.began+idReuse || offset == 0 && d.first != nil && !bytes.Equal(d.first.Payload(), packet.Payload()) {
		d = &datagram{began: now, offsets: map[int]bool{}}
		r.datagrams[key] = d
	}
	if !d.offsets[offset] {
		d.offsets[offset], d.have = true, d.have+len(packet.Payload())
	}
	if offset == 0 {
		d.first = packet
	} else if !more {
		d.size = offset + len(packet.Payload())
	}
	if d.have != d.size {
		return nil
	}
	delete(r.datagrams, key)
	return d.first
}
