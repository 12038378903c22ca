package pace

import (
	"time"

	"testbed/internal/node/labtime"
)

// A tempo ties a stepped clock to the wall's, from a moment on.
type tempo struct {
	wall labtime.Wall // 0 while they are not tied
	lab  time.Duration
}

func (t tempo) at(wall labtime.Wall) time.Duration { return t.lab + time.Duration(wall-t.wall) }

const (
	// mostMadeUp is how far a clock may fall behind, and still catch up. It is half of the least that TCP waits before
	// it sends again.
	mostMadeUp = 100 * time.Millisecond
	// mostAhead spares a nap between each of a channel's events.
	mostAhead = 500 * time.Microsecond
)

// keepTempo waits for the wall, and returns how far towards a time the clock may then move.
func (s *Stepper) keepTempo(next time.Duration, wall labtime.Wall) time.Duration {
	if s.tempo.wall == 0 {
		s.tempo = tempo{wall, s.now}
	}
	if s.tempo.at(wall)-s.now > mostMadeUp {
		s.tempo = tempo{wall, s.now + mostMadeUp}
		s.TCP.fellBehind(s.Tracer)
	}
	if early := next - s.tempo.at(wall); early > mostAhead {
		nap(min(early, renewal))
		return max(s.now, min(next, s.tempo.at(labtime.WallNow())))
	}
	return next
}
