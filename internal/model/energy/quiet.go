package energy

import "time"

// This file is a short way through Silent and Receive. It is small enough to be written into the simulator's innermost loop.

// Ready reports whether the radio is on, its own frames have been counted, and its battery cannot be empty yet.
func (m *Meter) Ready(now time.Duration) bool {
	return now < m.safeUntil && m.transmitUntil <= m.upTo && !m.empty && !m.off
}

// ReceiveAfresh is Receive for a radio that is Ready, and whose earlier frames have ended.
func (m *Meter) ReceiveAfresh(now, until time.Duration) {
	idleFrom := max(m.upTo, m.receiveUntil)
	m.spent[receiving] += idleFrom - m.upTo
	m.spent[idle] += now - idleFrom
	m.upTo, m.receiveUntil = now, until
}
