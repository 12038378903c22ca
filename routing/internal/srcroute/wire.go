// Package srcroute is what the source-routed protocols share: the DSR options header of RFC 4728, forwarding along
// a route, route maintenance, and the back-off of discovery. Section numbers are that RFC's.
package srcroute

import (
	"encoding/binary"
	"errors"
	"slices"
	"sync"

	"testbed/routing"
)

// IP protocol numbers.
const (
	Protocol     = 48
	NoNextHeader = 59
	wholePacket  = 4 // IP in IP
)

// Option types (section 6).
const (
	optionPadN       = 0
	optionRequest    = 1
	optionReply      = 2
	optionError      = 3
	optionAck        = 32
	optionRoute      = 96
	optionAckRequest = 160
	optionPad1       = 224
)

// Error types (section 6.4).
const (
	NodeUnreachable    = 1
	OptionNotSupported = 3
)

const (
	fixedSize     = 4
	longestOption = 255
	// MostHops is the longest route that a request can record.
	MostHops = 62
	// MostSalvages is MAX_SALVAGE_COUNT.
	MostSalvages = 15
)

// A Packet is an IP packet with a DSR options header. Its Protocol is that of the payload.
type Packet struct {
	routing.Header
	Request    *Request
	Replies    [][]routing.Addr // each from the hop after the initiator to the target
	Errors     []Error
	Acks       []Ack
	AckRequest *uint16
	Route      *Route
	Others     []Option
	Payload    []byte
}

// A Request is a Route Request option.
type Request struct {
	ID     uint16
	Target routing.Addr
	Record []routing.Addr // the nodes that have passed it on
}

// An Error is a Route Error option.
type Error struct {
	Type, Salvage uint8
	From, To      routing.Addr
	Detail        []byte
}

// Unreachable is the node that From could not reach, if that is the error.
func (e Error) Unreachable() (routing.Addr, bool) {
	if e.Type != NodeUnreachable || len(e.Detail) < 4 {
		return 0, false
	}
	return routing.ReadAddr(e.Detail), true
}

// An Ack is an Acknowledgement option.
type Ack struct {
	ID       uint16
	From, To routing.Addr
}

// A Route is a Source Route option.
type Route struct {
	Salvage int
	Left    int            // how many of Hops are still to be visited
	Hops    []routing.Addr // between the source and the destination; a salvaged route starts with the salvager
}

// An Option is one that the RFC does not define.
type Option struct {
	Type uint8
	Data []byte
}

// Control returns a routing packet with no payload.
func Control(from, to routing.Addr, ttl uint8) *Packet {
	return &Packet{Header: routing.Header{Source: from, Destination: to, TTL: ttl, TOS: routing.ControlTOS, Protocol: NoNextHeader}}
}

// IsData reports whether the packet carries anything but options.
func (p *Packet) IsData() bool { return p.Protocol != NoNextHeader }

// AppendAddresses writes addresses.
func AppendAddresses(b []byte, addresses []routing.Addr) []byte {
	for _, address := range addresses {
		b = address.Append(b)
	}
	return b
}

// ErrMalformed is any fault in a packet's options.
var ErrMalformed = errors.New("malformed DSR options")

// ReadAddresses reads addresses that fill b, each of which a node could have.
func ReadAddresses(b []byte) ([]routing.Addr, error) {
	return readAddresses(make([]routing.Addr, len(b)/4), b)
}

func readAddresses(addresses []routing.Addr, b []byte) ([]routing.Addr, error) {
	for i := range addresses {
		if addresses[i] = routing.ReadAddr(b[4*i:]); !addresses[i].Unicast() {
			return nil, ErrMalformed
		}
	}
	if len(b)%4 != 0 {
		return nil, ErrMalformed
	}
	return addresses, nil
}

// Encode returns the packet.
func (p *Packet) Encode() routing.Packet {
	u16 := binary.BigEndian.AppendUint16
	b := append(make([]byte, 0, 64), p.Protocol, 0, 0, 0)
	option := func(kind uint8, data []byte) { b = append(append(b, kind, byte(len(data))), data...) }
	if r := p.Request; r != nil {
		option(optionRequest, AppendAddresses(r.Target.Append(u16(nil, r.ID)), r.Record))
	}
	for _, reply := range p.Replies {
		option(optionReply, AppendAddresses([]byte{0}, reply))
	}
	for _, e := range p.Errors {
		option(optionError, append(e.To.Append(e.From.Append([]byte{e.Type, e.Salvage})), e.Detail...))
	}
	for _, a := range p.Acks {
		option(optionAck, a.To.Append(a.From.Append(u16(nil, a.ID))))
	}
	if p.AckRequest != nil {
		option(optionAckRequest, u16(nil, *p.AckRequest))
	}
	for _, o := range p.Others {
		option(o.Type, o.Data)
	}
	if r := p.Route; r != nil {
		option(optionRoute, AppendAddresses(u16(nil, uint16(r.Salvage<<6|r.Left)), r.Hops))
	}
	if short := -len(b) & 3; p.IsData() && short == 1 { // a header that follows must be aligned
		b = append(b, optionPad1)
	} else if p.IsData() && short > 1 {
		option(optionPadN, make([]byte, short-2))
	}
	binary.BigEndian.PutUint16(b[2:], uint16(len(b)-fixedSize))
	header := p.Header
	header.Protocol = Protocol
	return routing.NewPacket(header, b, p.Payload)
}

// A parsed is a Packet with room for a usual route beside it. Every node that hears a packet parses it.
type parsed struct {
	Packet
	route Route
	hops  [10]routing.Addr
	path  [12]routing.Addr
}

// rooms are for packets that are only looked at.
var rooms = sync.Pool{New: func() any { return new(parsed) }}

// Parse reads a packet of the DSR protocol, whose payload may have been cut short. The result shares its memory.
func Parse(packet routing.Packet) (*Packet, error) { return new(parsed).parse(packet) }

func (p *parsed) parse(packet routing.Packet) (*Packet, error) {
	const flowState = 0x80
	b := packet.Payload()
	if packet.Protocol() != Protocol || len(b) < fixedSize || b[1]&flowState != 0 {
		return nil, ErrMalformed
	}
	end := fixedSize + int(binary.BigEndian.Uint16(b[2:]))
	if end > len(b) {
		return nil, ErrMalformed
	}
	p.Packet = Packet{} // and then field by field: to copy a header that has just been read stalls the processor
	p.Source, p.Destination, p.TTL, p.TOS = packet.Source(), packet.Destination(), packet.TTL(), packet.TOS()
	p.ID, p.Fragment = packet.ID(), binary.BigEndian.Uint16(packet[6:])
	p.Protocol, p.Payload = b[0], b[end:]
	for options := b[fixedSize:end]; len(options) > 0; {
		if options[0] == optionPad1 {
			options = options[1:]
			continue
		}
		if len(options) < 2 || len(options) < 2+int(options[1]) {
			return nil, ErrMalformed
		}
		if err := p.read(options[0], options[2:2+int(options[1])]); err != nil {
			return nil, err
		}
		options = options[2+int(options[1]):]
	}
	return &p.Packet, nil
}

func (p *parsed) read(kind uint8, b []byte) (err error) {
	u16 := binary.BigEndian.Uint16
	switch {
	case kind == optionPadN:
	case kind == optionRequest && len(b) >= 6 && p.Request == nil:
		p.Request = &Request{ID: u16(b), Target: routing.ReadAddr(b[2:])}
		p.Request.Record, err = ReadAddresses(b[6:])
	case kind == optionReply && len(b) >= 5:
		var reply []routing.Addr
		reply, err = ReadAddresses(b[1:])
		p.Replies = append(p.Replies, reply)
	case kind == optionError && len(b) >= 10:
		p.Errors = append(p.Errors, Error{b[0], b[1] & 0xf, routing.ReadAddr(b[2:]), routing.ReadAddr(b[6:]), b[10:]})
	case kind == optionAck && len(b) == 10:
		p.Acks = append(p.Acks, Ack{u16(b), routing.ReadAddr(b[2:]), routing.ReadAddr(b[6:])})
	case kind == optionAckRequest && len(b) >= 2:
		p.AckRequest = new(u16(b))
	case kind == optionRoute && len(b) >= 2 && p.Route == nil:
		p.route, p.Route = Route{Salvage: int(u16(b) >> 6 & 0xf), Left: int(u16(b) & 0x3f)}, &p.route
		count := (len(b) - 2) / 4
		if p.Route.Hops, err = readAddresses(slices.Grow(p.hops[:0], count)[:count:count], b[2:]); p.Route.Left > len(p.Route.Hops)-min(p.Route.Salvage, 1) {
			return ErrMalformed
		}
	case slices.Contains([]uint8{optionRequest, optionReply, optionError, optionAck, optionAckRequest, optionRoute}, kind):
		return ErrMalformed
	default:
		p.Others = append(p.Others, Option{kind, b})
	}
	return err
}

// Get joins the data of the options of one type, and reports whether there are any.
func (p *Packet) Get(kind uint8) (data []byte, found bool) {
	for _, o := range p.Others {
		if o.Type == kind {
			data, found = append(data, o.Data...), true
		}
	}
	return data, found
}

// Put replaces the options of one type, with as many as the data needs.
func (p *Packet) Put(kind uint8, data []byte) {
	p.Others = slices.DeleteFunc(p.Others, func(o Option) bool { return o.Type == kind })
	for part := range slices.Chunk(data, longestOption) {
		p.Others = append(p.Others, Option{kind, part})
	}
}

// Path is the whole of the packet's route, from its source or its salvager to its destination.
func (p *Packet) Path() []routing.Addr { return p.pathIn(nil) }

func (p *Packet) pathIn(room []routing.Addr) []routing.Addr {
	var hops []routing.Addr
	if p.Route != nil {
		hops = p.Route.Hops
	}
	path := slices.Grow(room, len(hops)+2)
	if p.Route == nil || p.Route.Salvage == 0 {
		path = append(path, p.Source)
	}
	return slices.Clip(append(append(path, hops...), p.Destination))
}

// Leg is the path, and the place in it of the node that the packet is on its way to. A request's path is its record.
func (p *Packet) Leg() (path []routing.Addr, receiver int) { return p.legIn(nil) }

func (p *Packet) legIn(room []routing.Addr) (path []routing.Addr, receiver int) {
	if p.Request != nil {
		path = slices.Clip(append(append(append(room, p.Source), p.Request.Record...), p.Destination))
		return path, len(path) - 1
	}
	path = p.pathIn(room)
	if p.Route == nil {
		return path, 1
	}
	return path, len(path) - 1 - p.Route.Left
}

// Reversed is a path the other way round.
func Reversed(path []routing.Addr) []routing.Addr {
	path = slices.Clone(path)
	slices.Reverse(path)
	return path
}

// Repeats reports whether a path visits a node twice.
func Repeats(path []routing.Addr) bool {
	for i, node := range path {
		if slices.Contains(path[:i], node) {
			return true
		}
	}
	return false
}
