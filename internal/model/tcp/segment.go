package tcp

import (
	"encoding/binary"
	"net/netip"
	"time"

	"testbed/internal/model/ip"
)

// Protocol is TCP's number in an IP header.
const Protocol = 6

// Flags are a segment's control bits.
type Flags uint8

// The flags in use. A connection lasts until the run ends or it breaks, so none is ever closed.
const (
	SYN Flags = 0x02
	RST Flags = 0x04
	PSH Flags = 0x08
	ACK Flags = 0x10
)

const (
	headerSize = 20
	stampsSize = 12 // every segment has time stamps, padded
	mostBlocks = 3  // of SACK, beside them
	scale      = 7  // of both ends' windows
)

// The kinds of option.
const (
	optionEnd, optionPad, optionMSS, optionScale, optionMaySACK, optionSACK, optionStamps = 0, 1, 2, 3, 4, 5, 8
)

// A Block is a range of sequence numbers that has arrived.
type Block struct{ Start, End uint32 }

// A Segment is a header and its payload.
type Segment struct {
	From, To    uint16 // ports
	Seq, Ack    uint32
	Flags       Flags
	Window      uint16
	MSS         uint16 // of a SYN
	Stamp, Echo uint32
	Blocks      [mostBlocks]Block
	BlockCount  int
	Payload     []byte
}

// stampAt counts milliseconds from 1, since an echo of 0 means none.
func stampAt(now time.Duration) uint32 { return uint32(now/time.Millisecond) + 1 }

// unwrap is the place in the stream nearest to a known one that has a sequence number. The first byte follows the SYN.
func unwrap(seq, initial uint32, near int64) int64 {
	return near + int64(int32(seq-wrap(near, initial)))
}

func wrap(place int64, initial uint32) uint32 { return initial + 1 + uint32(place) }

// Packet wraps the segment in IP, which may not fragment it.
func (s *Segment) Packet(h ip.Header) ip.Packet {
	be := binary.BigEndian
	b := be.AppendUint32(be.AppendUint32(be.AppendUint16(be.AppendUint16(make([]byte, 0, 60), s.From), s.To), s.Seq), s.Ack)
	b = append(be.AppendUint16(append(b, 0, byte(s.Flags)), s.Window), 0, 0, 0, 0)
	if s.Flags&SYN != 0 {
		b = append(be.AppendUint16(append(b, optionMSS, 4), s.MSS), optionPad, optionScale, 3, scale, optionMaySACK, 2)
	} else {
		b = append(b, optionPad, optionPad)
	}
	b = be.AppendUint32(be.AppendUint32(append(b, optionStamps, 10), s.Stamp), s.Echo)
	if s.BlockCount > 0 {
		b = append(b, optionPad, optionPad, optionSACK, byte(2+8*s.BlockCount))
	}
	for _, block := range s.Blocks[:s.BlockCount] {
		b = be.AppendUint32(be.AppendUint32(b, block.Start), block.End)
	}
	b[12] = byte(len(b) / 4 << 4)
	h.Protocol, h.DontFragment = Protocol, true
	packet := ip.New(h, b, s.Payload)
	be.PutUint16(packet.Body().Payload[16:], packet.Checksum())
	return packet
}

// Parse reads the segment in a packet, whose bytes it keeps. It is false for a damaged one, which a protocol may deliver.
func Parse(packet ip.Packet) (s Segment, ok bool) {
	body := packet.Body()
	be, b := binary.BigEndian, body.Payload
	if body.Protocol != Protocol || len(b) < headerSize || packet.Checksum() != 0 {
		return s, false
	}
	size := int(b[12]>>4) * 4
	if size < headerSize || size > len(b) {
		return s, false
	}
	s = Segment{From: be.Uint16(b), To: be.Uint16(b[2:]), Seq: be.Uint32(b[4:]), Ack: be.Uint32(b[8:]), Flags: Flags(b[13]), Window: be.Uint16(b[14:]), Payload: b[size:]}
	for options := b[headerSize:size]; len(options) > 0 && options[0] != optionEnd; {
		if options[0] == optionPad {
			options = options[1:]
			continue
		} else if len(options) < 2 || options[1] < 2 || int(options[1]) > len(options) {
			return s, false
		}
		s.readOption(options[0], options[2:options[1]])
		options = options[options[1]:]
	}
	return s, true
}

func (s *Segment) readOption(kind byte, value []byte) {
	switch be := binary.BigEndian; {
	case kind == optionMSS && len(value) == 2:
		s.MSS = be.Uint16(value)
	case kind == optionStamps && len(value) == 8:
		s.Stamp, s.Echo = be.Uint32(value), be.Uint32(value[4:])
	case kind == optionSACK:
		for ; len(value) >= 8 && s.BlockCount < mostBlocks; value = value[8:] {
			s.Blocks[s.BlockCount] = Block{be.Uint32(value), be.Uint32(value[4:])}
			s.BlockCount++
		}
	}
}

// Refused reads the segment that an ICMP "destination unreachable" quotes, of which only the ports and Seq are known.
func Refused(packet ip.Packet) (to netip.Addr, s Segment, ok bool) {
	const icmp, unreachable, icmpHeader = 1, 3, 8
	message := packet.Body()
	if message.Protocol != icmp || len(message.Payload) < icmpHeader || message.Payload[0] != unreachable {
		return to, s, false
	}
	quoted := ip.Packet(message.Payload[icmpHeader:])
	if !quoted.Valid() || quoted.Body().Protocol != Protocol || len(quoted.Body().Payload) < 8 {
		return to, s, false
	}
	be, b := binary.BigEndian, quoted.Body().Payload
	return quoted.Destination(), Segment{From: be.Uint16(b), To: be.Uint16(b[2:]), Seq: be.Uint32(b[4:])}, true
}

// Reset is the answer to a segment from a node that has no such connection.
func (s *Segment) Reset() *Segment { return &Segment{From: s.To, To: s.From, Seq: s.Ack, Flags: RST} }
