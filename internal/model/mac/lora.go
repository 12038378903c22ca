package mac

import (
	"cmp"
	"time"

	"testbed/internal/model/clock"
	"testbed/internal/model/fading"
	"testbed/internal/model/lora"
	"testbed/internal/model/reach"
	"testbed/units"
)

// LoRa describes a channel on which nothing is acknowledged. Links must go as far as a frame can ruin another.
type LoRa struct {
	lora.Modulation
	Capture   units.Decibels    // how much stronger a frame must be than each that overlaps it, whichever came first
	Listen    bool              // before talking
	DutyCycle units.Probability // the most of any hour that a station sends for
	// Size is a frame's bytes on the air.
	Size func(*Frame) int
}

// backOffSlots is the window of a station that finds the channel busy. It is Meshtastic's, on a channel that is mostly idle.
const backOffSlots = 8

type loraMedium struct {
	*interfaces
	LoRa
	radios       []loraRadio
	captureRatio units.Watts
	fading       *fading.Frames
	spare        []*chirp
}

type loraRadio struct {
	transmitUntil, busyUntil time.Duration
	arriving                 []*landing // some may have ended

	id      int
	timer   *clock.Timer // ends a back-off
	sending *chirp       // nil between frames
	history []burst      // of the last hour, if that is limited
	spent   time.Duration
}

type burst struct{ end, airtime time.Duration }

// A chirp is a frame on the air.
type chirp struct {
	frame           *Frame
	from            *loraRadio
	landings        []landing
	cutShort        Loss // its sender fell silent meanwhile
	noticed, finish *clock.Timer
}

// A landing is a chirp at one station.
type landing struct {
	station  int
	end      time.Duration
	power    units.Watts
	readable bool
	loss     Loss // "" while it is intact
}

func newLoRa(shared *interfaces) *loraMedium {
	c := *shared.config.LoRa
	m := &loraMedium{interfaces: shared, LoRa: c, radios: make([]loraRadio, len(shared.ports)), captureRatio: units.Watts(c.Capture.Ratio())}
	for i := range m.radios {
		r := &m.radios[i]
		r.id, r.timer = m.config.First+i, m.clock.NewTimer(func() { m.sendNext(r) })
	}
	return m
}

func (m *loraMedium) SetLinks(links reach.Links) {
	links, m.fading = reach.BeforeFading(links)
	m.interfaces.SetLinks(links)
}

func (m *loraMedium) Send(frame *Frame) {
	if m.Size(frame) > lora.LargestFrame {
		m.listener.Lost(m.clock.Now(), frame, TooLarge)
		return
	}
	m.enqueue(frame)
	r := &m.radios[frame.From-m.config.First]
	if _, waiting := r.timer.Due(); !waiting && r.sending == nil {
		m.sendNext(r)
	}
}

// Switch ruins what a radio was sending or receiving, even if it is on again by the end of that.
func (m *loraMedium) Switch(iface int, on bool) {
	if r := &m.radios[iface-m.config.First]; !on {
		for _, heard := range r.arriving {
			heard.loss = NodeOff
		}
		if r.sending != nil {
			r.sending.cutShort = NodeOff
		}
	}
	m.interfaces.Switch(iface, on)
}

func (m *loraMedium) backOff(r *loraRadio, from time.Duration) {
	r.timer.Set(from + time.Duration(m.random.IntN(backOffSlots))*m.Slot())
}

func (m *loraMedium) sendNext(r *loraRadio) {
	now := m.clock.Now()
	if m.silent(r.id) {
		m.flush(r.id, m.silence(r.id))
	}
	if m.Listen && now < r.busyUntil {
		m.backOff(r, r.busyUntil)
		return
	}
	for frame := m.dequeue(r.id); frame != nil; frame = m.dequeue(r.id) {
		if airtime := m.Airtime(m.Size(frame)); m.affords(r, airtime) {
			m.transmit(r, frame, now+airtime)
			return
		}
		m.listener.Lost(now, frame, DutyCycle)
	}
}

// affords counts a frame against the last hour, if there is room for it.
func (m *loraMedium) affords(r *loraRadio, airtime time.Duration) bool {
	if m.DutyCycle >= 1 {
		return true
	}
	end := m.clock.Now() + airtime
	for len(r.history) > 0 && r.history[0].end <= end-time.Hour {
		r.spent, r.history = r.spent-r.history[0].airtime, r.history[1:]
	}
	if float64(r.spent+airtime) > float64(m.DutyCycle)*float64(time.Hour) {
		return false
	}
	r.spent, r.history = r.spent+airtime, append(r.history, burst{end, airtime})
	return true
}

func (m *loraMedium) transmit(r *loraRadio, frame *Frame, end time.Duration) {
	now, c, row := m.clock.Now(), m.newChirp(), m.row(r.id)
	if cap(c.landings) < len(row) { // radios point into it, so it must not move
		c.landings = make([]landing, 0, len(row))
	}
	c.frame, c.from, c.landings, c.cutShort = frame, r, c.landings[:0], ""
	r.sending, r.transmitUntil = c, end
	m.meter(r.id).Transmit(now, end)
	m.noteBusy(r.id, end)
	m.listener.Sent(now, frame)
	for _, heard := range r.arriving { // half duplex
		heard.ruin()
	}
	for i := range row {
		if link := &row[i]; !m.config.Meters[link.To].Silent(now) {
			m.land(c, link, end)
		}
	}
	c.noticed.Set(now + m.Detection())
	c.finish.Set(end)
}

func (l *landing) ruin() {
	if l.loss == "" {
		l.loss = Collision
	}
}

func (m *loraMedium) land(c *chirp, link *reach.Link, end time.Duration) {
	now, r := m.clock.Now(), &m.radios[link.To]
	l := landing{station: link.To, end: end, power: link.Power, readable: link.InRange}
	if m.fading != nil {
		l.power = m.fading.Draw(m.random, l.power)
		l.readable = l.readable && l.power >= m.fading.ReadFrom
	}
	if link.InRange && (!l.readable || m.chance(link.Loss)) {
		l.loss = LinkLoss
	} else if now < r.transmitUntil {
		l.loss = Collision
	}
	if l.readable {
		m.config.Meters[link.To].Receive(now, end)
	}
	for _, other := range r.arriving {
		if other.end <= now { // its end has yet to be dealt with
			continue
		}
		if other.power < m.captureRatio*l.power {
			other.ruin()
		}
		if l.power < m.captureRatio*other.power {
			l.ruin()
		}
	}
	c.landings = append(c.landings, l)
	r.arriving = append(r.arriving, &c.landings[len(c.landings)-1])
}

func (m *loraMedium) newChirp() *chirp {
	if last := len(m.spare) - 1; last >= 0 {
		c := m.spare[last]
		m.spare = m.spare[:last]
		return c
	}
	c := new(chirp)
	c.noticed, c.finish = m.clock.NewTimer(func() { m.noticed(c) }), m.clock.NewTimer(func() { m.ended(c) })
	return c
}

// noticed is when those that listen can tell that a frame has begun.
func (m *loraMedium) noticed(c *chirp) {
	for i := range c.landings {
		if l := &c.landings[i]; l.readable && m.Listen {
			r := &m.radios[l.station]
			r.busyUntil = max(r.busyUntil, l.end)
			m.noteBusy(r.id, l.end)
		}
	}
}

func (m *loraMedium) ended(c *chirp) {
	now, frame, cutShort := m.clock.Now(), c.frame, cmp.Or(c.cutShort, m.silence(c.from.id))
	for i := range c.landings { // first, as a listener may send at once
		m.radios[c.landings[i].station].forget(&c.landings[i])
	}
	fate := Unheard
	for i := range c.landings {
		l := &c.landings[i]
		iface := m.config.First + l.station
		forIt := frame.To == Broadcast || frame.To == iface
		loss := cmp.Or(m.silence(iface), l.loss)
		intact := l.readable && loss == "" && cutShort == ""
		if intact {
			m.noteHeard(iface, frame)
		}
		switch {
		case frame.To == Broadcast && l.readable && (loss == NodeOff || loss == BatteryEmpty):
			m.listener.Missed(now, iface, frame, loss)
		case intact && (forIt || m.config.Overhear):
			m.listener.Received(now, iface, frame, l.power)
		case forIt && l.readable && l.loss == Collision:
			m.listener.Collided(iface, frame)
		}
		if frame.To == iface && (intact || l.loss == LinkLoss || l.readable && l.loss == Collision) {
			fate = l.loss
		}
	}
	if cutShort != "" {
		m.listener.Lost(now, frame, cutShort)
	} else if frame.To != Broadcast && fate != "" {
		m.listener.Lost(now, frame, fate)
	}
	r := c.from
	r.sending, c.frame, m.spare = nil, nil, append(m.spare, c)
	if n := m.port(r.id); len(n.routing)+len(n.data) > 0 && m.Listen {
		m.backOff(r, now)
	} else {
		m.sendNext(r)
	}
}

func (r *loraRadio) forget(l *landing) {
	last := len(r.arriving) - 1
	for i, known := range r.arriving {
		if known == l {
			r.arriving[i], r.arriving = r.arriving[last], r.arriving[:last]
			return
		}
	}
}

func (m *loraMedium) Close() {
	for i := range m.radios {
		if c := m.radios[i].sending; c != nil {
			m.listener.Lost(m.clock.Now(), c.frame, EndOfRun)
		}
		m.flush(m.config.First+i, EndOfRun)
	}
}
