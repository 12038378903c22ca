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

// newGraph is nil unless the scenario lists its links. All have the power that the radio has at half its range.
func (p *Plan) newGraph() reach.Table {
	if p.Links == nil {
		return nil
	}
	r, table := &p.Radio, make(reach.Table, len(p.Nodes))
	for _, given := range slices.Backward(p.Links) {
		link := linkmodel.Link{InRange: true, Power: r.Power(r.Range / 2), Loss: *cmp.Or(given.Loss, &r.Loss), Delay: r.Delay, Rate: r.Rate}
		if r.MAC == topo.Ideal {
			link.Delay, link.Rate = *cmp.Or(given.Delay, &r.Delay), cmp.Or(given.Rate, r.Rate)
		}
		from, to := p.index[given.From], p.index[given.To]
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

// tuneRadios works out how each node's frames carry.
func (p *Plan) tuneRadios() {
	frames := p.frames()
	var law *fading.Law
	if frames != nil && frames.M > 0 {
		law = fading.Nakagami(frames.M, frames.Shadowing)
	}
	describe := func(radio linkmodel.Radio) reach.Sender {
		if p.Radio.MAC == topo.Ideal {
			radio.SenseRange = radio.Range
		}
		if frames != nil {
			return fadingSender(radio, law)
		}
		return reach.Sender{Link: radio.Link, Reach: radio.Range, Horizon: max(radio.Range, radio.SenseRange)}
	}
	common := describe(p.Radio.Radio)
	p.Reach, p.plain = common.Reach, frames == nil
	p.senders = slices.Repeat([]reach.Sender{common}, len(p.Nodes))
	for i := range p.Nodes {
		if radio := p.RadioOf(i); radio != p.Radio.Radio {
			p.senders[i], p.plain = describe(radio), false
		}
	}
}

// frames is nil if every frame has its link's mean power.
func (p *Plan) frames() *fading.Frames {
	r := &p.Radio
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

// ReachOf is the length of a node's longest link, where links follow from places.
func (p *Plan) ReachOf(node int) units.Metres { return p.senders[node].Reach }

func (p *Plan) linksAt(now *Instant) (links reach.Links) {
	switch {
	case p.Graph != nil:
		links = p.Graph
	case p.plain && !now.Raised():
		positions := make([]units.Point, len(now.States))
		for i := range now.States {
			positions[i] = now.States[i].Position
		}
		links = reach.NewField(&p.Radio.Radio, p.senders[0].Horizon, positions)
	default:
		places := make([]mobility.Place, len(now.States))
		for i := range now.States {
			places[i] = now.States[i].Place()
		}
		space := reach.NewSpace(p.senders, places)
		links = space
		if frames := p.frames(); frames != nil {
			links = space.Faded(frames)
		}
	}
	if len(now.Faults) > 0 {
		links = now.Faults.On(links)
	}
	if slices.Contains(now.Off, true) {
		links = reach.Without(links, now.Off)
	}
	return links
}
