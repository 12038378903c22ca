package plan

import (
	"cmp"
	"slices"

	"testbed/internal/model/fading"
	"testbed/internal/model/mobility"
	"testbed/internal/model/reach"
	"testbed/internal/model/seed"
	"testbed/internal/model/shadow"
	"testbed/linkmodel"
	"testbed/topo"
	"testbed/units"
)

// newGraph is for a network whose links are listed. All have the power that the radio has at half its range.
func (p *Plan) newGraph(network int, links []topo.Link) reach.Table {
	n := &p.Networks[network]
	r, table := &n.Radio, make(reach.Table, len(n.Nodes))
	station := func(name string) int { return p.Mesh.On(p.index[name], network) - n.First }
	for _, given := range slices.Backward(links) {
		link := linkmodel.Link{InRange: true, Power: r.Power(r.Range / 2), Loss: *cmp.Or(given.Loss, &r.Loss), Delay: r.Delay, Rate: r.Rate}
		if r.MAC == topo.Ideal {
			link.Delay, link.Rate = *cmp.Or(given.Delay, &r.Delay), cmp.Or(given.Rate, r.Rate)
		}
		from, to := station(given.From), station(given.To)
		if table[from] = append(table[from], reach.Link{To: to, Link: link}); !given.OneWay {
			table[to] = append(table[to], reach.Link{To: from, Link: link})
		}
	}
	for from, row := range table {
		slices.SortStableFunc(row, func(a, b reach.Link) int { return cmp.Compare(a.To, b.To) })
		table[from] = slices.CompactFunc(row, func(a, b reach.Link) bool { return a.To == b.To })
	}
	return table
}

// tuneRadios works out how each station's frames carry.
func (p *Plan) tuneRadios(n *Network) {
	frames := n.frames()
	var law *fading.Law
	if frames != nil && frames.M > 0 {
		law = fading.Nakagami(frames.M, frames.Shadowing)
	}
	describe := func(radio linkmodel.Radio) reach.Sender {
		if n.Radio.MAC == topo.Ideal {
			radio.SenseRange = radio.Range
		}
		if n.Radio.ShadowingDistance > 0 { // the terrain has it
			radio.Shadowing = 0
		}
		s := reach.Sender{Link: radio.Link, Reach: radio.Range, Horizon: max(radio.Range, radio.SenseRange)}
		if frames != nil {
			s = fadingSender(radio, law)
		}
		if n.Radio.Reception == topo.SINR { // what is under the floor on average is left out, however it may fade
			s.Horizon = max(s.Reach, radio.SenseRange)
		}
		s.Path = radio.Path
		return s
	}
	if n.Radio.ShadowingDistance > 0 && n.Radio.Shadowing > 0 {
		n.terrain.Shadow = shadow.New(n.Radio.Shadowing, n.Radio.ShadowingDistance, seed.Stream(p.Seed, seed.Shadowing, n.number))
	}
	if n.Graph == nil {
		n.terrain.Buildings = p.buildings
	}
	n.Uneven = n.terrain != reach.Terrain{}
	common := describe(n.Radio.Radio)
	n.Reach, n.plain = common.Reach, frames == nil && !n.Uneven
	n.CommonLink = meanLink(common)
	n.senders = slices.Repeat([]reach.Sender{common}, len(n.Nodes))
	for station, node := range n.Nodes {
		if jammer := p.Nodes[node].Jammer; jammer != nil && !n.Wire {
			n.senders[station], n.plain, n.Uneven = describe(jammer.On(&n.Radio)), false, true
			n.senders[station].Jams = true
		} else if radio := p.RadioOf(node); n.number == 0 && radio != n.Radio.Radio {
			n.senders[station], n.plain = describe(radio), false
		}
	}
}

// frames is nil if every frame has its link's mean power.
func (n *Network) frames() *fading.Frames {
	r := &n.Radio
	frames := &fading.Frames{
		M:        map[topo.Fading]float64{topo.Nakagami: r.NakagamiM, topo.Rayleigh: 1}[r.Fading],
		ReadFrom: r.Sensitivity(), SensedFrom: r.Power(r.SenseRange),
	}
	if r.Propagation == linkmodel.LogDistance && r.ShadowingDistance == 0 {
		frames.Shadowing = r.Shadowing
	}
	if frames.M == 0 && frames.Shadowing == 0 {
		return nil
	}
	return frames
}

// fadingSender is for a radio whose frames' power varies: by the law, or if that is nil by its shadowing alone.
func fadingSender(radio linkmodel.Radio, law *fading.Law) reach.Sender {
	average := func(radio linkmodel.Radio) (reach.LinkAt, units.Metres) {
		if law == nil {
			return radio.Link, radio.Reach()
		}
		faded := law.On(radio)
		return faded.Link, faded.Reach()
	}
	var s reach.Sender
	s.Average, s.Reach = average(radio)

	// Sensing ends as a link does, where next to no frame is strong enough, but by its own threshold.
	sensing := radio
	sensing.Range = max(radio.Range, radio.SenseRange)
	_, s.Horizon = average(sensing)

	steady := radio
	steady.Range, steady.Shadowing = s.Reach, 0
	s.Link = steady.Link
	return s
}

// ReachOf is the length of a station's longest link, where links follow from places.
func (n *Network) ReachOf(station int) units.Metres { return n.senders[station].Reach }

// LinkOf gives a station's link of any length in the open, with the loss that fading or shadowing gives.
func (n *Network) LinkOf(station int) reach.LinkAt { return meanLink(n.senders[station]) }

func meanLink(s reach.Sender) reach.LinkAt {
	if s.Average != nil {
		return s.Average
	}
	return s.Link
}

func (p *Plan) relink(now *Instant) {
	now.Networks, now.Unharmed = make([]reach.Links, len(p.Networks)), make([]reach.Links, len(p.Networks))
	raised := now.Raised()
	for i := range p.Networks {
		links := p.Networks[i].linksAmong(now.States, raised)
		now.Unharmed[i] = links
		if len(now.Faults[i]) > 0 {
			links = now.Faults[i].On(links)
		}
		now.Networks[i] = p.Networks[i].Without(links, now.Off)
	}
	now.Links = p.Mesh.Join(now.Networks)
}

func (n *Network) linksAmong(states []mobility.State, raised bool) reach.Links {
	if n.Graph != nil {
		return n.Graph
	}
	if n.plain && !raised {
		positions := make([]units.Point, len(n.Nodes))
		for station, node := range n.Nodes {
			positions[station] = states[node].Position
		}
		return reach.NewField(&n.Radio.Radio, n.senders[0].Horizon, positions)
	}
	places := make([]mobility.Place, len(n.Nodes))
	for station, node := range n.Nodes {
		places[station] = states[node].Place()
	}
	space := reach.NewSpace(n.senders, places, n.terrain)
	if frames := n.frames(); frames != nil {
		return space.Faded(frames)
	}
	return space
}
