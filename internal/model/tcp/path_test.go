package tcp

import (
	"math"
	"net/netip"
	"slices"
	"testing"
	"time"

	"testbed/internal/model/clock"
	"testbed/internal/model/ip"
)

// A path joins a sender to a receiver, through real packets. The stream's bytes depend on their places.
type path struct {
	t        testing.TB
	clock    clock.Clock
	sender   *Sender
	receiver *Receiver
	// carry gives the delay of each copy of a segment that arrives.
	carry func(g *Segment, forward bool) []time.Duration

	wanted, written, read int64
	message               func() int64
	forward, back         []stamped // all that was sent
	changed               func()
}

type stamped struct {
	Segment
	at time.Duration
}

const (
	oneWay = 20 * time.Millisecond
	full   = 1448
	first  = math.MaxUint32 - 5000 // sequence numbers wrap early in every test
)

var once = []time.Duration{oneWay}

func byteAt(place int64) byte { return byte(place ^ place>>8 ^ place>>16) }

// newPath dials when its clock is first advanced, so that the test can change it before.
func newPath(t testing.TB, bytes int64, dialling Dialling) *path {
	p := &path{t: t, wanted: bytes, changed: func() {}, message: func() int64 { return full }, carry: func(*Segment, bool) []time.Duration { return once }}
	dialling.From, dialling.To, dialling.Changed = 40000, 7654, p.write
	p.clock.At(0, func() { p.sender = Dial(p.end(true), dialling) })
	return p
}

func (p *path) end(forward bool) End {
	return End{Clock: &p.clock, MTU: 1500, Initial: first, Send: func(g *Segment) {
		packet := g.Packet(header)
		sent, ok := Parse(packet)
		if !ok || packet.Size() > 1500 {
			p.t.Fatalf("a bad packet: %x", packet)
		}
		if forward {
			p.forward = append(p.forward, stamped{sent, p.clock.Now()})
		} else {
			p.back = append(p.back, stamped{sent, p.clock.Now()})
		}
		for _, delay := range p.carry(&sent, forward) {
			p.clock.At(p.clock.Now()+delay, func() { p.arrive(&sent, forward) })
		}
	}}
}

func (p *path) arrive(g *Segment, forward bool) {
	switch {
	case !forward:
		p.sender.Receive(g)
	case p.receiver != nil:
		p.receiver.Receive(g)
	case g.Flags == SYN:
		p.receiver = Accept(p.end(false), g, p.take)
	}
	p.changed()
}

func (p *path) write() {
	for p.sender.State() == Open && p.written < p.wanted && p.sender.Unsent() < 16<<10 {
		message := make([]byte, min(p.message(), p.wanted-p.written))
		for i := range message {
			message[i] = byteAt(p.written + int64(i))
		}
		p.written += int64(len(message))
		p.sender.Write(message)
	}
}

func (p *path) take(data []byte) {
	for _, b := range data {
		if b != byteAt(p.read) || p.read >= p.written {
			p.t.Fatalf("byte %d is wrong, of %d written", p.read, p.written)
		}
		p.read++
	}
}

// finish runs until the whole stream is acknowledged.
func (p *path) finish() {
	p.t.Helper()
	for at, set := p.clock.Next(); set && at < 1000*time.Hour; at, set = p.clock.Next() {
		p.clock.Advance(at)
	}
	if _, set := p.clock.Next(); p.read != p.wanted || set {
		p.t.Fatalf("%d bytes of %d arrived, and a timer is set: %v", p.read, p.wanted, set)
	}
}

func numberOf(g *Segment) int { return int(unwrap(g.Seq, first, 0) / full) }

// delayFirstCopies holds up the first copies of some full segments, or loses them if the delay is never.
func (p *path) delayFirstCopies(delay time.Duration, numbers ...int) {
	p.carry = func(g *Segment, forward bool) []time.Duration {
		i := slices.Index(numbers, numberOf(g))
		if !forward || len(g.Payload) == 0 || i < 0 {
			return once
		} else if numbers[i] = -1; delay == never {
			return nil
		}
		return []time.Duration{delay}
	}
}

// timesOf lists when a full segment was sent.
func (p *path) timesOf(number int) (times []time.Duration) {
	for _, g := range p.forward {
		if len(g.Payload) > 0 && numberOf(&g.Segment) == number {
			times = append(times, g.at)
		}
	}
	return times
}

// narrow puts a queue with no limit before a link that carries a segment in the given time.
func (p *path) narrow(each time.Duration) {
	var free time.Duration
	p.carry = func(_ *Segment, forward bool) []time.Duration {
		if !forward {
			return once
		}
		free = max(free, p.clock.Now()) + each
		return []time.Duration{free - p.clock.Now() + oneWay}
	}
}

var header = ip.Header{Source: netip.MustParseAddr("10.0.0.1"), Destination: netip.MustParseAddr("10.0.0.2"), TTL: 64}
