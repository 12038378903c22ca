package scene

import (
	"cmp"
	"math"
	"time"

	"testbed/internal/run/plan"
	"testbed/routing"
	"testbed/topo"
	"testbed/units"
)

func stageOf(p *plan.Plan, gauges []lossGauge, engine string, interval time.Duration) Stage {
	first := &p.Networks[0]
	s := Stage{
		Format: Format, Name: p.Name, Protocol: p.ProtocolName(), Engine: engine, MAC: p.MACName(), Interval: interval.Seconds(),
		Area: areaOf(p), Reach: float64(first.Reach), QueueSize: p.Radio.Queue, Flows: []Flow{},
		Losses: true, Warmup: p.Warmup.Seconds(), Buildings: outlinesOf(p.Obstacles), Adapts: p.Adapts(),
		Tick: p.Mobility.Tick.Seconds(), Heights: heightsOf(p), Sound: gauges[0].soundWithin(anyStation),
	}
	if p.Duration > 0 {
		s.Duration = new(p.Duration.Seconds())
	}
	for i := range p.Nodes {
		s.Nodes = append(s.Nodes, nodeOf(p, i))
	}
	for station, node := range first.Nodes {
		if first.ReachOf(station) != first.Reach && p.Nodes[node].Jammer == nil {
			s.Nodes[node].Reach = float64(first.ReachOf(station))
			s.Nodes[node].Sound = gauges[0].soundWithin(station)
		}
	}
	if p.Mesh.Flat {
		s.Links = linksOf(first)
	} else {
		s.Networks = networksOf(p, gauges)
	}
	for _, flow := range p.Flows {
		shown := Flow{From: flow.From, To: flow.To[0], Type: string(flow.Type), IPv6: flow.Address.Is6()}
		shown.Start = Seconds(flow.Start)
		if flow.Stop < cmp.Or(p.Duration, units.Longest) {
			shown.Stop = Seconds(flow.Stop)
		}
		if flow.Announced {
			shown.Address, shown.Receivers = flow.Address.String(), flow.To
		} else if flow.ForMany() {
			shown.To, shown.Group = flow.From, flow.Group
		}
		s.Flows = append(s.Flows, shown)
	}
	return s
}

func nodeOf(p *plan.Plan, i int) Node {
	node := &p.Mesh.Nodes[i]
	shown := Node{
		Name: node.Name, Address: p.Mesh.Main(i).String(), Protocol: p.RoutingOf(i).Protocol.Name,
		Battery: float64(p.Batteries[i]), Drops: float64(p.Nodes[i].Drops),
	}
	if node.Address6.IsValid() {
		shown.Address6 = node.Address6.String()
	}
	for _, prefix := range node.Announces {
		shown.Announces = append(shown.Announces, prefix.String())
	}
	if jammer := p.Nodes[i].Jammer; jammer != nil {
		shown.Jammer, shown.Jams = jammer.Kind(), Spell{Seconds(jammer.Start), Seconds(jammer.Stop)}
	}
	if p.QueueSize(i) != p.Radio.Queue {
		shown.QueueSize = p.QueueSize(i)
	}
	if attack := p.AttackOf(i); attack != nil {
		shown.Attack = attackOf(attack)
	}
	return shown
}

func attackOf(attack *routing.Attack) *Attack {
	shown := &Attack{Kind: string(attack.Kind), Spell: Spell{Seconds(attack.Start), Seconds(attack.Stop)}}
	switch attack.Kind {
	case routing.GreyHole:
		shown.Drops = float64(attack.Drops)
	case routing.RequestFlood:
		shown.Rate = float64(attack.Rate)
	}
	return shown
}

func outlinesOf(obstacles *topo.Obstacles) (outlines [][][]float64) {
	if obstacles == nil {
		return nil
	}
	for _, building := range obstacles.Buildings {
		rings := make([][]float64, len(building.Rings))
		for i, ring := range building.Rings {
			for _, corner := range ring {
				rings[i] = append(rings[i], metres(corner.X), metres(corner.Y))
			}
		}
		outlines = append(outlines, rings)
	}
	return outlines
}

func networksOf(p *plan.Plan, gauges []lossGauge) (networks []Network) {
	for i := range p.Networks {
		n := &p.Networks[i]
		shown := Network{Name: n.Name, Kind: n.Kind(), Nodes: n.Nodes, Links: linksOf(n)}
		if n.Wire {
			shown.Interfaces = []string{p.Mesh.Interfaces[n.First].Name, p.Mesh.Interfaces[n.First+1].Name}
		} else {
			shown.Reach, shown.Sound = float64(n.Reach), gauges[i].soundWithin(anyStation)
		}
		networks = append(networks, shown)
	}
	return networks
}

// linksOf is nil if they follow from places.
func linksOf(n *plan.Network) (links []Link) {
	if n.Graph != nil {
		links = []Link{}
	}
	for from, row := range n.Graph {
		for _, link := range row {
			links = append(links, Link{n.Nodes[from], n.Nodes[link.To], float64(link.Loss), link.Delay.Seconds(), float64(link.Rate)})
		}
	}
	return links
}

func areaOf(s *plan.Plan) Box {
	b := Box{math.Inf(1), math.Inf(1), math.Inf(-1), math.Inf(-1)}
	add := func(p units.Point) {
		x, y := float64(p.X), float64(p.Y)
		b = Box{min(b.Left, x), min(b.Bottom, y), max(b.Right, x), max(b.Top, y)}
	}
	for i, node := range s.Nodes {
		if region := s.RegionOf(i); s.Fixed[i] == nil {
			add(region.Corner)
			add(units.Point{X: region.Corner.X + region.Width, Y: region.Corner.Y + region.Height})
		} else {
			add(*s.Fixed[i])
		}
		for _, waypoint := range node.Waypoints {
			if waypoint.Jump || waypoint.Speed > 0 {
				add(waypoint.To)
			}
		}
	}
	for _, event := range s.Events {
		if event.Action == topo.Move {
			add(event.To)
		}
	}
	return b
}

func heightsOf(p *plan.Plan) (span [2]float64) {
	add := func(height units.Metres) {
		span = [2]float64{min(span[0], metres(height)), max(span[1], metres(height))}
	}
	for i := range p.Nodes {
		node := &p.Nodes[i]
		add(node.Height)
		add(p.RegionOf(i).Altitude.Max)
		for waypoint := range node.Waypoints {
			add(node.HeightAt(waypoint))
		}
	}
	for _, event := range p.Events {
		if event.Height != nil {
			add(*event.Height)
		}
	}
	return span
}
