package mobility

import (
	"math"
	"math/rand/v2"
	"time"

	"testbed/units"
)

// Group is reference-point group mobility. A group's centre moves by random waypoint, and each member
// wanders within Radius of it, by random waypoint on that disc. In a Sky the disc is a ball, flattened if it must be to fit.
type Group struct {
	Centres     RandomWaypoint
	Radius      units.Metres
	MemberSpeed units.Speed // relative to the centre
}

// Centre returns a group's centre, which keeps Radius away from the edges so that members stay in the area.
func (m Group) Centre(random *rand.Rand) Mover {
	inner := m.Centres
	inner.Area = Area{Width: inner.Area.Width - 2*m.Radius, Height: inner.Area.Height - 2*m.Radius}
	inner.Sky.Depth -= 2 * m.rise()
	start := inner.anywhere(random)
	inner.Sky.Start = start.Height
	return sum{Shifted(Static{X: m.Radius, Y: m.Radius}, Place{Height: m.rise()}), inner.From(start.Point, random)}
}

// rise is how far a member strays above or below its centre.
func (m Group) rise() units.Metres { return min(m.Radius, m.Centres.Sky.Depth/2) }

// Member returns a node that follows a centre. Members may share one, if all are asked for each time in turn.
func (m Group) Member(centre Mover, random *rand.Rand) Mover {
	offset := func() Place {
		for {
			h, out := headingAt(2*math.Pi*random.Float64()), math.Sqrt(random.Float64())
			at := Place{h.step(units.Point{}, float64(m.Radius)*out), Sky{Depth: 2 * m.rise()}.draw(random) - m.rise()}
			if float64(at.Height*at.Height) <= (1-out*out)*float64(m.rise()*m.rise()) {
				return at
			}
		}
	}
	return sum{centre, &walker{current: hovering(offset()), next: func(previous leg) leg {
		return previous.fly(offset(), m.MemberSpeed)
	}}}
}

type sum [2]Mover

func (s sum) At(t time.Duration) State {
	a, b := s[0].At(t), s[1].At(t)
	return State{
		Position: units.Point{X: a.Position.X + b.Position.X, Y: a.Position.Y + b.Position.Y},
		VX:       a.VX + b.VX,
		VY:       a.VY + b.VY,
		Height:   a.Height + b.Height,
		VZ:       a.VZ + b.VZ,
	}
}
