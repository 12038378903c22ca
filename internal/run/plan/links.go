package plan

import (
	"cmp"
	"slices"

	"testbed/internal/model/fading"
	"testbed/internal/model/mobility"
	"testbed/internal/model/reach"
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
		if frames != nil {
			return fadingSender(radio, law)
		}
		return reach.Sender{Link: radio.Link, Reach: radio.Range, Horizon: max(radio.Range, radio.SenseRange)}
	}
	common := describe(n.Radio.Radio)
	n.Reach, n.plain = common.Reach, frames == nil
	n.senders = slices.Repeat([]reach.Sender{common}, len(n.Nodes))
	for station, node := range n.Nodes {
		if radio := p.RadioOf(node); n.number == 0 && radio != n.Radio.Radio {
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
	if r.Propagation == linkmodel.LogDistance {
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

func (p *Plan) relink(now *Instant) {
	now.Networks = make([]reach.Links, len(p.Networks))
	raised := now.Raised()
	for i := range p.Networks {
		links := p.Networks[i].linksAmong(now.States, raised)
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
	space := reach.NewSpace(n.senders, places)
	if frames := n.frames(); frames != nil {
		return space.Faded(frames)
	}
	return space
}
