package babel

import (
	"math"
	"net/netip"
	"time"

	"testbed/routing"
)

// This file names the parts of a packet (section 4).

const (
	magic, version = 42, 2
	headerSize     = 4
	tlvHeaderSize  = 2
)

// A kind is a TLV's type.
type kind uint8

const (
	kindPad1 kind = iota
	kindPadN
	kindAckRequest
	kindAck
	kindHello
	kindIHU
	kindRouterID
	kindNextHop
	kindUpdate
	kindRouteRequest
	kindSeqnoRequest
)

// An encoding is an AE: how an address or a prefix is written.
type encoding uint8

const (
	wildcard encoding = iota
	plainIPv4
	plainIPv6
	linkLocal
	v4ViaV6
	encodings // those from here on are unknown
)

const (
	unicastHello = 0x8000

	setsDefaultPrefix = 0x80
	setsRouterID      = 0x40

	mandatory = 0x80 // in the type of a sub-TLV
)

// intervalUnit is that of every time in a packet.
const intervalUnit = 10 * time.Millisecond

// A metric is the cost of a link or of a route.
type metric uint16

const infinity metric = math.MaxUint16

func saturate(sum int) metric { return metric(min(sum, int(infinity))) }

// A seqno is a sequence number, which wraps round (section 3.2.1).
type seqno uint16

func (s seqno) before(other seqno) bool { return int16(other-s) > 0 }

// A routerID names the origin of a route.
type routerID uint64

func (id routerID) valid() bool { return id != 0 && id != math.MaxUint64 }

// A tlv is one that stands by itself: what earlier ones in its packet say of it has been filled in.
type tlv struct {
	kind     kind
	interval time.Duration
	seqno    seqno  // or the opaque value of an acknowledgement
	metric   metric // or an IHU's rxcost
	unicast  bool   // of a hello
	hops     uint8  // of a seqno request
	origin   routerID
	prefix   netip.Prefix // not valid for a wildcard
	address  netip.Addr   // an update's next hop, or whom an IHU is for
}

// classify names a packet after its first TLV.
func classify(payload []byte) routing.MessageType {
	if len(payload) <= headerSize || payload[0] != magic {
		return ""
	}
	switch kind(payload[headerSize]) {
	case kindHello, kindIHU:
		return "hello"
	case kindRouterID, kindNextHop, kindUpdate:
		return "update"
	case kindRouteRequest, kindSeqnoRequest:
		return "request"
	case kindAckRequest, kindAck:
		return "ack"
	}
	return ""
}
