package flood

import (
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"testbed/routing"
	"testbed/routing/recent"
	"testbed/units"
)

const (
	// A message is known for so long, as in Meshtastic, unless so many have come since.
	memory    = 10 * time.Minute
	mostKnown = 4096
	// mostWaiting messages can wait their turn at a node, and each keeps at most mostCopies.
	mostWaiting, mostCopies = 64, 64
	// shortestWait keeps a rule's own from spinning on a busy channel.
	shortestWait = 100 * time.Microsecond
)

// An id is the origin, and then its number for the message.
type id uint64

// A header is that of routing.FloodHeaderSize.
type header struct {
	hopsLeft, hops, try uint8
	number              uint16
}

// A record is what is kept of a message that has been seen.
type record struct {
	try     uint8   // the latest that was heard from the origin itself
	waiting *waiter // nil once it has been dealt with
}

// A waiter is a message that the node may yet send.
type waiter struct {
	Message
	header
	packet routing.Packet
	timer  routing.Timer
	place  int // among the flooder's
	record *record
}

type flooder struct {
	Node
	rule     Rule
	self     routing.Addr
	hopLimit uint8
	note     int // its most bytes
	room     int // for waiters
	number   uint16
	known    *recent.Table[id, *record]
	waiters  []*waiter
	greeter  routing.Protocol // sends the hellos; nil if there are none, or they are OLSR's
}

// NewBeside implements routing.Flooding.
func (c *config) NewBeside(host routing.Host, beside routing.Protocol) routing.SourceRouter {
	f := &flooder{
		Node: Node{Host: host, Delay: c.delay, Slot: c.slot, Frame: c.frame},
		rule: c.newRule(), note: int(c.note), self: host.Node().Address, known: recent.New[id, *record](memory, mostKnown),
	}
	f.hopLimit, f.room = uint8(c.hopsFor(f.rule)), mostWaiting
	if small, is := f.rule.(interface{ room() int }); is {
		f.room = small.room()
	}
	if _, social := f.rule.(Social); social {
		var chooses bool
		if f.Neighbourhood, chooses = beside.(routing.RelayChooser); !chooses {
			f.Neighbourhood = newGreeter(host, c.neighbourInterval)
			f.greeter = f.Neighbourhood
		}
	}
	return f
}

func (f *flooder) Start() {
	if f.Host.Node().Restarted { // others may remember the numbers that the last router began with
		f.number = uint16(f.Host.Rand().Uint32())
	}
	if f.greeter != nil {
		f.greeter.Start()
	}
}

// NoRoute takes a packet of the node's own.
func (f *flooder) NoRoute(packet routing.Packet) {
	if packet.Source() != f.self {
		f.Host.Drop(packet, routing.NoRoute)
		return
	}
	if _, bare := f.rule.(oneHop); bare && !isForOne(packet) {
		f.Host.Transmit(packet, routing.Broadcast)
		return
	}
	f.number++
	w := &waiter{
		Message: Message{Node: &f.Node, Origin: f.self, Size: units.Bytes(len(packet))},
		header:  header{hopsLeft: f.hopLimit, number: f.number}, packet: packet, record: new(record),
	}
	f.known.Put(f.Host.Now(), idOf(f.self, f.number), w.record)
	f.try(w)
}

func idOf(origin routing.Addr, number uint16) id { return id(origin)<<16 | id(number) }

// isForOne can go by one address, since a host gives a subnet's broadcasts that one too.
func isForOne(packet routing.Packet) bool { return packet.Destination() != routing.Broadcast }

// try sends a message of the node's own, and perhaps listens for it to be passed on.
func (f *flooder) try(w *waiter) {
	w.try++
	f.send(w, w.hopsLeft, 1)
	var patience time.Duration
	if insister, is := f.rule.(Insister); is && w.hopsLeft > 0 && w.try < 255 {
		patience = insister.Insist(&w.Message, int(w.try))
	}
	if patience <= 0 {
		f.release(w)
	} else if w.timer != nil || f.hold(w, func() { f.try(w) }) {
		w.timer.Set(f.Host.Now() + patience)
	}
}

func (f *flooder) send(w *waiter, hopsLeft, hops uint8) {
	var note []byte
	if noter, is := f.rule.(Noter); is {
		room := min(max(int(f.Host.Node().MTU)-routing.IPHeaderSize-routing.FloodHeaderSize-len(w.packet), 0), f.note)
		note = noter.Note(&w.Message, room)
		note = note[:min(len(note), room)]
	}
	fields := [routing.FloodHeaderSize]byte{routing.FloodData, hopsLeft, hops, w.try}
	binary.BigEndian.PutUint16(fields[4:], w.number)
	binary.BigEndian.PutUint16(fields[6:], uint16(len(note)))
	binary.BigEndian.PutUint32(fields[8:], uint32(f.self))
	outer := routing.Header{Source: w.Origin, Destination: routing.Broadcast, Protocol: routing.FloodProtocol, TTL: 1}
	f.Host.Transmit(routing.NewPacket(outer, fields[:], note, w.packet), routing.Broadcast)
}

// hold is false if too many wait already.
func (f *flooder) hold(w *waiter, due func()) bool {
	if len(f.waiters) == f.room {
		return false
	}
	w.place, w.timer, w.record.waiting = len(f.waiters), f.Host.NewTimer(due), w
	f.waiters = append(f.waiters, w)
	return true
}

func (f *flooder) release(w *waiter) {
	if w.record.waiting == nil {
		return
	}
	w.timer.Stop()
	last := len(f.waiters) - 1
	f.waiters[w.place], f.waiters[last].place = f.waiters[last], w.place
	f.waiters[last], w.record.waiting = nil, nil
	f.waiters = f.waiters[:last]
}

// ReceivePacket only reads the packet, so that a host need not copy the many that are duplicates.
func (f *flooder) ReceivePacket(a routing.Arrival) {
	body, from := a.Packet.Payload(), a.Packet.Source()
	note, packet := a.Packet.Flooded()
	if packet != nil {
		from = routing.ReadAddr(body[8:])
	}
	switch {
	case a.Overheard || from == f.self:
		return
	case len(body) > 0 && body[0] == routing.FloodHello:
		if f.greeter != nil {
			f.greeter.Receive(routing.Message{From: from, To: routing.Broadcast, TTL: 1, Payload: body[1:], Signal: a.Signal})
		}
		return
	case packet == nil || packet.Size() != len(packet) || packet.Source() != a.Packet.Source() || !from.Unicast() || body[2] == 0 || body[2] == 255 && body[1] > 0:
		f.Host.Malformed()
		return
	}
	h := header{body[1], body[2], body[3], binary.BigEndian.Uint16(body[4:])}
	heard := Copy{From: from, Hops: int(h.hops), HopsLeft: int(h.hopsLeft), Signal: a.Signal, Note: note}
	key, now := idOf(packet.Source(), h.number), f.Host.Now()
	r, seen := f.known.Get(now, key)
	switch {
	case packet.Source() == f.self:
		if seen && r.waiting != nil { // it has been passed on
			f.release(r.waiting)
		}
	case !seen:
		r = &record{try: h.try}
		f.known.Put(now, key, r)
		f.take(r, h, heard, packet)
	case h.hops == 1 && h.try > r.try: // its origin has heard nobody pass it on
		if r.try = h.try; r.waiting == nil && packet.Destination() != f.self {
			f.consider(r, h, heard, packet)
		}
	case r.waiting != nil && len(r.waiting.Copies) < mostCopies:
		heard.Note = slices.Clone(note)
		w := r.waiting
		w.Copies = append(w.Copies, heard)
		if hasty, is := f.rule.(Hasty); is && hasty.Settled(&w.Message) {
			f.release(w)
			f.decide(w)
		}
	}
}

// take is for the first copy.
func (f *flooder) take(r *record, h header, first Copy, packet routing.Packet) {
	forMe := packet.Destination() == f.self
	if forMe || !isForOne(packet) {
		f.Host.Deliver(slices.Clone(packet))
	}
	if !forMe {
		f.consider(r, h, first, packet)
	}
}

func (f *flooder) consider(r *record, h header, first Copy, packet routing.Packet) {
	if h.hopsLeft == 0 {
		f.Host.Decided(Suppress("hop_limit"))
		return
	}
	first.Note = slices.Clone(first.Note)
	w := &waiter{
		Message: Message{Node: &f.Node, Origin: packet.Source(), Size: units.Bytes(len(packet)), Copies: []Copy{first}},
		header:  h, packet: slices.Clone(packet), record: r,
	}
	switch wait := f.rule.Wait(&w.Message); {
	case wait <= 0:
		f.decide(w)
	case f.hold(w, func() { f.waited(w) }):
		w.timer.Set(f.Host.Now() + wait)
	default:
		f.Host.Decided(Suppress("too_many"))
		f.Host.Drop(w.packet, routing.BufferFull)
	}
}

// waited puts the decision off while a frame is on the air, which may well be another copy.
func (f *flooder) waited(w *waiter) {
	if routing.ChannelBusy(f.Host) {
		w.timer.Set(f.Host.Now() + max(f.rule.Wait(&w.Message), shortestWait))
		return
	}
	f.release(w)
	f.decide(w)
}

func (f *flooder) decide(w *waiter) {
	decision := f.rule.Decide(&w.Message)
	f.Host.Decided(decision)
	routing.Log(f.Host, func() string {
		return fmt.Sprintf("has %d copies of %v's message %d: %s, as %s", len(w.Copies), w.Origin, w.number, decision.Action, decision.Reason)
	})
	if decision.Action == routing.Forwarded {
		f.send(w, w.hopsLeft-1, w.hops+1)
	}
}

func (f *flooder) Stop() {
	for len(f.waiters) > 0 {
		w := f.waiters[0]
		if f.release(w); w.Origin != f.self {
			f.Host.Drop(w.packet, routing.EndOfRun)
		}
	}
}

func (f *flooder) Neighbours() []routing.Addr {
	if f.greeter == nil {
		return nil
	}
	return f.greeter.Neighbours()
}

func (*flooder) Receive(routing.Message)                     {}
func (*flooder) Carried(routing.Traffic)                     {}
func (*flooder) TransmitFailed(routing.Packet, routing.Addr) {}
func (*flooder) Routes() []routing.Route                     { return nil }
