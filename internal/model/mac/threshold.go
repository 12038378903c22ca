package mac

import (
	"time"

	"testbed/internal/model/reach"
	"testbed/units"
)

// threshold is ns-2's receiver. A frame is read if its link is in range, and it is enough stronger than each frame that
// overlaps it. Its state is each station's antenna.
type threshold struct {
	*dcf
	captureRatio float64
}

// An antenna follows one frame at a time. As in ns-2 it keeps to the first that it senses, even one too weak to
// read, and it weighs overlapping frames pair by pair, not their sum.
type antenna struct {
	// Until then the antenna is taken up by a frame that was ruined, or that began while it was transmitting.
	deafUntil time.Duration

	// Most antennas cannot read the frame that they follow. Its end does not visit them: they see its serial change.
	receiving *transmission
	serial    uint64
	power     units.Watts
	readable  bool

	missedUntil time.Duration
	missed      []interference // frames that it is not following; some may have ended
	jamming     interference   // the strongest of them that is a jammer's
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

func (r *threshold) outshines(a, b units.Watts) bool { return float64(a) >= r.captureRatio*float64(b) }

// arrive is the start of a transmission at one station.
func (r *threshold) arrive(s *station, t *transmission, link *reach.Link) {
	now := t.start
	s.carrierUntil = max(s.carrierUntil, t.end)
	current := s.following()
	together := current != nil && now-current.start <= senseDelay
	if together && link.Power > s.power { // of frames that start together, the stronger is followed
		r.abandon(s)
		current = nil
	}
	switch {
	case now < s.transmitUntil:
		r.miss(s, t, link.Power, link.InRange)
		s.deafUntil = max(s.deafUntil, t.end)
		s.eifsUntil = max(s.eifsUntil, t.end+r.eifs)
		return
	case current == nil:
		s.follow(t, link.Power, link.InRange && !r.chance(link.Loss))
		if now < s.deafUntil || now < s.missedUntil && !r.outshines(s.power, s.noise(now)) {
			r.ruin(s)
		}
		if s.readable {
			t.locked = append(t.locked, int32(link.To))
			return
		}
	default:
		r.miss(s, t, link.Power, link.InRange)
		if !r.outshines(s.power, link.Power) {
			r.ruin(s)
			s.deafUntil = max(s.deafUntil, t.end)
			if !together {
				s.eifsUntil = max(s.eifsUntil, current.end+r.eifs)
			}
		}
	}
	// Frames that collide from their first bit give no preamble to lock on to. The station sees energy but no
	// frame in error, so DIFS follows and not EIFS.
	if !together {
		s.eifsUntil = max(s.eifsUntil, t.end+r.eifs)
	}
}

// miss is a frame that the station will not follow.
func (r *threshold) miss(s *station, t *transmission, power units.Watts, readable bool) {
	if readable && t.isFor(s) {
		r.listener.Collided(s.id, t.frame)
	}
	if now := r.clock.Now(); now >= s.missedUntil {
		s.missed = s.missed[:0]
	} else if len(s.missed) == cap(s.missed) {
		s.noise(now)
	}
	s.missed, s.missedUntil = append(s.missed, interference{power, t.end}), max(s.missedUntil, t.end)
}

func (r *threshold) abandon(s *station) {
	r.miss(s, s.receiving, s.power, s.readable)
	s.receiving = nil
}

func (r *threshold) ruin(s *station) {
	switch {
	case !s.readable || !s.receiving.isFor(s):
	case r.clock.Now() < s.jamming.end && !r.outshines(s.power, s.jamming.power):
		r.blameJammer(s, s.receiving)
	default:
		r.listener.Collided(s.id, s.receiving.frame)
	}
	s.readable = false
}

// disturb takes noise as a frame that is never followed.
func (r *threshold) disturb(s *station, t *transmission, power units.Watts) bool {
	r.miss(s, t, power, false)
	if t.start >= s.jamming.end || power > s.jamming.power {
		s.jamming = interference{power, t.end}
	}
	if s.following() != nil && !r.outshines(s.power, power) {
		r.ruin(s)
	}
	return true
}

func (r *threshold) deafen(s *station) {
	if s.following() != nil {
		r.abandon(s)
	}
}
