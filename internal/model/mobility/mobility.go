// Package mobility moves nodes. Every model is a chain of straight legs, so a position is exact at any time
// and does not depend on how often it is asked for.
package mobility

import (
	"math"
	"math/rand/v2"
	"time"

	"testbed/units"
)

// State is where a node is and how it is moving.
type State struct {
	Position   units.Point
	Height     units.Metres
	VX, VY, VZ units.Speed
}

// Place is the position with its height.
func (s State) Place() Place { return Place{s.Position, s.Height} }

// A Place is a point and a height above it.
type Place struct {
	units.Point
	Height units.Metres
}

// Distance is the length of the straight line from p to q, in three dimensions.
func (p Place) Distance(q Place) units.Metres {
	if p.Height == q.Height {
		return p.Point.Distance(q.Point)
	}
	dx, dy, dz := float64(p.X-q.X), float64(p.Y-q.Y), float64(p.Height-q.Height)
	return units.Metres(math.Sqrt(dx*dx + dy*dy + dz*dz))
}

// Speed is the size of the velocity.
func (s State) Speed() units.Speed {
	return units.Speed(math.Hypot(math.Hypot(float64(s.VX), float64(s.VY)), float64(s.VZ)))
}

// A Mover tells a node's state. Times must not go back from one call to the next.
type Mover interface {
	At(t time.Duration) State
}

// Static is a node that stays where it is.
type Static units.Point

// At implements Mover.
func (s Static) At(time.Duration) State { return State{Position: units.Point(s)} }

// Shifted is a mover whose origin is at another place, and height.
func Shifted(mover Mover, origin Place) Mover {
	if origin == (Place{}) {
		return mover
	}
	return shifted{mover, origin}
}

type shifted struct {
	Mover
	origin Place
}

func (s shifted) At(t time.Duration) State {
	state := s.Mover.At(t)
	state.Position.X, state.Position.Y, state.Height = state.Position.X+s.origin.X, state.Position.Y+s.origin.Y, state.Height+s.origin.Height
	return state
}

// Area is the rectangle from the origin within which the random models move.
type Area struct{ Width, Height units.Metres }

// RandomPoint draws a place uniformly.
func (a Area) RandomPoint(random *rand.Rand) units.Point {
	return units.Point{X: a.Width * units.Metres(random.Float64()), Y: a.Height * units.Metres(random.Float64())}
}

// Contains reports whether p is inside the area or on its edge.
func (a Area) Contains(p units.Point) bool { return p == a.clamp(p) }

func (a Area) clamp(p units.Point) units.Point {
	return units.Point{X: min(max(p.X, 0), a.Width), Y: min(max(p.Y, 0), a.Height)}
}

// Speeds is the interval from which a speed is drawn uniformly.
type Speeds struct{ Min, Max units.Speed }

func (s Speeds) draw(random *rand.Rand) units.Speed {
	return s.Min + (s.Max-s.Min)*units.Speed(random.Float64())
}

// A leg is a straight move at a steady speed. Times are seconds, unrounded, so that errors do not add up.
type leg struct {
	from, to   units.Point
	start, end float64
	fromZ, toZ units.Metres
}

// A Sky is the heights, from 0 up, within which a model moves a node. With no depth the node stays level.
type Sky struct {
	Depth units.Metres
	Start units.Metres // unless the model chooses where nodes start
}

// draw takes nothing from the stream where there is no choice.
func (s Sky) draw(random *rand.Rand) units.Metres {
	if s.Depth == 0 {
		return 0
	}
	return s.Depth * units.Metres(random.Float64())
}

func standing(at units.Point) leg { return hovering(Place{Point: at}) }

func hovering(at Place) leg {
	return leg{from: at.Point, to: at.Point, fromZ: at.Height, toZ: at.Height}
}

// travel is the level leg that follows l.
func (l leg) travel(to units.Point, speed units.Speed) leg { return l.fly(Place{to, l.toZ}, speed) }

// fly is the leg that follows l. At speed 0 the node never arrives.
func (l leg) fly(to Place, speed units.Speed) leg {
	if speed <= 0 {
		return l.wait(math.Inf(1))
	}
	next := l.wait(float64(Place{l.to, l.toZ}.Distance(to)) / float64(speed))
	next.to, next.toZ = to.Point, to.Height
	return next
}

func (l leg) wait(seconds float64) leg {
	return leg{from: l.to, to: l.to, fromZ: l.toZ, toZ: l.toZ, start: l.end, end: l.end + seconds}
}

func (l leg) moves() bool { return l.from != l.to || l.fromZ != l.toZ }

func (l leg) at(t float64) State {
	if t >= l.end || !l.moves() {
		return State{Position: l.to, Height: l.toZ}
	}
	vx, vy := float64(l.to.X-l.from.X)/(l.end-l.start), float64(l.to.Y-l.from.Y)/(l.end-l.start)
	vz, elapsed := float64(l.toZ-l.fromZ)/(l.end-l.start), t-l.start
	return State{
		Position: units.Point{X: l.from.X + units.Metres(vx*elapsed), Y: l.from.Y + units.Metres(vy*elapsed)},
		VX:       units.Speed(vx),
		VY:       units.Speed(vy),
		Height:   l.fromZ + units.Metres(vz*elapsed),
		VZ:       units.Speed(vz),
	}
}

// A walker draws each leg when the one before it ends.
type walker struct {
	current leg
	next    func(previous leg) leg
}

func (w *walker) At(t time.Duration) State {
	seconds := t.Seconds()
	for seconds >= w.current.end {
		w.current = w.next(w.current)
	}
	return w.current.at(seconds)
}

// pausing puts a pause after each leg of a model.
func pausing(pause time.Duration, move func(leg) leg) func(leg) leg {
	return func(previous leg) leg {
		if pause > 0 && previous.moves() {
			return previous.wait(pause.Seconds())
		}
		return move(previous)
	}
}
