package mac

import (
	"time"

	"testbed/internal/model/clock"
	"testbed/internal/model/reach"
	"testbed/units"
)

// senseDelay stands for propagation: stations that start within it of each other cannot have heard each other.
// It is the time that light takes over 600 m.
const senseDelay = 2 * time.Microsecond

type kind uint8

const (
	data kind = iota
	rts
	cts
	ack
	noise // a jammer's
)

// A signal is one 802.11 frame, or a burst of noise.
type signal struct {
	kind     kind
	rate     int // its place among the PHY's
	to       int
	frame    *Frame // of data
	airtime  time.Duration
	reserves time.Duration // the Duration field: how long after its end others must keep quiet
}

// A transmission is a signal on the air.
type transmission struct {
	signal
	from       *station
	start, end time.Duration
	serial     uint64  // 0 once it has ended
	locked     []int32 // the stations that began to read it
	timer      *clock.Timer
}

func (t *transmission) isFor(s *station) bool { return t.to == Broadcast || t.to == s.id }

// A receiver decides what stations sense and read of the transmissions that reach them.
type receiver interface {
	// spread brings the start of a frame to the stations of a row. It lists in t.locked those that begin to read it.
	spread(t *transmission, row []reach.Link)
	// disturb brings the start of a jammer's noise to a station, and reports whether that senses it.
	disturb(s *station, t *transmission, power units.Watts) bool
	// deafen is for a station that starts to transmit.
	deafen(s *station)
	// end is the end of a frame at the stations that began to read it. Those that have it intact take it.
	end(t *transmission, cutShort bool)
}

// transmit puts a signal on the air, and returns when it will end.
func (m *dcf) transmit(s *station, sig signal) time.Duration {
	t := m.launch(s, sig)
	m.freeze(s)
	m.receiver.deafen(s)
	s.transmitUntil, s.eifsUntil = t.end, 0
	m.resume(s)

	row := m.reached(s)
	m.receiver.spread(t, row)
	if m.reactive != nil {
		m.provoke(t, row)
	}
	if m.config.Busy != nil {
		m.noteBusy(s.id, t.end)
		for _, link := range row {
			m.noteBusy(m.config.First+link.To, m.stations[link.To].carrierUntil)
		}
	}
	return t.end
}

func (m *dcf) launch(s *station, sig signal) *transmission {
	now, t := m.clock.Now(), m.newTransmission()
	t.signal, t.from, t.start, t.end = sig, s, now, now+sig.airtime
	m.serial++
	t.serial = m.serial
	t.timer.Set(t.end)
	m.meter(s.id).Transmit(now, t.end)
	return t
}

// reached is a station's links as one transmission finds them, valid until the next call.
func (m *dcf) reached(s *station) []reach.Link {
	if m.fading == nil {
		return m.row(s.id)
	}
	return m.fade(m.row(s.id))
}

// fade gives each link the power drawn for one frame, which alone decides whether that is sensed or read, and which of
// two frames survives.
func (m *dcf) fade(row []reach.Link) []reach.Link {
	m.faded = m.faded[:0]
	for _, link := range row {
		link.Power = m.fading.Draw(m.random, link.Power)
		if link.Power >= m.fading.SensedFrom {
			link.InRange = link.InRange && link.Power >= m.fading.ReadFrom
			m.faded = append(m.faded, link)
		}
	}
	return m.faded
}

func (s *station) startsBy(t time.Duration) bool {
	due, set := s.timer.Due()
	return set && due <= t
}

func (m *dcf) newTransmission() *transmission {
	if last := len(m.spare) - 1; last >= 0 {
		t := m.spare[last]
		m.spare = m.spare[:last]
		return t
	}
	t := &transmission{}
	t.timer = m.clock.NewTimer(func() { m.ended(t) })
	return t
}

// sense keeps the channel busy at a station until a time.
func (m *dcf) sense(s *station, now, until time.Duration) {
	m.meter(s.id).Receive(now, until)
	s.carrierUntil = max(s.carrierUntil, until)
	if s.phase != contending || !s.startsBy(now+senseDelay) { // or it is too late to stop it
		m.freeze(s)
		m.resume(s)
	}
}

func (m *dcf) ended(t *transmission) {
	m.receiver.end(t, m.silent(t.from.id))
	t.frame, t.locked, t.serial = nil, t.locked[:0], 0
	m.spare = append(m.spare, t)
}

// take is for a station that has read a frame.
func (m *dcf) take(s *station, t *transmission, power units.Watts) {
	m.endEIFS(s, t)
	if m.adaptive != nil {
		m.meet(s, t.from.id)
	}
	passedUp := m.heard(s, t)
	if m.config.Watcher != nil && t.kind == data && (passedUp || t.to != s.id) {
		m.noteHeard(s.id, t.frame)
	}
	if passedUp {
		m.listener.Received(m.clock.Now(), s.id, t.frame, power)
	}
}

// endEIFS has a good frame end the wait that earlier ones began.
func (m *dcf) endEIFS(s *station, t *transmission) {
	s.eifsUntil *= time.Duration(oneIf(s.eifsUntil > t.start+m.eifs))
}
