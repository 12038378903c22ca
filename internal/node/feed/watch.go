package feed

import (
	"encoding/binary"

	"testbed/routing"
)

// This file has the messages for a routing.Watcher. Each is eight bytes, and then the packet, which is not copied out.

const watchHeader = 8

// EncodeHeard makes a Heard.
func EncodeHeard(f routing.Frame) []byte {
	return append(f.To.Append(f.From.Append([]byte{byte(Heard)})), f.Packet...)
}

// DecodeHeard reads its body.
func DecodeHeard(body []byte) (f routing.Frame, ok bool) {
	if len(body) < watchHeader {
		return f, false
	}
	f = routing.Frame{From: routing.ReadAddr(body), To: routing.ReadAddr(body[4:]), Packet: body[watchHeader:]}
	return f, f.Packet.Valid()
}

// EncodeFinished makes a Finished. The lowest bit beside the tries tells a failure.
func EncodeFinished(o routing.Outcome) []byte {
	word := uint32(o.Tries) << 1
	if o.Failed {
		word |= 1
	}
	return append(binary.BigEndian.AppendUint32(o.NextHop.Append([]byte{byte(Finished)}), word), o.Packet...)
}

// DecodeFinished reads its body.
func DecodeFinished(body []byte) (o routing.Outcome, ok bool) {
	if len(body) < watchHeader {
		return o, false
	}
	word := binary.BigEndian.Uint32(body[4:])
	o = routing.Outcome{NextHop: routing.ReadAddr(body), Tries: int(word >> 1), Failed: word&1 != 0, Packet: body[watchHeader:]}
	return o, o.Packet.Valid()
}
