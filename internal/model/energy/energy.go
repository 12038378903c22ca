// Package energy meters what radios draw from their batteries.
package energy

import (
	"math"
	"time"

	"testbed/units"
)

// Draw is the power that a radio takes in each state.
type Draw struct{ Transmit, Receive, Idle units.Watts }

// A Meter follows one radio. At any instant the radio is in one state: transmitting, or else receiving, or
// else idle. Times must not go back from one call to the next.
//
// Every frame passes the meter of every node that senses it, so a meter only adds up times. It turns them into
// joules when it is read, and when the battery could have run out.
type Meter struct {
	empty, off                  bool
	safeUntil                   time.Duration // before this the battery cannot be empty
	upTo                        time.Duration
	transmitUntil, receiveUntil time.Duration
	spent                       [3]time.Duration // in each state

	wired    bool
	draw     [3]units.Watts
	capacity units.Joules // 0 is mains power
	sharing  []*Meter     // all that draw on its battery; nil if it is alone
}

const transmitting, receiving, idle = 0, 1, 2

// NewMeter starts a meter at time 0. With no capacity the radio never runs out.
func NewMeter(draw Draw, capacity units.Joules) Meter {
	m := Meter{draw: [3]units.Watts{draw.Transmit, draw.Receive, draw.Idle}, capacity: capacity}
	if capacity == 0 {
		m.safeUntil = math.MaxInt64
	}
	return m
}

// A Reading is a meter's state.
type Reading struct {
	Used, Capacity units.Joules
	Empty          bool
	EmptyAt        time.Duration
	// The time spent sending, by all of a node's radios; and sending or receiving, by its busiest.
	Sending, Busy time.Duration
}

// Left is what the battery still holds: 0 on mains power.
func (r Reading) Left() units.Joules { return max(0, r.Capacity-r.Used) }

// Transmit notes that the radio transmits from now until the given time.
func (m *Meter) Transmit(now, until time.Duration) {
	m.advance(now)
	m.transmitUntil = max(m.transmitUntil, until)
}

// Receive notes that a frame arrives from now until the given time.
func (m *Meter) Receive(now, until time.Duration) {
	if now > m.receiveUntil {
		m.advance(now)
	}
	m.receiveUntil = max(m.receiveUntil, until)
}

// Switch turns the radio on or off. One that is off draws nothing.
func (m *Meter) Switch(now time.Duration, on bool) {
	m.advance(now)
	m.off = !on
}

// Silent reports whether the radio is off, or its battery has run out.
func (m *Meter) Silent(now time.Duration) bool {
	if now >= m.safeUntil {
		m.advance(now)
	}
	return m.empty || m.off
}

// Empty reports whether the battery has run out.
func (m *Meter) Empty(now time.Duration) bool { return m.Silent(now) && m.empty }

// Read returns the state at the given time.
func (m *Meter) Read(now time.Duration) Reading {
	m.advance(now)
	r := Reading{Used: m.used(), Capacity: m.capacity}
	if m.empty {
		r.Used, r.Empty, r.EmptyAt = m.capacity, true, m.upTo
	}
	r.addTimes(m)
	return r
}

func (r *Reading) addTimes(m *Meter) {
	if !m.wired {
		r.Sending, r.Busy = r.Sending+m.spent[transmitting], max(r.Busy, m.spent[transmitting]+m.spent[receiving])
	}
}

// Used is what this radio has drawn, whatever others do on its battery.
func (m *Meter) Used(now time.Duration) units.Joules {
	m.advance(now)
	return m.used()
}

func (m *Meter) used() (joules units.Joules) {
	for state, t := range m.spent {
		joules += units.Joules(float64(m.draw[state]) * t.Seconds())
	}
	return joules
}

func (m *Meter) advance(now time.Duration) {
	switch {
	case m.empty || now <= m.upTo:
	case m.off || now < m.safeUntil:
		m.count(now)
	case m.sharing != nil:
		advanceShared(m.sharing, now)
	default:
		m.advanceToEmpty(now)
	}
}

// count adds up the times until now, for which the battery is known to last.
func (m *Meter) count(now time.Duration) {
	if !m.off {
		transmitEnd := max(m.upTo, min(now, m.transmitUntil))
		receiveEnd := max(transmitEnd, min(now, m.receiveUntil))
		m.spent[transmitting] += transmitEnd - m.upTo
		m.spent[receiving] += receiveEnd - transmitEnd
		m.spent[idle] += now - receiveEnd
	}
	m.upTo = now
}

func lasts(left units.Joules, power units.Watts) time.Duration {
	if power == 0 {
		return units.Longest
	}
	return units.Seconds(float64(left) / float64(power))
}

func (m *Meter) mostDraw() units.Watts {
	return max(m.draw[transmitting], m.draw[receiving], m.draw[idle])
}

// advanceToEmpty is advance for a battery that may not last.
func (m *Meter) advanceToEmpty(now time.Duration) {
	for state, until := range [3]time.Duration{min(now, m.transmitUntil), min(now, m.receiveUntil), now} {
		if until <= m.upTo {
			continue
		}
		left := max(lasts(m.capacity-m.used(), m.draw[state]), 0)
		step := min(until-m.upTo, left)
		if m.spent[state], m.upTo, m.empty = m.spent[state]+step, m.upTo+step, step == left; m.empty {
			m.safeUntil = math.MaxInt64
			return
		}
	}
	m.safeUntil = now + lasts(m.capacity-m.used(), m.mostDraw()) - 1
}
