package mac

import (
	"time"

	"testbed/internal/model/clock"
	"testbed/internal/model/fading"
	"testbed/internal/model/reach"
)

// dcf is the distributed coordination function of IEEE 802.11. This file is a station's side of it: contending,
// exchanging frames and retrying. air.go puts frames on the channel, and a receiver decides who gets them.
type dcf struct {
	*interfaces
	Channel
	stations []station

	receiver receiver
	rates
	reactive []*jammer

	difs, eifs time.Duration
	spare      []*transmission
	serial     uint64 // of the latest transmission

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
	carrierUntil, eifsUntil time.Duration
	antenna

	id    int          // of its interface
	timer *clock.Timer // ends the phase

	frame                 *Frame
	pickedAt              time.Duration
	aired, delivered      bool
	shortFails, longFails int
	opened                int // exchanges begun for the frame
	window                int
	rate                  int  // of the present try
	jammed                bool // but for a jammer, one of its tries would have got further
	adapter

	response      signal // the CTS or ACK that is due
	responseTimer *clock.Timer
}

func newDCF(shared *interfaces) *dcf {
	c := *shared.config.Channel
	m := &dcf{
		interfaces: shared, Channel: c, stations: make([]station, len(shared.ports)),
		rates: newRates(&c, shared.config.Rate), difs: c.DIFS(), eifs: c.EIFS(),
	}
	if c.SINR != nil {
		m.receiver = newSumming(m)
	} else {
		m.receiver = &threshold{m, c.Capture.Ratio()}
	}
	for i := range m.stations {
		s := &m.stations[i]
		s.id, s.window, s.countFrom = m.config.First+i, c.CWMin, m.difs
		s.timer = m.clock.NewTimer(func() { m.phaseEnded(s) })
		s.responseTimer = m.clock.NewTimer(func() { m.transmit(s, s.response) })
	}
	m.startJammers()
	return m
}

func (m *dcf) SetLinks(links reach.Links) {
	links, m.fading = reach.BeforeFading(links)
	m.interfaces.SetLinks(links)
}

func (m *dcf) Send(frame *Frame) {
	if m.port(frame.From).jams {
		m.listener.Lost(m.clock.Now(), frame, Jamming)
		return
	}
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
	s.frame, s.pickedAt, s.phase = m.dequeue(s.id), m.clock.Now(), resting
	s.aired, s.delivered, s.jammed, s.shortFails, s.longFails = false, false, false, 0, 0
	s.opened = 0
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
// results the threshold is held to, also holds back a CTS, or the data after one, while it senses another frame.
func (m *dcf) clear(s *station) bool {
	if m.SINR != nil {
		return s.phase == clearToSend || m.clock.Now() >= s.navUntil
	}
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
	case s.phase == awaitingACK && m.adaptive != nil:
		m.retry(s, s.tried < len(s.chain))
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
	s.opened++
	if !s.aired {
		s.aired = true
		m.listener.Sent(m.clock.Now(), s.frame)
	}
	s.rate = m.rateFor(s)
	switch {
	case s.frame.To == Broadcast:
		s.phase = broadcasting
		s.timer.Set(m.transmit(s, signal{kind: data, rate: s.rate, to: Broadcast, frame: s.frame, airtime: m.dataTime(s)}))
	case m.RTSCTS:
		s.phase = awaitingCTS
		ctsTime := m.answers[m.basic].airtime
		reserved := 3*m.SIFS + ctsTime + m.dataTime(s) + m.answers[s.rate].airtime
		end := m.transmit(s, signal{kind: rts, rate: m.basic, to: s.frame.To, airtime: m.Airtime(rtsSize, m.BasicRate), reserves: reserved})
		s.timer.Set(end + m.SIFS + ctsTime + m.Slot)
	default:
		m.sendData(s)
	}
}

func (m *dcf) sendData(s *station) {
	s.phase = awaitingACK
	s.tried++
	reserved := m.SIFS + m.answers[s.rate].airtime
	end := m.transmit(s, signal{kind: data, rate: s.rate, to: s.frame.To, frame: s.frame, airtime: m.dataTime(s), reserves: reserved})
	s.timer.Set(end + reserved + m.Slot)
}

func (m *dcf) dataTime(s *station) time.Duration {
	return m.Airtime(len(s.frame.Data)-EthernetHeaderSize+m.Overhead(), m.Rates[s.rate])
}

func (m *dcf) retry(s *station, allowed bool) {
	switch {
	case allowed:
		s.phase, s.window = contending, min(2*s.window+1, m.CWMax)
		m.backOff(s, m.clock.Now())
	case s.jammed:
		m.finish(s, Jammed)
	default:
		m.finish(s, RetryLimit)
	}
}

// finish is done with the current frame, lost or not. A back-off follows even if nothing else is queued.
func (m *dcf) finish(s *station, loss Loss) {
	frame, tries := s.frame, s.opened
	s.timer.Stop()
	s.window, m.port(s.id).losesToJammer = m.CWMin, loss == Jammed
	if s.chooser != nil {
		m.report(s, loss == "")
	}
	m.takeNext(s)
	m.backOff(s, m.clock.Now())
	if (loss == "" || loss.Noticed()) && frame.To != Broadcast && m.watches(s.id) {
		m.config.Watcher.Finished(frame, tries, loss != "")
	}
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
	answer := m.answers[t.rate]
	switch {
	case t.kind == rts && s.phase <= contending && m.clear(s):
		m.respond(s, signal{kind: cts, rate: answer.rate, to: t.from.id, airtime: answer.airtime, reserves: t.reserves - m.SIFS - answer.airtime})
	case t.kind == rts && m.port(s.id).heldUntil > now:
		m.blameJammer(s, t)
	case t.kind == cts && s.phase == awaitingCTS:
		s.phase, s.shortFails = clearToSend, 0
		s.timer.Set(now + m.SIFS)
	case t.kind == ack && s.phase == awaitingACK:
		m.finish(s, "")
	case t.kind == data:
		m.respond(s, signal{kind: ack, rate: answer.rate, to: t.from.id, airtime: answer.airtime})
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
		s, why := &m.stations[i], EndOfRun
		if m.heldUp(s.id) {
			why = StuckBehindJammer
		}
		if s.frame != nil && !s.delivered {
			m.listener.Lost(m.clock.Now(), s.frame, why)
		}
		m.flush(s.id, why)
	}
}
