// Package selfish chooses which of other nodes' data a selfish node drops.
//
// The choice is a seeded hash of the packet's header. So the kernel can make it, and the testbed knows what it chose;
// and a datagram's fragments share one fate.
package selfish

import (
	"encoding/binary"
	"net/netip"

	"testbed/internal/model/ethernet"
	"testbed/internal/model/mac"
	"testbed/internal/model/tcp"
	"testbed/routing"
	"testbed/units"
)

// A Rule is one node's. The zero value drops nothing.
type Rule struct {
	Self  routing.Addr
	Self6 netip.Addr // not valid unless the nodes route IPv6
	Salt  uint32
	Below uint32 // a packet is dropped if the top 31 bits of its hash are
}

// NewRule drops a share of the data that a node should pass on.
func NewRule(self routing.Addr, self6 netip.Addr, share units.Probability, salt uint32) Rule {
	return Rule{self, self6, salt, uint32(float64(share) * (1 << 31))}
}

// The hash takes in these words of an IP packet: its id, its addresses and, unless it is a fragment, one that varies
// where the id may not, being UDP's checksum, TCP's sequence number or a ping's.
const (
	IDOffset          = 4
	SourceOffset      = 12
	DestinationOffset = 16
	VaryingOffset     = 24
	FragmentOffset    = 6
	FragmentMask      = 0x3fff
)

// Of IPv6 it takes in the last word of each address, and the one that is UDP's checksum, TCP's sequence number, a ping's,
// or a fragment's id. With no id to tell a TCP segment from its repeat, the checksum does so: it covers the time stamp.
const (
	SourceOffset6      = 20
	DestinationOffset6 = 36
	VaryingOffset6     = 44
	NextHeaderOffset6  = 6
	ChecksumOffset6    = 56
)

// Each word is mixed in by multiplying, folding the top half down, and doing both again.
const (
	Multiplier = 0x9e3779b1
	Fold       = 15
)

// Drops is asked of each frame that the node would send.
func (r Rule) Drops(frame *mac.Frame) bool {
	if r.Below == 0 {
		return false
	}
	packet, ok := ethernet.Packet(frame)
	if !ok || packet.Class() == routing.ControlTOS || packet.Source() == r.Self.IP() {
		return false
	}
	be, hash := binary.BigEndian, r.Salt
	mix := func(word uint32) {
		hash ^= word
		for range 2 {
			hash *= Multiplier
			hash ^= hash >> Fold
		}
	}
	if packet.Is6() {
		if !r.Self6.IsValid() || packet.Source() == r.Self6 || packet.IsLinkLocal() || len(packet) < VaryingOffset6+4 {
			return false
		}
		if packet[NextHeaderOffset6] == tcp.Protocol {
			if len(packet) < ChecksumOffset6+4 {
				return false
			}
			mix(be.Uint32(packet[ChecksumOffset6:]))
		}
		for _, offset := range []int{VaryingOffset6, SourceOffset6, DestinationOffset6} {
			mix(be.Uint32(packet[offset:]))
		}
		return hash>>1 < r.Below
	}
	if be.Uint16(packet[FragmentOffset:])&FragmentMask == 0 && len(packet) >= VaryingOffset+4 {
		mix(be.Uint32(packet[VaryingOffset:]))
	}
	mix(uint32(be.Uint16(packet[IDOffset:])))
	mix(be.Uint32(packet[SourceOffset:]))
	mix(be.Uint32(packet[DestinationOffset:]))
	return hash>>1 < r.Below
}
