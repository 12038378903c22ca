package tcp

import (
	"slices"
	"time"

	"testbed/internal/model/clock"
	"testbed/internal/model/ip"
	"testbed/routing"
	"testbed/units"
)

// An End is what either end of a connection is given.
type End struct {
	Clock   *clock.Clock
	Send    func(*Segment) // the segment is valid only during the call
	MTU     units.Bytes
	IPv6    bool
	Initial uint32 // its first sequence number
}

func (e *End) mss() uint16 {
	if e.IPv6 {
		return uint16(e.MTU - ip.HeaderSize6 - headerSize)
	}
	return uint16(e.MTU - routing.IPHeaderSize - headerSize)
}

// A Dialling is the rest of what a sender is given.
type Dialling struct {
	From, To uint16      // ports
	Segment  units.Bytes // the most payload in one; 0 is what the MTU allows
	Window   units.Bytes // the most that is on its way, though never less than a segment; 0 is no limit of its own
	NewReno  bool        // instead of CUBIC
	// Changed is called when the connection has opened or broken, or may have sent some of what was written.
	Changed func()
}

// A State is how a connection stands.
type State int

// The states.
const (
	Opening State = iota
	Open
	Broken
)

// Counts are what a connection has had to send again, its SYN included.
type Counts struct{ Retransmissions, Timeouts uint64 }

// Plus is the sum of two connections' counts.
func (c Counts) Plus(other Counts) Counts {
	return Counts{c.Retransmissions + other.Retransmissions, c.Timeouts + other.Timeouts}
}

// Minus is what has been counted since an earlier time.
func (c Counts) Minus(earlier Counts) Counts {
	return Counts{c.Retransmissions - earlier.Retransmissions, c.Timeouts - earlier.Timeouts}
}

// A Sender is the end that opens a connection and writes to it. Places in the stream count bytes from 0.
type Sender struct {
	Counts
	end      End
	dialling Dialling
	state    State
	size     int64  // of a full segment's payload
	peer     uint32 // the receiver's first sequence number
	echo     uint32
	outgoing Segment
	turns    uint64 // transmissions of data

	stream      []byte  // from acked on
	writeEnds   []int64 // of the writes that have not been sent whole
	acked, next int64
	edge        int64 // of the receiver's window

	flight
	window
	recovery
	rack  rack
	timer timeouts
}

// A flight is the segments that have been sent, and not yet acknowledged in order.
type flight struct {
	segments                []sent
	sacked, lost, resending int
}

type sent struct {
	start, end   int64
	at           time.Duration // of its latest transmission
	turn         uint64        // of that among all, since on a virtual clock many share an instant
	push, resent bool
	sacked, lost bool
	resending    bool // a copy has gone since it was taken for lost
}

// inNetwork is how many segments are thought to be on their way.
func (f *flight) inNetwork() int { return len(f.segments) - f.sacked - f.lost + f.resending }

// mark changes what is known of a segment, and keeps the counts.
func (f *flight) mark(g *sent, sacked, lost, resending bool) {
	change := func(count *int, flag *bool, to bool) {
		if to && !*flag {
			*count++
		} else if *flag && !to {
			*count--
		}
		*flag = to
	}
	change(&f.sacked, &g.sacked, sacked)
	change(&f.lost, &g.lost, lost)
	change(&f.resending, &g.resending, resending)
}

// Dial sends a SYN.
func Dial(end End, dialling Dialling) *Sender {
	s := &Sender{end: end, dialling: dialling, window: newWindow(dialling.NewReno), rack: rack{steps: 1}}
	s.timer = timeouts{Timer: end.Clock.NewTimer(s.expire), wait: firstTimeout, probeAt: never, reorderAt: never}
	s.sendSYN()
	return s
}

// State is how the connection stands.
func (s *Sender) State() State { return s.state }

// Unsent is how many of the bytes written have yet to be sent for the first time.
func (s *Sender) Unsent() units.Bytes { return units.Bytes(s.acked + int64(len(s.stream)) - s.next) }

// Write adds to an open connection's stream, and sends what it may at once, however little. The caller limits what is unsent.
func (s *Sender) Write(data []byte) {
	s.stream = append(s.stream, data...)
	s.writeEnds = append(s.writeEnds, s.acked+int64(len(s.stream)))
	s.sendNew()
	s.arm()
}

// Receive takes a segment from the other end.
func (s *Sender) Receive(g *Segment) {
	switch {
	case s.state == Open && g.Flags&RST != 0:
		s.state = Broken
	case s.state == Broken || g.Flags&ACK == 0:
		return
	case g.Flags&SYN == 0 && s.state == Open:
		s.acknowledged(g)
	case g.Flags&SYN != 0 && g.Ack == wrap(0, s.end.Initial):
		if s.state == Opening {
			s.open(g)
		}
		s.transmit(ACK, s.next, nil)
	}
	s.arm()
	s.dialling.Changed()
}

func (s *Sender) now() time.Duration { return s.end.Clock.Now() }

func (s *Sender) ownMSS() uint16 {
	if s.dialling.Segment > 0 {
		return min(s.end.mss(), uint16(s.dialling.Segment)+stampsSize)
	}
	return s.end.mss()
}

func (s *Sender) sendSYN() {
	s.end.Send(&Segment{From: s.dialling.From, To: s.dialling.To, Seq: s.end.Initial, Flags: SYN, Window: firstWindow, MSS: s.ownMSS(), Stamp: stampAt(s.now())})
	s.timer.at = s.now() + s.timer.wait
	s.arm()
}

func (s *Sender) open(g *Segment) {
	s.state, s.peer, s.echo, s.edge = Open, g.Seq, g.Stamp, int64(g.Window)
	s.size = max(int64(min(g.MSS, s.ownMSS()))-stampsSize, 1)
	s.measure(s.sinceStamp(g.Echo))
	if s.Retransmissions > 1 {
		s.cwnd = 1
	}
	s.lastSent, s.lastLimited = s.now(), s.now()
}

func (s *Sender) transmit(flags Flags, place int64, payload []byte) {
	s.outgoing = Segment{
		From: s.dialling.From, To: s.dialling.To, Seq: wrap(place, s.end.Initial), Ack: s.peer + 1, Flags: flags,
		Window: firstWindow >> scale, Stamp: stampAt(s.now()), Echo: s.echo, Payload: payload,
	}
	s.end.Send(&s.outgoing)
}

func (s *Sender) sendData(g *sent) {
	flags := ACK
	if g.push {
		flags |= PSH
	}
	if s.inNetwork() == 0 {
		s.growth.rested(s.now()-s.lastSent, s.now())
	}
	s.turns++
	g.at, g.turn, s.lastSent = s.now(), s.turns, s.now()
	s.transmit(flags, g.start, s.stream[g.start-s.acked:g.end-s.acked])
}

// exceedsWindow reports whether the stream may not yet be sent up to a place, by the window that was dialled.
func (s *Sender) exceedsWindow(place int64) bool {
	return s.dialling.Window > 0 && place-s.acked > max(int64(s.dialling.Window), s.size)
}

// sendOne sends new data if there is room for it, whatever the congestion window says.
func (s *Sender) sendOne() bool {
	g := sent{start: s.next, end: s.next + min(s.size, int64(s.Unsent()))}
	if g.end == g.start || g.end > s.edge || s.exceedsWindow(g.end) {
		return false
	}
	g.push = s.exceedsWindow(s.acked + 2*s.size) // with no room for a second, its acknowledgement must not be delayed
	for ; len(s.writeEnds) > 0 && s.writeEnds[0] <= g.end; s.writeEnds = s.writeEnds[1:] {
		g.push = true
	}
	if len(s.segments) == 0 {
		s.timer.at = s.now() + s.timer.wait
	}
	s.sendData(&g)
	s.segments, s.next = append(s.segments, g), g.end
	s.sentInRecovery++
	return true
}

func (s *Sender) sendNew() {
	if len(s.segments) == 0 && s.Unsent() > 0 {
		s.restartAfterIdle(s.now()-s.lastSent, s.timer.wait)
	}
	before := s.next
	for more := true; more; {
		more = s.inNetwork() < s.cwnd && s.sendOne()
	}
	if limited := s.inNetwork() >= s.cwnd; limited || s.next > before {
		s.noteUse(limited)
	}
	if s.next > before {
		s.planProbe()
	}
}

// resend sends a segment again, with as many small ones after it as fit.
func (s *Sender) resend(i int) *sent {
	for ; i+1 < len(s.segments); s.segments = slices.Delete(s.segments, i+1, i+2) {
		g, after := &s.segments[i], &s.segments[i+1]
		if after.sacked || after.end-g.start > s.size {
			break
		}
		g.end, g.push = after.end, g.push || after.push
		s.mark(after, false, false, false)
	}
	g := &s.segments[i]
	g.resent = true
	s.Retransmissions++
	s.noteResend()
	s.sendData(g)
	return g
}

func (s *Sender) resendLost() {
	for i := 0; i < len(s.segments) && s.resending < s.lost && s.inNetwork() < s.cwnd; i++ {
		if g := &s.segments[i]; g.lost && !g.resending {
			s.mark(s.resend(i), false, true, true)
			if s.sentInRecovery++; i == 0 {
				s.timer.at = s.now() + s.timer.wait
			}
		}
	}
}
