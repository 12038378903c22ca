package mac

import (
	"time"

	"testbed/internal/model/clock"
	"testbed/internal/model/fading"
	"testbed/internal/model/reach"
	"testbed/units"
)

// ideal is links that do not compete for air. A node sends one frame at a time, at its rate; each link then
// adds its own delay and loss. The netem engine builds the same thing in the kernel.
type ideal struct {
	*interfaces
	transmitters []*clock.Timer // by station; set while it is sending
	inFlight     map[*flight]struct{}
	slowLinks    map[[2]int][]time.Duration // when each frame of its backlog arrives, on a link slower than its sender
	fading       *fading.Frames             // nil if every frame has its link's power
}

// A flight is a frame on its way to the nodes that it reaches at one instant.
type flight struct {
	frame     *Frame
	arrival   time.Duration
	receivers []recipient
}

type recipient struct {
	iface int
	power units.Watts
}

func newIdeal(shared *interfaces) *ideal {
	m := &ideal{interfaces: shared, inFlight: map[*flight]struct{}{}, slowLinks: map[[2]int][]time.Duration{}}
	for station := range shared.ports {
		m.transmitters = append(m.transmitters, shared.clock.NewTimer(func() { m.sendNext(m.config.First + station) }))
	}
	return m
}

func (m *ideal) SetLinks(links reach.Links) {
	links, m.fading = reach.BeforeFading(links)
	m.interfaces.SetLinks(links)
}

func (m *ideal) Send(frame *Frame) {
	m.enqueue(frame)
	if _, busy := m.transmitters[frame.From-m.config.First].Due(); !busy {
		m.sendNext(frame.From)
	}
}

func (m *ideal) sendNext(iface int) {
	if m.silent(iface) {
		m.flush(iface, m.silence(iface))
	}
	frame := m.dequeue(iface)
	if frame == nil {
		return
	}
	now := m.clock.Now()
	end := now + TimeToSend(len(frame.Data), m.config.Rate)
	m.transmitters[iface-m.config.First].Set(end)
	m.meter(iface).Transmit(now, end)
	m.listener.Sent(m.clock.Now(), frame)
	if m.config.Watcher != nil && frame.To != Broadcast {
		m.showUnicast(frame, end)
	}

	var current *flight
	reached := frame.To == Broadcast
	for _, link := range m.row(iface) {
		link.To += m.config.First
		if !link.InRange || frame.To != Broadcast && frame.To != link.To || m.silent(link.To) {
			continue
		}
		reached = true
		tooWeak := m.tooWeak(link)
		if !tooWeak {
			m.meter(link.To).Receive(now, end)
		}
		if tooWeak || m.chance(link.Loss) {
			if frame.To == link.To {
				m.listener.Lost(m.clock.Now(), frame, LinkLoss)
			}
			continue
		}
		arrival, fits := m.arrival(frame, link)
		if !fits {
			if frame.To == link.To {
				m.listener.Lost(now, frame, QueueFull)
			}
			continue
		} else if current == nil || current.arrival != arrival {
			current = m.launch(frame, arrival)
		}
		// Routers are told the mean power, as netem cannot know a frame's own.
		current.receivers = append(current.receivers, recipient{link.To, link.Power})
	}
	if !reached {
		m.launch(frame, end)
	}
}

// tooWeak draws whether a frame fades below what can be read.
func (m *ideal) tooWeak(link reach.Link) bool {
	return m.fading != nil && m.fading.Draw(m.random, link.Power) < m.fading.ReadFrom
}

func (m *ideal) arrival(frame *Frame, link reach.Link) (_ time.Duration, fits bool) {
	start := m.clock.Now() + link.Delay
	took := TimeToSend(len(frame.Data), link.Rate)
	if link.Rate == m.config.Rate || link.Rate == 0 {
		return start + took, true
	}
	key := [2]int{frame.From, link.To}
	backlog := m.slowLinks[key]
	for len(backlog) > 0 && backlog[0] <= start {
		backlog = backlog[1:]
	}
	if limit := m.config.LinkQueue; limit > 0 && len(backlog) > limit { // one of them is being sent
		return 0, false
	} else if len(backlog) > 0 {
		start = backlog[len(backlog)-1]
	}
	m.slowLinks[key] = append(backlog, start+took)
	return start + took, true
}

// launch schedules an arrival. A flight with no receivers is a unicast whose next hop has gone.
func (m *ideal) launch(frame *Frame, arrival time.Duration) *flight {
	f := &flight{frame: frame, arrival: arrival}
	m.inFlight[f] = struct{}{}
	m.clock.At(arrival, func() {
		delete(m.inFlight, f)
		if len(f.receivers) == 0 {
			m.listener.Lost(m.clock.Now(), frame, OutOfRange)
		}
		for _, r := range f.receivers {
			if !m.silent(r.iface) {
				m.noteHeard(r.iface, frame)
				m.listener.Received(m.clock.Now(), r.iface, frame, r.power)
			} else if frame.To == r.iface {
				m.listener.Missed(m.clock.Now(), r.iface, frame, m.silence(r.iface))
			}
		}
	})
	return f
}

func (m *ideal) Close() {
	for f := range m.inFlight {
		m.listener.Lost(m.clock.Now(), f.frame, EndOfRun)
	}
	for station := range m.ports {
		m.flush(m.config.First+station, EndOfRun)
	}
}
