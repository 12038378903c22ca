package reach

import (
	"slices"

	"testbed/internal/model/mobility"
	"testbed/linkmodel"
	"testbed/units"
)

// A LinkAt gives the state of a link of any length.
type LinkAt func(distance units.Metres) linkmodel.Link

// A Sender is how one node's frames carry.
type Sender struct {
	Link    LinkAt       // without the loss that fading or shadowing gives
	Average LinkAt       // with it; nil if there is neither
	Reach   units.Metres // the length of its longest link that is in range
	Horizon units.Metres // of its longest that is sensed; no less than Reach
	Path    linkmodel.Path
	Jams    bool // it is sensed, and senses, but no link of it is in range
}

// A Space is a Field in which nodes have heights, and radios of their own.
type Space struct {
	grid     grid
	senders  []Sender
	places   []mobility.Place
	furthest units.Metres // of any sender's reach
	jammers  bool
	ground   *ground // nil in the open
}

// NewSpace indexes the places, which it keeps. In the open the terrain is zero.
func NewSpace(senders []Sender, places []mobility.Place, terrain Terrain) *Space {
	s, points, cell := &Space{senders: senders, places: places}, make([]units.Point, len(places)), units.Metres(0)
	for node, place := range places {
		points[node], s.furthest = place.Point, max(s.furthest, senders[node].Reach)
		cell += senders[node].Horizon / units.Metres(len(places))
		s.jammers = s.jammers || senders[node].Jams
	}
	if terrain != (Terrain{}) {
		s.ground = newGround(terrain, places)
		s.furthest = s.ground.furthest(senders)
	}
	s.grid = newGrid(cell, points)
	return s
}

func (s *Space) appendWithin(nodes []int, node int, radius units.Metres) []int {
	here, g := s.places[node], &s.grid
	left, bottom := g.place(units.Point{X: here.X - radius, Y: here.Y - radius})
	right, top := g.place(units.Point{X: here.X + radius, Y: here.Y + radius})
	for x := left; x <= min(right, left+g.side-1); x++ {
		for y := bottom; y <= min(top, bottom+g.side-1); y++ {
			for _, other := range g.cell(x, y) {
				if here.Distance(s.places[other]) <= radius && int(other) != node {
					nodes = append(nodes, int(other))
				}
			}
		}
	}
	return nodes
}

// AppendFrom implements Links.
func (s *Space) AppendFrom(links []Link, node int) []Link {
	sender := &s.senders[node]
	return s.appendLinks(links, node, sender.Horizon, sender.Link)
}

func (s *Space) appendLinks(links []Link, node int, radius units.Metres, linkAt LinkAt) []Link {
	first := len(links)
	if s.ground != nil {
		links = s.appendAcross(links, node, radius, linkAt)
	} else {
		near := s.appendWithin(make([]int, 0, 256), node, radius)
		slices.Sort(near)
		for _, other := range near {
			links = append(links, Link{other, linkAt(s.places[node].Distance(s.places[other]))})
		}
	}
	for i := first; s.jammers && i < len(links); i++ {
		links[i].InRange = links[i].InRange && !s.senders[node].Jams && !s.senders[links[i].To].Jams
	}
	return links
}

// AppendInRange implements Links.
func (s *Space) AppendInRange(nodes []int, node int) []int {
	first := len(nodes)
	if s.ground != nil {
		nodes = append(nodes, s.inRangeAcross(node)...)
	} else {
		nodes = s.appendWithin(nodes, node, s.senders[node].Reach)
	}
	if !s.jammers {
		return nodes
	}
	return keepNew(first, nodes, func(other int) bool { return !s.senders[node].Jams && !s.senders[other].Jams })
}

// AtLeast implements Links.
func (s *Space) AtLeast(from, to int) int {
	return hopsOver(s.places[from].Distance(s.places[to]), s.furthest)
}
