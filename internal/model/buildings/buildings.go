// Package buildings weakens a link for each wall that it crosses and each metre that it spends inside, as in Sommer,
// Eckhoff, German and Dressler (2011). A building stands on the plane and has a flat roof, which counts as a wall.
package buildings

import (
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"

	"testbed/internal/model/mobility"
	"testbed/units"
)

// A Building has an outline in metres. Its first ring is its outer wall, and any others are courtyards. Each is closed.
type Building struct {
	Outline orb.Polygon
	Height  units.Metres
}

// A Map does not change, and is safe for concurrent use.
type Map struct {
	wall, depth units.Decibels
	buildings   []Building
	index       index
}

// NewMap keeps the buildings. It is given the loss of a wall, and of a metre inside.
func NewMap(all []Building, wall, depth units.Decibels) *Map {
	bounds := make([]orb.Bound, len(all))
	for i, b := range all {
		bounds[i] = b.Outline.Bound()
	}
	return &Map{wall, depth, all, newIndex(bounds)}
}

// Loss is that of the straight line between two places. It may stop counting once that is over a limit.
func (m *Map) Loss(a, b mobility.Place, limit units.Decibels) (loss units.Decibels) {
	if b.X < a.X || b.X == a.X && (b.Y < a.Y || b.Y == a.Y && b.Height < a.Height) { // so that both ways agree to the last digit
		a, b = b, a
	}
	way := ray{
		from: orb.Point{float64(a.X), float64(a.Y)}, dx: float64(b.X - a.X), dy: float64(b.Y - a.Y),
		height: float64(a.Height), climb: float64(b.Height - a.Height),
	}
	length := units.Decibels(a.Distance(b))
	m.index.along(&way, func(building int32) bool {
		walls, inside := way.through(&m.buildings[building])
		loss += units.Decibels(walls)*m.wall + units.Decibels(inside)*length*m.depth
		return loss <= limit
	})
	return loss
}

// A ray's points are known by their share of its length, from 0 to 1. It does not run towards smaller x.
type ray struct {
	from          orb.Point
	dx, dy        float64
	height, climb float64
}

// side is positive to the left of the ray's line.
func (r *ray) side(x, y float64) float64 { return r.dx*(y-r.from[1]) - r.dy*(x-r.from[0]) }

// through counts the walls that the ray crosses, and the share of it that is inside.
func (r *ray) through(b *Building) (walls int, inside float64) {
	const tiles = 0.001 // so that a node at the building's own height is on its roof
	first, last := r.below(float64(b.Height) - tiles)
	if first >= last {
		return 0, 0
	}
	crossings, touches := r.appendCrossings(make([]float64, 0, 16), b.Outline, 1)
	walls, inside = within(crossings, first, last)
	if touches && inside > 0 { // it may only run along a wall
		crossings, _ = r.appendCrossings(crossings[:0], b.Outline, -1)
		if otherWalls, otherInside := within(crossings, first, last); otherInside < inside {
			return otherWalls, otherInside
		}
	}
	return walls, inside
}

// within is through for the part of a ray that is under the roof.
func within(crossings []float64, first, last float64) (walls int, inside float64) {
	for i := 0; i+1 < len(crossings); i += 2 {
		in, out := max(crossings[i], first), min(crossings[i+1], last)
		if out-in <= grazing {
			continue
		}
		inside += out - in
		if in > grazing {
			walls++
		}
		if out < 1-grazing {
			walls++
		}
	}
	return walls, inside
}

// grazing is a share of a ray that is only rounding: it touches a corner, or ends on a wall.
const grazing = 1e-9

// below is the part of the ray that is under a height.
func (r *ray) below(height float64) (first, last float64) {
	switch {
	case r.climb > 0:
		return 0, min(1, (height-r.height)/r.climb)
	case r.climb < 0:
		return max(0, (height-r.height)/r.climb), 1
	case r.height < height:
		return 0, 1
	}
	return 0, 0
}

// appendCrossings finds, in order, where the ray's whole line enters and leaves an outline. A corner that it touches
// counts as right of it if the hand is 1, and as left if it is -1, so crossings come in pairs.
func (r *ray) appendCrossings(crossings []float64, outline orb.Polygon, hand float64) (_ []float64, touches bool) {
	squared := r.dx*r.dx + r.dy*r.dy
	if squared == 0 {
		if planar.PolygonContains(outline, r.from) {
			return append(crossings, 0, 1), false
		}
		return crossings, false
	}
	for _, ring := range outline {
		before := hand * r.side(ring[0][0], ring[0][1])
		for i := 1; i < len(ring); i++ {
			after := hand * r.side(ring[i][0], ring[i][1])
			touches = touches || after == 0
			if (before > 0) != (after > 0) {
				p, q, share := &ring[i-1], &ring[i], before/(before-after)
				x, y := p[0]+share*(q[0]-p[0])-r.from[0], p[1]+share*(q[1]-p[1])-r.from[1]
				crossings = append(crossings, (x*r.dx+y*r.dy)/squared)
			}
			before = after
		}
	}
	if len(crossings) == 2 { // as it nearly always is
		crossings[0], crossings[1] = min(crossings[0], crossings[1]), max(crossings[0], crossings[1])
	} else {
		slices.Sort(crossings)
	}
	return crossings, touches
}
