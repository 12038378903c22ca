package mobility

import (
	"math"
	"math/rand/v2"
	"time"

	"testbed/units"
)

// RandomWaypoint travels to a uniformly drawn place, pauses, and repeats.
type RandomWaypoint struct {
	Area   Area
	Sky    Sky
	Speeds Speeds
	Pause  time.Duration
	// PauseFirst begins with a pause, as ns-2's setdest does.
	PauseFirst bool
}

// From starts the node at a place.
func (m RandomWaypoint) From(start units.Point, random *rand.Rand) Mover {
	first := hovering(Place{start, m.Sky.Start})
	if m.PauseFirst {
		first = first.wait(m.Pause.Seconds())
	}
	return m.after(first, random)
}

func (m RandomWaypoint) anywhere(random *rand.Rand) Place {
	return Place{m.Area.RandomPoint(random), m.Sky.draw(random)}
}

func (m RandomWaypoint) after(first leg, random *rand.Rand) Mover {
	return &walker{current: first, next: pausing(m.Pause, func(previous leg) leg {
		return previous.fly(m.anywhere(random), m.Speeds.draw(random))
	})}
}

// SteadyState starts the node as if it had been moving for ever, so that neither the mean speed nor the
// spread of nodes drifts during a run. The least speed must be above 0.
//
// An observer is more likely to catch a node on a long or slow trip. So a trip (with its pause) is drawn with
// probability in proportion to its duration, and the node is put at a uniform moment of it.
func (m RandomWaypoint) SteadyState(random *rand.Rand) Mover {
	slow, fast := float64(m.Speeds.Min), float64(m.Speeds.Max)
	meanPace := 1 / slow // the mean of 1/speed
	if fast > slow {
		meanPace = math.Log(fast/slow) / (fast - slow)
	}
	pause := m.Pause.Seconds()
	longest := math.Hypot(math.Hypot(float64(m.Area.Width), float64(m.Area.Height)), float64(m.Sky.Depth))*meanPace + pause
	for {
		from, to := m.anywhere(random), m.anywhere(random)
		moving := float64(from.Distance(to)) * meanPace
		moment := random.Float64() * longest
		switch {
		case moment < moving:
			speed := slow * math.Pow(fast/slow, random.Float64()) // density in proportion to 1/speed
			here := leg{from: from.Point, to: to.Point, fromZ: from.Height, toZ: to.Height, end: moving}.at(moment).Place()
			return m.after(hovering(here).fly(to, units.Speed(speed)), random)
		case moment < moving+pause:
			return m.after(hovering(to).wait(moving+pause-moment), random)
		}
	}
}
