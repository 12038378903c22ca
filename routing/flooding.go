package routing

import (
	"encoding/binary"
	"time"

	"testbed/setting"
	"testbed/units"
)

// This file is what hosts know of flooding. Package flood has the rules.

// FloodProtocol is the IP protocol number of flooded packets. RFC 3692 sets it aside for experiments.
const FloodProtocol = 254

// FloodHeaderSize is the length of what follows such a packet's IP header: a kind, the times that it may still be passed
// on, the hops that it has made, its try, a number of two bytes, the length of a note, of two, and the address of the node
// that sends this copy; the IP header's source is the origin. After the note comes the application's own IP packet.
// A hello has only its kind, and then a message of OLSR's.
const FloodHeaderSize = 12

// The kinds of flooded packet.
const (
	FloodData  = 1
	FloodHello = 2
)

// Flooded splits a packet of FloodProtocol that carries data. The inner packet is nil for any other.
func (p Packet) Flooded() (note []byte, inner Packet) {
	body := p.Payload()
	if p.Protocol() != FloodProtocol || len(body) < FloodHeaderSize || body[0] != FloodData {
		return nil, nil
	}
	end := FloodHeaderSize + int(binary.BigEndian.Uint16(body[6:]))
	if end > len(body) || !Packet(body[end:]).Valid() {
		return nil, nil
	}
	return body[FloodHeaderSize:end], body[end:]
}

// FloodType is "hello" for one of flooding's, and otherwise "".
func (p Packet) FloodType() MessageType {
	if body := p.Payload(); p.Protocol() == FloodProtocol && len(body) > 0 && body[0] == FloodHello {
		return "hello"
	}
	return ""
}

// Flooding is the settings of a flooder, which carries an application's broadcasts beside a protocol's own routing.
type Flooding interface {
	Settings() []setting.Setting
	Validate() error
	Needs() Senses
	// NewBeside makes one node's flooder. Its NoRoute gets the node's broadcasts, and its ReceivePacket those of FloodProtocol.
	NewBeside(Host, Protocol) SourceRouter
}

// Flooding finds a flooder to run beside a protocol, at its defaults for that one. It is nil if the catalog has none.
func (c Catalog) Flooding(beside Definition) Flooding {
	for i := len(c) - 1; i >= 0; i-- {
		if c[i].Beside != nil {
			return c[i].Beside(beside)
		}
	}
	return nil
}

// A RelayChooser is a Protocol in which each node chooses the neighbours that pass on its floods, as OLSR's do.
type RelayChooser interface {
	Protocol
	// RelaysFor reports whether the link with a neighbour works both ways, and whether that has chosen this node.
	RelaysFor(neighbour Addr) (symmetric, chosen bool)
}

// A ChannelSenser is a Host that can tell whether its radio hears a transmission. A host need not be one.
type ChannelSenser interface {
	// ChannelBusy is true while any of the node's radios sends or senses a frame. Only a node that floods is told.
	ChannelBusy() bool
}

// ChannelBusy asks a host, if it is a ChannelSenser, and is otherwise false.
func ChannelBusy(host Host) bool {
	senser, can := host.(ChannelSenser)
	return can && senser.ChannelBusy()
}

// A RadioTuned is a Config, or a Flooding, with settings whose defaults should follow the speed of the scenario's radio.
type RadioTuned interface {
	// TuneTo is called before the scenario's own settings are applied. A slot is long enough to notice that a neighbour has
	// begun to send. A frame is the airtime of a flow's packet, and room is what that leaves of the largest frame.
	TuneTo(slot, frame time.Duration, room units.Bytes)
}

// A Selective is a Config, or a Flooding, of which only some settings have an effect, depending on the others.
type Selective interface {
	// KeysInUse names those that now do.
	KeysInUse() []string
}
