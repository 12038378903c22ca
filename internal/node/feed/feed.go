// Package feed is the private line between a lab and one of its routers: a socket for events, a page of
// shared memory for the node's own readings, which the router reads only when its protocol asks, and a slot for its progress.
package feed

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"time"

	"testbed/internal/model/ip"
	"testbed/routing"
)

// A router that is given --feed inherits these descriptors.
const (
	SocketFD = 3
	PageFD   = 4
	ClockFD  = 5 // of package labtime
	SlotFD   = 6
)

// LargestMessage bounds a message in either direction.
const LargestMessage = 16 << 10

// A Kind is the first byte of a message.
type Kind byte

// From the lab to the router.
const (
	Start    Kind = 'S' // switches the protocol on: at time 0, or after Off
	Off      Kind = 'O'
	Show     Kind = 'T' // asks for Tables
	Failed   Kind = 'F' // the next hop, then the packet
	Missed   Kind = 'M' // before a Failed, to a router with several interfaces: the next hop, then the interface's place
	Taken    Kind = 'R' // as Failed, for a packet that was recalled
	Heard    Kind = 'H' // to a routing.Watcher
	Finished Kind = 'D' // the same
	Query    Kind = 'Q' // asks for a Report
	Wake     Kind = 'W' // a timer is due
	Nudge    Kind = 'N' // a labtime.Wall: every frame for it up to then has been written
	Stop     Kind = 'X' // asks for a Final, after which the router exits
)

// From the router to the lab.
const (
	Ready    Kind = 'r' // with its TUN device, if it follows the lab's clock; for a stepped one, with all that it reads
	Dropped  Kind = 'd' // the reason, a zero byte, then the start of the packet
	Recall   Kind = 'c' // the next hop
	Found    Kind = 'f' // how long a discovery took
	Report   Kind = 's' // counters.Router, as JSON
	Tables   Kind = 't' // the number of routes, the routes, then the neighbours
	Prefixes Kind = 'u' // before a Tables: rows of routes to prefixes
	Final    Kind = 'x' // as Report
	Logged   Kind = 'l' // the protocol's time, then a line of its log
	Panicked Kind = 'p' // the same, with the value of its panic
)

// HoldsClock reports whether the protocol acts on a kind of message, so that an elastic lab waits until it has been taken.
// A stepped one also waits for a loss, which the lab dates itself.
func (k Kind) HoldsClock(stepped bool) bool {
	return k == Start || k == Off || k == Failed || k == Taken || k == Recall || k == Heard || k == Finished ||
		stepped && k == Dropped
}

// ProtocolVariable names the environment variable that holds the Identity of the protocol that the lab means.
const ProtocolVariable = "TESTBED_PROTOCOL"

// Identity tells apart two protocols of one name.
func Identity(d routing.Definition) string {
	return fmt.Sprintf("%q, port %d, IP protocol %d", d.Summary, d.Port, d.IPProtocol)
}

// EncodeLine makes a Logged, a Panicked or a Found.
func EncodeLine(kind Kind, at time.Duration, line string) []byte {
	return append(binary.BigEndian.AppendUint64([]byte{byte(kind)}, uint64(at)), line[:min(len(line), LargestMessage/2)]...)
}

// DecodeLine reads the body of any of them.
func DecodeLine(body []byte) (at time.Duration, line string, ok bool) {
	if len(body) < 8 {
		return 0, "", false
	}
	return time.Duration(binary.BigEndian.Uint64(body)), string(body[8:]), true
}

// EncodeFailed describes a packet that did not reach its next hop. The kind is Failed or Taken.
func EncodeFailed(kind Kind, packet routing.Packet, nextHop routing.Addr) []byte {
	return append(nextHop.Append([]byte{byte(kind)}), packet...)
}

// DecodeFailed reads the body of a Failed or a Taken. The packet is a copy.
func DecodeFailed(body []byte) (packet routing.Packet, nextHop routing.Addr, ok bool) {
	if len(body) < 4 {
		return nil, 0, false
	}
	packet = bytes.Clone(body[4:])
	return packet, routing.ReadAddr(body), packet.Valid()
}

// EncodeDropped describes a dropped packet by enough of it to tell which it was.
func EncodeDropped(packet ip.Packet, why routing.DropReason) []byte {
	const enough = 512
	return append(append(append([]byte{byte(Dropped)}, why...), 0), packet[:min(len(packet), enough)]...)
}

// DecodeDropped reads the body of a Dropped.
func DecodeDropped(body []byte) (packet ip.Packet, why routing.DropReason, ok bool) {
	reason, packet, _ := bytes.Cut(body, []byte{0})
	return packet, routing.DropReason(reason), packet.Valid()
}
