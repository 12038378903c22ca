package gpsr

import (
	"math"
	"slices"

	"testbed/routing"
	"testbed/units"
)

// This file is perimeter mode. It works on the nodes' shadows on the ground.

// planar keeps the links that no other neighbour witnesses against. On a flat field of equal ranges those do not cross,
// and join all that the full set does.
func (r *router) planar(here units.Point) (kept []neighbour) {
	square := func(a, b units.Point) units.Metres { return (a.X-b.X)*(a.X-b.X) + (a.Y-b.Y)*(a.Y-b.Y) }
	for _, v := range r.neighbours {
		length := square(here, v.at.Point)
		witnesses := func(w neighbour) bool {
			near, far := square(here, w.at.Point), square(v.at.Point, w.at.Point)
			if r.config.graph == gabriel { // the circle's edge counts, or a square's diagonals would cross
				return near > 0 && far > 0 && near+far <= length
			}
			return max(near, far) < length
		}
		if length > 0 && !slices.ContainsFunc(r.neighbours, witnesses) {
			kept = append(kept, v)
		}
	}
	return kept
}

// counterclockwise is the first link from the bearing of a point on, which is itself the last.
func counterclockwise(links []neighbour, here, from units.Point) neighbour {
	bearing := func(p units.Point) float64 { return math.Atan2(float64(p.Y-here.Y), float64(p.X-here.X)) }
	best, least := links[0], math.Inf(1)
	for _, n := range links {
		turn := bearing(n.at.Point) - bearing(from)
		if turn <= 0 {
			turn += 2 * math.Pi
		}
		if turn < least {
			best, least = n, turn
		}
	}
	return best
}

// crossing is where the link from a to b cuts the line from c to d, away from its own ends.
func crossing(a, b, c, d units.Point) (at units.Point, crosses bool) {
	cross := func(o, p, q units.Point) units.Metres { return (p.X-o.X)*(q.Y-o.Y) - (p.Y-o.Y)*(q.X-o.X) }
	sideA, sideB := cross(c, d, a), cross(c, d, b)
	if sideA*sideB >= 0 || cross(a, b, c)*cross(a, b, d) >= 0 {
		return at, false
	}
	share := sideA / (sideA - sideB)
	return asSent(routing.Place{Point: units.Point{X: a.X + share*(b.X-a.X), Y: a.Y + share*(b.Y-a.Y)}}).Point, true
}

// roundTheVoid is the next hop by the right-hand rule. There is none once the packet has been round a whole face.
func (r *router) roundTheVoid(h *header, here routing.Place) (next routing.Addr, found bool) {
	links := r.planar(here.Point)
	if len(links) == 0 {
		return 0, false
	}
	if !h.onPerimeter {
		first := counterclockwise(links, here.Point, h.to.Point)
		h.onPerimeter, h.stuckAt, h.faceAt, h.firstEdge = true, here, here.Point, [2]routing.Addr{r.self, first.address}
		return first.address, true
	}
	link, changed := counterclockwise(links, here.Point, h.from.Point), false
	for range links { // a link that crosses the line to the destination, further on than before, leads to the next face
		at, crosses := crossing(here.Point, link.at.Point, h.stuckAt.Point, h.to.Point)
		if !crosses || at.Distance(h.to.Point) >= h.faceAt.Distance(h.to.Point) {
			break
		}
		h.faceAt, link, changed = at, counterclockwise(links, here.Point, link.at.Point), true
	}
	edge := [2]routing.Addr{r.self, link.address}
	if changed {
		h.firstEdge = edge
	}
	return link.address, changed || edge != h.firstEdge
}
