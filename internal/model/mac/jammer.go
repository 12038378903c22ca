package mac

import (
	"time"

	"testbed/internal/model/clock"
	"testbed/internal/model/reach"
)

// A Jammer is a station that sends noise, whoever else is sending, and never a frame. Its links give the power.
type Jammer struct {
	Station     int
	Start, Stop time.Duration
	// It sends for Burst, and rests for Idle. With no Idle it is constant.
	Burst, Idle time.Duration
	// A reactive one waits until it senses a frame, and sends Reaction later. With no Burst it stops when that frame does.
	Reactive bool
	Reaction time.Duration
}

// longestPiece divides a burst, so that it follows moves, fading and a jammer that is switched off.
const longestPiece = 10 * time.Millisecond

// longHold is the wait behind a jammer that counts as harm.
const longHold = 100 * time.Millisecond

type jammer struct {
	Jammer
	timer *clock.Timer  // sends the next piece
	until time.Duration // the end of the present burst
}

func (m *dcf) startJammers() {
	for _, given := range m.Jammers {
		j := &jammer{Jammer: given}
		j.timer = m.clock.NewTimer(func() { m.jam(j) })
		m.ports[j.Station].jams = true
		switch {
		case j.Reactive:
			m.reactive = append(m.reactive, j)
			continue
		case j.Idle == 0:
			j.until = j.Stop
		default:
			j.until = j.Start + j.Burst
		}
		j.timer.Set(j.Start)
	}
}

func (m *dcf) jam(j *jammer) {
	now, s := m.clock.Now(), &m.stations[j.Station]
	end := min(j.until, j.Stop, now+longestPiece)
	if end <= now {
		return
	}
	if end < j.until {
		j.timer.Set(end)
	} else if !j.Reactive && j.Idle > 0 {
		j.until = end + j.Idle + j.Burst
		j.timer.Set(end + j.Idle)
	}
	if m.silent(s.id) {
		return
	}
	t := m.launch(s, signal{kind: noise, to: Nobody, airtime: end - now})
	for _, link := range m.reached(s) {
		victim := &m.stations[link.To]
		if m.silent(victim.id) || !m.receiver.disturb(victim, t, link.Power) {
			continue
		}
		m.sense(victim, now, end)
		m.ports[link.To].heldUntil = max(m.ports[link.To].heldUntil, end)
		if victim.frame != nil && now-victim.pickedAt >= longHold {
			m.listener.Jammed(now, victim.id, nil)
		}
	}
}

// provoke is the start of a frame at the reactive jammers. One that is sending, or resting, does not notice it.
func (m *dcf) provoke(t *transmission, row []reach.Link) {
	for _, j := range m.reactive {
		power := reach.Find(row, j.Station).Power
		if power == 0 || m.SINR != nil && power < m.SINR.Detect || t.start < j.Start || j.until > 0 && t.start < j.until+j.Idle {
			continue
		}
		if j.until = t.end; j.Burst > 0 {
			j.until = t.start + j.Reaction + j.Burst
		}
		j.timer.Set(t.start + j.Reaction)
	}
}

// blameJammer is for a frame that a station would have read, or answered, but for a jammer.
func (m *dcf) blameJammer(s *station, t *transmission) {
	m.listener.Jammed(m.clock.Now(), s.id, t.frame)
	if t.kind == cts || t.kind == ack {
		s.jammed = true
	} else if t.to != Broadcast {
		t.from.jammed = true
	}
}
