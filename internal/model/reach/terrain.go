package reach

import (
	"math"
	"slices"
	"sync/atomic"

	"testbed/internal/model/buildings"
	"testbed/internal/model/mobility"
	"testbed/internal/model/shadow"
	"testbed/linkmodel"
	"testbed/units"
)

// Terrain is what changes the mean power between two places, beside their distance. Each part may be nil.
//
// A link in it is the same as one in the open of the length that it seems to have, by its power.
type Terrain struct {
	Buildings *buildings.Map
	Shadow    *shadow.Field
}

// ground is a terrain at one instant. What it works out it keeps, since that costs far more than in the open.
type ground struct {
	Terrain
	places   []mobility.Place
	mostGain units.Decibels
	spots    []atomic.Pointer[shadow.Spot] // by node
	inRange  []atomic.Pointer[[]int]       // by node
}

func newGround(terrain Terrain, places []mobility.Place) *ground {
	g := &ground{Terrain: terrain, places: places, inRange: make([]atomic.Pointer[[]int], len(places))}
	if g.Shadow != nil {
		g.mostGain, g.spots = shadow.MostDeviations*g.Shadow.Deviation, make([]atomic.Pointer[shadow.Spot], len(places))
	}
	return g
}

// stretch is the longest that a sender's link can be, and seem to be of a given length.
func (g *ground) stretch(sender *Sender, length units.Metres) units.Metres {
	if g.Shadow == nil {
		return length
	}
	return sender.Path.Distance(sender.Path.Power(length) / units.Watts(g.mostGain.Ratio()))
}

func (g *ground) furthest(senders []Sender) units.Metres {
	longest := &senders[0]
	for i := range senders {
		if senders[i].Reach > longest.Reach {
			longest = &senders[i]
		}
	}
	return g.stretch(longest, longest.Reach)
}

func (g *ground) spot(node int) *shadow.Spot {
	if g.spots[node].Load() == nil {
		g.spots[node].Store(new(g.Shadow.At(g.places[node])))
	}
	return g.spots[node].Load()
}

// across visits, in order, the nodes that seem to be within a radius. It gives what the terrain does to each one's power.
func (s *Space) across(node int, radius units.Metres, visit func(other int, distance units.Metres, gain units.Decibels)) {
	g, sender, here := s.ground, &s.senders[node], s.places[node]
	near := s.appendWithin(make([]int, 0, 256), node, g.stretch(sender, radius))
	slices.Sort(near)
	least := sender.Path.Power(radius)
	for _, other := range near {
		distance := here.Distance(s.places[other])
		var gain units.Decibels
		if g.Shadow != nil {
			gain = g.Shadow.Gain(g.spot(node), g.spot(other))
		}
		margin := units.Decibels(math.Log(float64(sender.Path.Power(distance)/least)) / logPerDecibel)
		if g.Buildings != nil && margin+gain >= 0 {
			gain -= g.Buildings.Loss(here, s.places[other], margin+gain)
		}
		if margin+gain >= 0 || gain == 0 && distance <= radius {
			visit(other, distance, gain)
		}
	}
}

const logPerDecibel = math.Ln10 / 10

func (s *Space) appendAcross(links []Link, node int, radius units.Metres, linkAt LinkAt) []Link {
	sender := &s.senders[node]
	onlySensed := 0.99 * sender.Path.Power(sender.Reach) // under this, the length that it seems to have does not matter
	s.across(node, radius, func(other int, distance units.Metres, gain units.Decibels) {
		if gain != 0 {
			power := sender.Path.Power(distance) * units.Watts(math.Exp(logPerDecibel*float64(gain)))
			if power < onlySensed {
				links = append(links, Link{other, linkmodel.Link{Power: power, Loss: 1}})
				return
			}
			distance = min(sender.Path.Distance(power), radius)
		}
		links = append(links, Link{other, linkAt(distance)})
	})
	return links
}

func (s *Space) inRangeAcross(node int) []int {
	known := &s.ground.inRange[node]
	if known.Load() == nil {
		var nodes []int
		s.across(node, s.senders[node].Reach, func(other int, _ units.Metres, _ units.Decibels) { nodes = append(nodes, other) })
		known.Store(&nodes)
	}
	return *known.Load()
}
