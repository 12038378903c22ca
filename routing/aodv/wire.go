package aodv

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"time"

	"testbed/routing"
)

// Port is AODV's UDP port.
const Port = 654

// Message types and sizes (sections 5.1 to 5.4).
const (
	typeRequest = 1
	typeReply   = 2
	typeError   = 3
	typeAck     = 4

	// RequestSize is the length of a request before its trailer.
	RequestSize     = 24
	replySize       = 20
	errorHeaderSize = 4
	unreachableSize = 8
	ackSize         = 2
)

// A Sequence number orders the news of a destination.
type Sequence uint32

// After compares with wrap-around (section 6.1).
func (s Sequence) After(other Sequence) bool { return int32(s-other) > 0 }

func later(a, b Sequence) Sequence {
	if b.After(a) {
		return b
	}
	return a
}

// RequestFlags are the 16 bits after a request's type. The low 11 are reserved, and free for a variant.
type RequestFlags uint16

// The flags of a request. J and R, the two highest, belong to multicast and are passed on untouched.
const (
	Gratuitous      RequestFlags = 1 << 13
	DestinationOnly RequestFlags = 1 << 12
	UnknownSequence RequestFlags = 1 << 11
)

// A Request is an RREQ.
type Request struct {
	Flags               RequestFlags
	Hops                uint8
	ID                  uint32
	Destination         routing.Addr
	DestinationSequence Sequence
	Originator          routing.Addr
	OriginatorSequence  Sequence
	Trailer             []byte // extensions, or a variant's own fields
}

type reply struct {
	wantsAck            bool
	prefixSize          uint8
	hops                uint8
	destination         routing.Addr
	destinationSequence Sequence
	originator          routing.Addr
	lifetime            time.Duration
	extensions          []byte
}

type routeError struct {
	noDelete     bool
	destinations []unreachable
}

type unreachable struct {
	destination routing.Addr
	sequence    Sequence
}

var errTooShort = errors.New("message too short")

func appendSequence(b []byte, s Sequence) []byte { return binary.BigEndian.AppendUint32(b, uint32(s)) }
func readSequence(b []byte) Sequence             { return Sequence(binary.BigEndian.Uint32(b)) }

func bit(set bool, value byte) byte {
	if set {
		return value
	}
	return 0
}

// Encode returns the message.
func (r *Request) Encode() []byte {
	b := append(make([]byte, 0, RequestSize+len(r.Trailer)), typeRequest, byte(r.Flags>>8), byte(r.Flags), r.Hops)
	b = binary.BigEndian.AppendUint32(b, r.ID)
	b = appendSequence(r.Destination.Append(b), r.DestinationSequence)
	b = appendSequence(r.Originator.Append(b), r.OriginatorSequence)
	return append(b, r.Trailer...)
}

// DecodeRequest reads a request. The trailer is not checked, and shares b's memory.
func DecodeRequest(b []byte) (Request, error) {
	if len(b) < RequestSize || b[0] != typeRequest {
		return Request{}, errors.New("not a whole route request")
	}
	return Request{
		Flags:               RequestFlags(binary.BigEndian.Uint16(b[1:])),
		Hops:                b[3],
		ID:                  binary.BigEndian.Uint32(b[4:]),
		Destination:         routing.ReadAddr(b[8:]),
		DestinationSequence: readSequence(b[12:]),
		Originator:          routing.ReadAddr(b[16:]),
		OriginatorSequence:  readSequence(b[20:]),
		Trailer:             b[RequestSize:],
	}, nil
}

func (r *reply) encode() []byte {
	b := append(make([]byte, 0, replySize+len(r.extensions)), typeReply, bit(r.wantsAck, 0x40), r.prefixSize, r.hops)
	b = appendSequence(r.destination.Append(b), r.destinationSequence)
	b = binary.BigEndian.AppendUint32(r.originator.Append(b), uint32(min(r.lifetime.Milliseconds(), math.MaxUint32)))
	return append(b, r.extensions...)
}

func decodeReply(b []byte) (reply, error) {
	if len(b) < replySize {
		return reply{}, errTooShort
	}
	return reply{
		wantsAck:            b[1]&0x40 != 0,
		prefixSize:          b[2] & 0x1f,
		hops:                b[3],
		destination:         routing.ReadAddr(b[4:]),
		destinationSequence: readSequence(b[8:]),
		originator:          routing.ReadAddr(b[12:]),
		lifetime:            time.Duration(binary.BigEndian.Uint32(b[16:])) * time.Millisecond,
		extensions:          b[replySize:],
	}, CheckExtensions(b[replySize:])
}

func (e *routeError) encode() []byte {
	b := []byte{typeError, bit(e.noDelete, 0x80), 0, byte(len(e.destinations))}
	for _, u := range e.destinations {
		b = appendSequence(u.destination.Append(b), u.sequence)
	}
	return b
}

func decodeError(b []byte) (routeError, error) {
	if len(b) < errorHeaderSize || b[3] == 0 || len(b) < errorHeaderSize+int(b[3])*unreachableSize {
		return routeError{}, errTooShort
	}
	e := routeError{noDelete: b[1]&0x80 != 0, destinations: make([]unreachable, b[3])}
	b = b[errorHeaderSize:]
	for i := range e.destinations {
		e.destinations[i] = unreachable{routing.ReadAddr(b), readSequence(b[4:])}
		b = b[unreachableSize:]
	}
	return e, CheckExtensions(b)
}

// Extensions (section 9) are a type, a length and a value. Types from 128 up must not be skipped.
const (
	helloIntervalExtension = 1
	firstVitalExtension    = 128
)

// CheckExtensions reports a list of extensions that is cut short, or has one that must not be skipped.
func CheckExtensions(b []byte) error {
	for ; len(b) > 0; b = b[2+int(b[1]):] {
		if len(b) < 2 || len(b) < 2+int(b[1]) {
			return errTooShort
		}
		if b[0] >= firstVitalExtension {
			return fmt.Errorf("unknown extension %d may not be skipped", b[0])
		}
	}
	return nil
}

// FindExtension returns the value of the first extension of a type.
func FindExtension(b []byte, kind uint8) ([]byte, bool) {
	for ; len(b) >= 2 && len(b) >= 2+int(b[1]); b = b[2+int(b[1]):] {
		if b[0] == kind {
			return b[2 : 2+int(b[1])], true
		}
	}
	return nil, false
}

// isHello tells a hello (section 6.9) from a reply. Not every implementation names itself as the originator,
// so a reply that is broadcast counts too.
func (r *reply) isHello(broadcast bool) bool {
	return r.hops == 0 && (broadcast || r.destination == r.originator)
}

func classify(packet routing.Packet) routing.MessageType {
	payload, ok := packet.UDP(Port)
	if !ok || len(payload) == 0 {
		return ""
	}
	switch payload[0] {
	case typeRequest:
		return routing.Request
	case typeReply:
		if r, _ := decodeReply(payload); r.destination != 0 && r.isHello(packet.Destination() == routing.Broadcast) {
			return "hello"
		}
		return "rrep"
	case typeError:
		return "rerr"
	case typeAck:
		return "rrep_ack"
	}
	return "other"
}
