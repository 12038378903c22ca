package mac

import (
	"time"

	"testbed/internal/model/clock"
	"testbed/internal/model/fading"
	"testbed/internal/model/reach"
)

// dcf is the distributed coordination function of IEEE 802.11. This file is a station's side of it: contending,
// exchanging frames and retrying. air.go is what happens to a frame on the channel.
type dcf struct {
	*interfaces
	Channel
	stations []station

	difs, eifs       time.Duration
	ctsTime, ackTime time.Duration
	captureRatio     float64
	spare            []*transmission
	serial           uint64 // of the latest transmission

	fading *fading.Frames // nil if every frame has its link's power
	faded  []reach.Link   // working space
}

type phase uint8

const (
	resting phase = iota // nothing to send
	contending
	awaitingCTS
	clearToSend // data follows in SIFS
	awaitingACK
	broadcasting
)

type station struct {
	// These come first and together, since every frame that the station senses reads them.
	phase                   phase
	slots                   int           // of back-off left at countFrom
	countFrom               time.Duration // when the count starts, if the channel stays idle
	transmitUntil, navUntil time.Duration
	eifsUntil               time.Duration
	antenna

	id    int          // of its interface
	timer *clock.Timer // ends the phase

	frame                 *Frame
	aired, delivered      bool
	shortFails, longFails int
	window                int

	response      signal // the CTS or ACK that is due
	responseTimer *clock.Timer
}

func newDCF(shared *interfaces) *dcf {
	c := *shared.config.Channel
	m := &dcf{
		interfaces: shared, Channel: c, stations: make([]station, len(shared.ports)),
		difs: c.DIFS(), eifs: c.EIFS(), captureRatio: c.Capture.Ratio(),
		ctsTime: c.Airtime(ctsSize, c.BasicRate), ackTime: c.Airtime(ackSize, c.BasicRate),
	}
	for i := range m.stations {
		s := &m.stations[i]
		s.id, s.window, s.countFrom = m.config.First+i, c.CWMin, m.difs
		s.timer = m.clock.NewTimer(func() { m.phaseEnded(s) })
		s.responseTimer = m.clock.NewTimer(func() { m.transmit(s, s.response) })
	}
	return m
}

func (m *dcf) SetLinks(links reach.Links) {
	links, m.fading = reach.BeforeFading(links)
	m.interfaces.SetLinks(links)
}

func (m *dcf) Send(frame *Frame) {
	m.enqueue(frame)
	s := &m.stations[frame.From-m.config.First]
	if s.phase != resting || !m.takeNext(s) {
		return
	}
	now := m.clock.Now()
	if now < s.countFrom+time.Duration(s.slots)*m.Slot && s.slots > 0 {
		m.plan(s) // it joins the back-off that followed the last frame
		return
	}
	// The standard lets a frame that finds the channel idle go at once. Then senders that are in step collide at
	// every packet, so, as in ns-2, this one too waits for DIFS and a back-off.
	m.backOff(s, now+m.difs)
}

// Recall also takes the frame that the station has picked up, unless it has been on the air. The next one inherits
// the back-off.
func (m *dcf) Recall(iface, nextHop int) {
	s := &m.stations[iface-m.config.First]
	picked := s.frame != nil && s.frame.To == nextHop && !s.aired
	if picked {
		m.listener.Lost(m.clock.Now(), s.frame, LinkBroken)
	}
	if m.interfaces.Recall(iface, nextHop); picked && !m.takeNext(s) {
		s.timer.Stop()
	}
}

func (m *dcf) takeNext(s *station) bool {
	if m.silent(s.id) {
		m.flush(s.id, m.silence(s.id))
	}
	s.frame, s.phase = m.dequeue(s.id), resting
	s.aired, s.delivered, s.shortFails, s.longFails = false, false, 0, 0
	if s.frame != nil {
		s.phase = contending
	}
	return s.frame != nil
}

// freeze banks the idle slots that have passed. It is called just before the channel turns busy.
func (m *dcf) freeze(s *station) {
	if idle := m.clock.Now() + senseDelay - s.countFrom; s.slots > 0 && idle > 0 {
		s.slots -= min(s.slots, int(idle/m.Slot))
	}
}

// idleFrom is when the channel will have been idle for long enough, by physical and virtual carrier sense.
func (m *dcf) idleFrom(s *station) time.Duration {
	return max(max(s.transmitUntil, s.carrierUntil, s.navUntil)+m.difs, s.eifsUntil)
}

// clear reports whether an exchange may go on. The standard asks only that the NAV be clear before a CTS. ns-2, whose
// results this model is held to, also holds back a CTS, or the data after one, while it senses another frame.
func (m *dcf) clear(s *station) bool {
	return m.clock.Now() >= max(s.navUntil, s.carrierUntil, s.eifsUntil)
}

// resume restarts a frozen count for when the channel is next idle.
func (m *dcf) resume(s *station) {
	s.countFrom = m.idleFrom(s)
	m.plan(s)
}

func (m *dcf) plan(s *station) {
	if s.phase == contending {
		s.timer.Set(s.countFrom + time.Duration(s.slots)*m.Slot)
	}
}

// backOff draws a new count. It starts no sooner than the given time, on a slot boundary that neighbours share.
func (m *dcf) backOff(s *station, earliest time.Duration) {
	s.slots, s.countFrom = m.random.IntN(s.window+1), m.idleFrom(s)
	if late := earliest - s.countFrom; late > 0 {
		s.countFrom += (late + m.Slot - 1) / m.Slot * m.Slot
	}
	m.plan(s)
}

func (m *dcf) phaseEnded(s *station) {
	switch {
	case m.silent(s.id) && s.phase != broadcasting:
		m.finish(s, m.silence(s.id))
	case s.phase == contending:
		m.open(s)
	case s.phase == clearToSend && !m.clear(s):
		m.retry(s, true)
	case s.phase == clearToSend:
		m.sendData(s)
	case s.phase == broadcasting:
		m.finish(s, "")
	case s.phase == awaitingACK && m.RTSCTS:
		s.longFails++
		m.retry(s, s.longFails < m.LongTries)
	default:
		s.shortFails++
		m.retry(s, s.shortFails < m.ShortTries)
	}
}

// open starts an exchange, the channel having been won.
func (m *dcf) open(s *station) {
	s.slots = 0
	if !s.aired {
		s.aired = true
		m.listener.Sent(m.clock.Now(), s.frame)
	}
	switch {
	case s.frame.To == Broadcast:
		s.phase = broadcasting
		s.timer.Set(m.transmit(s, signal{kind: data, to: Broadcast, frame: s.frame, airtime: m.dataTime(s.frame)}))
	case m.RTSCTS:
		s.phase = awaitingCTS
		reserved := 3*m.SIFS + m.ctsTime + m.dataTime(s.frame) + m.ackTime
		end := m.transmit(s, signal{kind: rts, to: s.frame.To, airtime: m.Airtime(rtsSize, m.BasicRate), reserves: reserved})
		s.timer.Set(end + m.SIFS + m.ctsTime + m.Slot)
	default:
		m.sendData(s)
	}
}

func (m *dcf) sendData(s *station) {
	s.phase = awaitingACK
	end := m.transmit(s, signal{kind: data, to: s.frame.To, frame: s.frame, airtime: m.dataTime(s.frame), reserves: m.SIFS + m.ackTime})
	s.timer.Set(end + m.SIFS + m.ackTime + m.Slot)
}

func (m *dcf) dataTime(frame *Frame) time.Duration {
	rate := m.config.Rate
	if frame.To == Broadcast {
		rate = m.BasicRate
	}
	return m.Airtime(len(frame.Data)-EthernetHeaderSize+dataOverhead, rate)
}

func (m *dcf) retry(s *station, allowed bool) {
	if !allowed {
		m.finish(s, RetryLimit)
		return
	}
	s.phase, s.window = contending, min(2*s.window+1, m.CWMax)
	m.backOff(s, m.clock.Now())
}

// finish is done with the current frame, lost or not. A back-off follows even if nothing else is queued.
func (m *dcf) finish(s *station, loss Loss) {
	frame := s.frame
	s.timer.Stop()
	s.window = m.CWMin
	m.takeNext(s)
	m.backOff(s, m.clock.Now())
	if loss != "" {
		m.listener.Lost(m.clock.Now(), frame, loss)
	}
}

// heard acts on a frame that the station has read. It reports whether to pass the frame up.
func (m *dcf) heard(s *station, t *transmission) bool {
	now := m.clock.Now()
	if t.to != s.id {
		s.navUntil = max(s.navUntil, now+t.reserves)
		m.resume(s)
		return t.kind == data && (t.to == Broadcast || m.config.Overhear)
	}
	m.resume(s)
	switch {
	case t.kind == rts && s.phase <= contending && m.clear(s):
		m.respond(s, signal{kind: cts, to: t.from.id, airtime: m.ctsTime, reserves: t.reserves - m.SIFS - m.ctsTime})
	case t.kind == cts && s.phase == awaitingCTS:
		s.phase, s.shortFails = clearToSend, 0
		s.timer.Set(now + m.SIFS)
	case t.kind == ack && s.phase == awaitingACK:
		m.finish(s, "")
	case t.kind == data:
		m.respond(s, signal{kind: ack, to: t.from.id, airtime: m.ackTime})
		repeated := t.from.delivered // its ACK was lost
		t.from.delivered = true
		return !repeated
	}
	return false
}

func (m *dcf) respond(s *station, response signal) {
	s.response = response
	s.responseTimer.Set(m.clock.Now() + m.SIFS)
}

func (m *dcf) Close() {
	for i := range m.stations {
		if s := &m.stations[i]; s.frame != nil && !s.delivered {
			m.listener.Lost(m.clock.Now(), s.frame, EndOfRun)
		}
		m.flush(m.config.First+i, EndOfRun)
	}
}
