package sim

import (
	"time"

	"testbed/internal/model/clock"
	"testbed/internal/model/tcp"
	"testbed/internal/run/plan"
	"testbed/internal/run/recorder"
	"testbed/topo"
	"testbed/units"
)

// A stream is a TCP flow's two applications, which behave as those of `up` do.
type stream struct {
	net   *transport
	index int
	flow  *plan.Flow

	socket   socket
	sender   *tcp.Sender // nil between connections
	wasOpen  bool
	past     tcp.Counts // of its earlier connections
	warmup   tcp.Counts
	redial   *clock.Timer
	offered  uint32 // messages that have been originated
	written  uint32
	message  []byte
	blocked  bool // it waits for room in the socket
	receiver *tcp.Receiver
	at       *node  // the receiver's
	label    []byte // of the message being read
	read     units.Bytes
}

func (t *transport) start(index int) *stream {
	s := &stream{net: t, index: index, flow: &t.sim.plan.Flows[index]}
	s.message, s.redial = make([]byte, s.flow.Size), t.sim.clock.NewTimer(s.dial)
	s.redial.Set(s.flow.Start)
	return s
}

func (s *stream) now() time.Duration { return s.net.sim.clock.Now() }

func (s *stream) dial() {
	if s.now() >= s.flow.Stop && s.written == s.offered {
		return
	}
	var bound bool
	if s.socket, bound = s.net.bind(s); !bound {
		s.redial.Set(s.now() + plan.RedialAfter)
		return
	}
	s.sender = tcp.Dial(s.net.end(s.net.sim.nodes[s.flow.From], s.socket.from, s.socket.to), tcp.Dialling{
		From: s.socket.port, To: recorder.Port, Segment: s.flow.Segment, Window: s.flow.Window,
		NewReno: s.flow.Congestion == topo.NewReno, Changed: s.write,
	})
}

// offer is told that a paced flow's next message has been originated.
func (s *stream) offer() {
	s.offered++
	s.write()
}

// pending reports whether a message is to be written. A bulk flow originates one whenever it has none.
func (s *stream) pending() bool {
	if f := s.flow; f.Rate == 0 && s.written == s.offered && s.now() < min(f.Stop, s.net.sim.plan.Duration) && (f.Count == 0 || int(s.offered) < f.Count) {
		s.net.sim.recorder.Originated(s.now(), s.index)
		s.offered++
	}
	return s.written < s.offered
}

func (s *stream) write() {
	switch {
	case s.sender == nil || s.sender.State() == tcp.Opening:
	case s.sender.State() == tcp.Open:
		s.wasOpen, s.blocked = true, s.blocked && s.sender.Unsent() >= plan.MostUnsent/2
		for !s.blocked && s.pending() {
			if s.blocked = s.sender.Unsent() >= plan.MostUnsent; !s.blocked {
				recorder.Label{Flow: uint32(s.index), Packet: s.written}.Put(s.message)
				s.written++
				s.sender.Write(s.message)
			}
		}
	case !s.wasOpen:
		s.hangUp()
	case s.pending(): // an application learns of a break when a write fails
		s.written++
		s.hangUp()
	}
}

func (s *stream) hangUp() {
	if s.receiver != nil {
		s.receiver.Close()
	}
	delete(s.net.connections, s.socket)
	s.past, s.sender, s.receiver, s.wasOpen, s.blocked = s.counts(), nil, nil, false, false
	s.redial.Set(s.now() + plan.RedialAfter)
}

func (s *stream) counts() tcp.Counts {
	if s.sender == nil {
		return s.past
	}
	return s.past.Plus(s.sender.Counts)
}

// accept takes a segment at a receiving node. Of several that announce the address, only one has the connection.
func (s *stream) accept(at *node, g *tcp.Segment) {
	switch {
	case s.receiver != nil && s.at == at:
		s.receiver.Receive(g)
	case g.Flags == tcp.SYN:
		if s.receiver != nil {
			s.receiver.Close()
		}
		s.label, s.read, s.at = s.label[:0], 0, at
		s.receiver = tcp.Accept(s.net.end(at, s.socket.to, s.socket.from), g, s.take)
	case s.receiver != nil:
		at.sendSegment(s.socket.to, s.socket.from, g.Reset())
	}
}

// take reads messages out of the stream.
func (s *stream) take(data []byte) {
	for len(data) > 0 {
		part := data[:min(len(data), int(s.flow.Size-s.read))]
		s.label = append(s.label, part[:min(len(part), recorder.LabelSize-len(s.label))]...)
		if data, s.read = data[len(part):], s.read+units.Bytes(len(part)); s.read == s.flow.Size {
			label, _ := recorder.ReadLabel(s.label)
			s.net.sim.recorder.Delivered(s.now(), s.at.index, label)
			s.label, s.read = s.label[:0], 0
		}
	}
}
