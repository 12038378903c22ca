package mobility

import (
	"math"
	"math/rand/v2"
	"time"

	"testbed/units"
)

// A heading is a unit vector.
type heading struct{ x, y float64 }

func headingAt(radians float64) heading { return heading{math.Cos(radians), math.Sin(radians)} }

func (h heading) step(from units.Point, distance float64) units.Point {
	return units.Point{X: from.X + units.Metres(h.x*distance), Y: from.Y + units.Metres(h.y*distance)}
}

// toWalls is how far a node can go along h before it meets a side wall, and before it meets the top or bottom.
func (a Area) toWalls(from units.Point, h heading) (side, end float64) {
	along := func(at, size units.Metres, direction float64) float64 {
		switch {
		case direction > 0:
			return float64(size-at) / direction
		case direction < 0:
			return float64(-at) / direction
		}
		return math.Inf(1)
	}
	return along(from.X, a.Width, h.x), along(from.Y, a.Height, h.y)
}

// A course is a heading and a speed that are held for a time, bouncing off the area's edges.
type course struct {
	heading      heading
	speed, climb units.Speed // over the ground, and upwards
	left         float64     // seconds
}

// pitched turns a level course upwards by an angle with the given sine, at the same speed.
func (c course) pitched(sine float64) course {
	c.speed, c.climb = c.speed*units.Speed(math.Sqrt(1-sine*sine)), c.speed*units.Speed(sine)
	return c
}

// untilTurned is how long a node can climb or sink for.
func (s Sky) untilTurned(height units.Metres, climb units.Speed) float64 {
	switch {
	case climb > 0:
		return float64(s.Depth-height) / float64(climb)
	case climb < 0:
		return float64(-height) / float64(climb)
	}
	return math.Inf(1)
}

// advance is the next straight part of the course. It reports which kind of wall, if any, ends it.
func (c *course) advance(area Area, sky Sky, previous leg) (next leg, hitSide, hitEnd bool) {
	side, end := area.toWalls(previous.to, c.heading)
	turned := sky.untilTurned(previous.toZ, c.climb)
	seconds := min(c.left, turned)
	if wall := min(side, end); wall < float64(c.speed)*seconds {
		seconds, hitSide, hitEnd = wall/float64(c.speed), side == wall, end == wall
	}
	next = previous.wait(seconds)
	next.to = area.clamp(c.heading.step(previous.to, float64(c.speed)*seconds))
	next.toZ = min(max(previous.toZ+units.Metres(float64(c.climb)*seconds), 0), sky.Depth)
	c.left -= seconds
	if seconds == turned {
		c.climb = -c.climb
	}
	if hitSide {
		c.heading.x = -c.heading.x
	}
	if hitEnd {
		c.heading.y = -c.heading.y
	}
	return next, hitSide, hitEnd
}

// RandomWalk draws a new heading and speed after each interval, and bounces off the edges.
type RandomWalk struct {
	Area     Area
	Sky      Sky
	Speeds   Speeds
	Interval time.Duration
}

// From starts the node at a place inside the area.
func (m RandomWalk) From(start units.Point, random *rand.Rand) Mover {
	var c course
	return &walker{current: hovering(Place{start, m.Sky.Start}), next: func(previous leg) leg {
		if c.left <= 0 {
			c = course{heading: headingAt(2 * math.Pi * random.Float64()), speed: m.Speeds.draw(random), left: m.Interval.Seconds()}
			if m.Sky.Depth > 0 { // every direction is as likely
				c = c.pitched(2*random.Float64() - 1)
			}
		}
		next, _, _ := c.advance(m.Area, m.Sky, previous)
		return next
	}}
}

// RandomDirection travels straight to the edge, pauses, and draws a heading that leads back in.
type RandomDirection struct {
	Area   Area
	Speeds Speeds
	Pause  time.Duration
}

// From starts the node at a place inside the area.
func (m RandomDirection) From(start units.Point, random *rand.Rand) Mover {
	const onTheEdge = 1e-6 // metres
	return &walker{current: standing(start), next: pausing(m.Pause, func(previous leg) leg {
		for {
			h := headingAt(2 * math.Pi * random.Float64())
			if distance := min(m.Area.toWalls(previous.to, h)); distance > onTheEdge {
				return previous.travel(m.Area.clamp(h.step(previous.to, distance)), m.Speeds.draw(random))
			}
		}
	})}
}

// GaussMarkov lets speed and heading drift: after each interval, v = a·v + (1-a)·mean + sqrt(1-a²)·σ·N(0,1).
// The mean speed is the middle of Speeds and its σ a quarter of their span; the speed is kept within them.
// Each node draws its own mean heading, which is mirrored with the heading at an edge. In a Sky the pitch drifts
// too, about the level.
type GaussMarkov struct {
	Area             Area
	Sky              Sky
	Speeds           Speeds
	Interval         time.Duration
	Memory           float64 // a: 0 forgets at once, 1 never turns
	HeadingDeviation float64 // σ of the heading, in radians
	PitchDeviation   float64
}

// From starts the node at a place inside the area.
func (m GaussMarkov) From(start units.Point, random *rand.Rand) Mover {
	meanSpeed, speedDeviation := float64(m.Speeds.Min+m.Speeds.Max)/2, float64(m.Speeds.Max-m.Speeds.Min)/4
	meanAngle := 2 * math.Pi * random.Float64()
	speed := meanSpeed + speedDeviation*random.NormFloat64()
	angle := meanAngle + m.HeadingDeviation*random.NormFloat64()
	drift := func(value, mean, deviation float64) float64 {
		return m.Memory*value + (1-m.Memory)*mean + math.Sqrt(1-m.Memory*m.Memory)*deviation*random.NormFloat64()
	}
	var (
		c     course
		pitch float64
	)
	return &walker{current: hovering(Place{start, m.Sky.Start}), next: func(previous leg) leg {
		if c.left <= 0 {
			speed, angle = drift(speed, meanSpeed, speedDeviation), drift(angle, meanAngle, m.HeadingDeviation)
			c = course{heading: headingAt(angle), speed: min(max(units.Speed(speed), m.Speeds.Min), m.Speeds.Max), left: m.Interval.Seconds()}
			if m.Sky.Depth > 0 {
				pitch = drift(pitch, 0, m.PitchDeviation)
				c = c.pitched(math.Sin(pitch))
			}
		}
		climb := c.climb
		next, hitSide, hitEnd := c.advance(m.Area, m.Sky, previous)
		if c.climb != climb {
			pitch = -pitch
		}
		if hitSide {
			angle, meanAngle = math.Pi-angle, math.Pi-meanAngle
		}
		if hitEnd {
			angle, meanAngle = -angle, -meanAngle
		}
		return next
	}}
}
