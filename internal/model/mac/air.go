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
)

// A signal is one 802.11 frame.
type signal struct {
	kind     kind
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
	serial     uint64     // 0 once it has ended
	locked     []*station // those that began to read it
	timer      *clock.Timer
}

func (t *transmission) isFor(s *station) bool { return t.to == Broadcast || t.to == s.id }

// An antenna follows one frame at a time. As in ns-2 it keeps to the first that it senses, even one too weak to
// read, and it weighs overlapping frames pair by pair, not their sum.
type antenna struct {
	carrierUntil time.Duration
	// Until then the antenna is taken up by a frame that was ruined, or that began while it was transmitting.
	deafUntil time.Duration

	// Most antennas cannot read the frame that they follow. Its end does not visit them: they see its serial change.
	receiving *transmission
	serial    uint64
	power     units.Watts
	readable  bool

	missedUntil time.Duration
	missed      []interference // frames that it is not following; some may have ended
}

// following is nil if the antenna is free.
func (a *antenna) following() *transmission {
	if a.receiving == nil || a.receiving.serial != a.serial {
		return nil
	}
	return a.receiving
}

func (a *antenna) follow(t *transmission, power units.Watts, readable bool) {
	a.receiving, a.serial, a.power, a.readable = t, t.serial, power, readable
}

type interference struct {
	power units.Watts
	end   time.Duration
}

// noise forgets the missed frames that have ended, and returns the power of the strongest that has not.
func (a *antenna) noise(now time.Duration) (strongest units.Watts) {
	onAir := a.missed[:0]
	for _, frame := range a.missed {
		if frame.end > now {
			onAir, strongest = append(onAir, frame), max(strongest, frame.power)
		}
	}
	a.missed = onAir
	return strongest
}

// transmit puts a signal on the air, and returns when it will end.
func (m *dcf) transmit(s *station, sig signal) time.Duration {
	now := m.clock.Now()
	t := m.newTransmission()
	t.signal, t.from, t.start, t.end = sig, s, now, now+sig.airtime
	m.serial++
	t.serial = m.serial
	t.timer.Set(t.end)
	m.meter(s.id).Transmit(now, t.end)

	m.freeze(s)
	if s.following() != nil { // half duplex
		m.abandon(s)
	}
	s.transmitUntil, s.eifsUntil = t.end, 0
	m.resume(s)

	m.spread(t)
	return t.end
}

// spread brings the start of a transmission to every station that senses it. It is the simulator's innermost loop.
func (m *dcf) spread(t *transmission) {
	row, now, end := m.row(t.from.id), t.start, t.end
	if m.fading != nil {
		row = m.fade(row)
	}
	meters := m.config.Meters
	for i := range row {
		link := &row[i]
		meter, s := &meters[link.To], &m.stations[link.To]
		if meter.Silent(now) {
			continue
		}
		if meter.Receive(now, end); s.phase == contending && s.startsBy(now+senseDelay) {
			m.arrive(s, t, link) // too late to stop it
			continue
		}
		m.freeze(s)
		if !link.InRange && now >= max(s.carrierUntil+1, s.transmitUntil) {
			// Short for arrive, in its commonest case: the channel was quiet, and the frame is only sensed.
			s.follow(t, link.Power, false)
			s.carrierUntil, s.eifsUntil = end, max(s.eifsUntil, end+m.eifs)
		} else {
			m.arrive(s, t, link)
		}
		if s.countFrom = m.idleFrom(s); s.phase == contending { // resume, without a call for each idle station
			m.plan(s)
		}
	}
}

// fade is a row of links as one frame finds them, valid until the next call. Each has the power drawn for that frame,
// which alone decides whether it is sensed or read, and which of two frames survives.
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

func (m *dcf) outshines(a, b units.Watts) bool { return float64(a) >= m.captureRatio*float64(b) }

// arrive is the start of a transmission at one station.
func (m *dcf) arrive(s *station, t *transmission, link *reach.Link) {
	now := t.start
	s.carrierUntil = max(s.carrierUntil, t.end)
	current := s.following()
	together := current != nil && now-current.start <= senseDelay
	if together && link.Power > s.power { // of frames that start together, the stronger is followed
		m.abandon(s)
		current = nil
	}
	switch {
	case now < s.transmitUntil:
		m.miss(s, t, link.Power, link.InRange)
		s.deafUntil = max(s.deafUntil, t.end)
		s.eifsUntil = max(s.eifsUntil, t.end+m.eifs)
		return
	case current == nil:
		s.follow(t, link.Power, link.InRange && !m.chance(link.Loss))
		if now < s.deafUntil || now < s.missedUntil && !m.outshines(s.power, s.noise(now)) {
			m.ruin(s)
		}
		if s.readable {
			t.locked = append(t.locked, s)
			return
		}
	default:
		m.miss(s, t, link.Power, link.InRange)
		if !m.outshines(s.power, link.Power) {
			m.ruin(s)
			s.deafUntil = max(s.deafUntil, t.end)
			if !together {
				s.eifsUntil = max(s.eifsUntil, current.end+m.eifs)
			}
		}
	}
	// Frames that collide from their first bit give no preamble to lock on to. The station sees energy but no
	// frame in error, so DIFS follows and not EIFS.
	if !together {
		s.eifsUntil = max(s.eifsUntil, t.end+m.eifs)
	}
}

// miss is a frame that the station will not follow.
func (m *dcf) miss(s *station, t *transmission, power units.Watts, readable bool) {
	if readable && t.isFor(s) {
		m.listener.Collided(s.id)
	}
	if now := m.clock.Now(); now >= s.missedUntil {
		s.missed = s.missed[:0]
	} else if len(s.missed) == cap(s.missed) {
		s.noise(now)
	}
	s.missed, s.missedUntil = append(s.missed, interference{power, t.end}), max(s.missedUntil, t.end)
}

func (m *dcf) abandon(s *station) {
	m.miss(s, s.receiving, s.power, s.readable)
	s.receiving = nil
}

func (m *dcf) ruin(s *station) {
	if s.readable && s.receiving.isFor(s) {
		m.listener.Collided(s.id)
	}
	s.readable = false
}

func (m *dcf) ended(t *transmission) {
	cutShort := m.silent(t.from.id)
	for _, s := range t.locked {
		if s.receiving != t || !s.readable || cutShort || m.meter(s.id).Silent(t.end) {
			continue
		}
		if s.eifsUntil <= t.start+m.eifs { // a good frame ends the wait that earlier ones began
			s.eifsUntil = 0
		}
		if m.heard(s, t) {
			m.listener.Received(m.clock.Now(), s.id, t.frame, s.power)
		}
	}
	t.frame, t.locked, t.serial = nil, t.locked[:0], 0
	m.spare = append(m.spare, t)
}
