package plan

import (
	"math"
	"slices"

	"testbed/internal/model/layout"
	"testbed/internal/model/mobility"
	"testbed/internal/model/reach"
	"testbed/internal/model/seed"
	"testbed/topo"
	"testbed/units"
)

// A band is the nodes that form groups together: those with the same model and region.
type band struct {
	model  topo.Mobility
	region topo.Region
}

type grouping struct {
	filling map[band]*group
	count   int
}

type group struct {
	centre  mobility.Mover
	members int
}

// place gives each node streams of its own, so that adding a node moves none of the others.
func (p *Plan) place() {
	groups, drawn := grouping{filling: map[band]*group{}}, p.drawing()
	p.movers, p.Fixed = make([]mobility.Mover, len(p.Nodes)), make([]*units.Point, len(p.Nodes))
	for i := range p.Nodes {
		node, region := &p.Nodes[i], p.RegionOf(i)
		still := node.Scripted || p.MobilityOf(i).Model == topo.Static
		start, known := p.StartOf(i)
		if !known && still && node.Area == nil && drawn != nil {
			start, known = drawn[i], true
		}
		corner := mobility.Place{Point: region.Corner, Height: p.startHeight(i, still)}
		within := units.Point{X: start.X - corner.X, Y: start.Y - corner.Y}
		if !known {
			within = groundOf(region).RandomPoint(seed.Stream(p.Seed, seed.Placement, i))
			start = units.Point{X: within.X + corner.X, Y: within.Y + corner.Y}
		} else if still {
			p.Fixed[i] = &start
		}
		if still {
			p.movers[i] = script(node, mobility.Place{Point: start, Height: corner.Height})
			continue
		}
		var sky mobility.Sky
		if heights := region.Altitude; heights.Max > 0 && p.MobilityOf(i).Model.Flies() {
			sky, corner.Height = mobility.Sky{Depth: heights.Max - heights.Min, Start: corner.Height - heights.Min}, heights.Min
		}
		p.movers[i] = mobility.Shifted(p.modelled(i, within, sky, &groups), corner)
	}
}

func groundOf(region topo.Region) mobility.Area {
	return mobility.Area{Width: region.Width, Height: region.Height}
}

// startHeight is drawn from the altitude, unless the node has one of its own or has been put on the ground to stay.
func (p *Plan) startHeight(node int, still bool) units.Metres {
	n, heights := &p.Nodes[node], p.RegionOf(node).Altitude
	if heights.Max == 0 || n.Height != 0 || n.Scripted || still && n.At != nil {
		return n.Height
	}
	return draw(heights, seed.Stream(p.Seed, seed.Heights, node).Float64())
}

// drawing lays a graph out. It is nil if any links follow from places.
func (p *Plan) drawing() []units.Point {
	const linkLength = 200
	graphs := make([]reach.Links, len(p.Networks))
	for i, n := range p.Networks {
		if n.Graph == nil {
			return nil
		}
		graphs[i] = n.Graph
	}
	links, rows := p.Mesh.Join(graphs), make(reach.Table, len(p.Nodes))
	for from := range rows {
		rows[from] = slices.CompactFunc(links.AppendFrom(nil, from), func(a, b reach.Link) bool { return a.To == b.To })
	}
	neighbours := make([][]int, len(rows))
	for from, row := range rows {
		for _, link := range row {
			neighbours[from] = append(neighbours[from], link.To)
			if !reach.Find(rows[link.To], from).InRange {
				neighbours[link.To] = append(neighbours[link.To], from)
			}
		}
	}
	return layout.Of(neighbours, linkLength)
}

func script(node *topo.Node, start mobility.Place) mobility.Mover {
	if len(node.Waypoints) == 0 {
		return mobility.Shifted(mobility.Static(start.Point), mobility.Place{Height: start.Height})
	}
	orders := make([]mobility.Order, len(node.Waypoints))
	for i, w := range node.Waypoints {
		orders[i] = mobility.Order{Time: w.Time, To: mobility.Place{Point: w.To, Height: node.HeightAt(i)}, Speed: w.Speed, Jump: w.Jump}
	}
	return mobility.Script(start, orders)
}

// modelled moves a node within its region, whose corner is the origin here.
func (p *Plan) modelled(node int, start units.Point, sky mobility.Sky, groups *grouping) mobility.Mover {
	m, region := p.MobilityOf(node), p.RegionOf(node)
	area, speeds, random := groundOf(region), mobility.Speeds(m.Speed), seed.Stream(p.Seed, seed.Movement, node)
	waypoint := mobility.RandomWaypoint{Area: area, Sky: sky, Speeds: speeds, Pause: m.Pause}
	switch m.Model {
	case topo.RandomWaypoint:
		if waypoint.PauseFirst = m.PauseFirst; m.SteadyState && speeds.Max > 0 {
			return waypoint.SteadyState(random)
		}
		return waypoint.From(start, random)
	case topo.RandomWalk:
		return mobility.RandomWalk{Area: area, Sky: sky, Speeds: speeds, Interval: m.Interval}.From(start, random)
	case topo.RandomDirection:
		return mobility.RandomDirection{Area: area, Speeds: speeds, Pause: m.Pause}.From(start, random)
	case topo.GaussMarkov:
		return mobility.GaussMarkov{
			Area: area, Speeds: speeds, Interval: m.Interval, Memory: m.Memory, HeadingDeviation: m.HeadingDeviation * math.Pi / 180,
			Sky: sky, PitchDeviation: m.PitchDeviation * math.Pi / 180,
		}.From(start, random)
	case topo.Manhattan:
		return mobility.Manhattan{Area: area, Speeds: speeds, Pause: m.Pause, Block: m.Block, Turn: m.Turn}.From(start, random)
	case topo.Group:
		model := mobility.Group{Centres: waypoint, Radius: m.GroupRadius, MemberSpeed: m.MemberSpeed}
		// Only what the model reads counts, since a stored scenario has no more.
		key := band{topo.Mobility{Speed: m.Speed, Pause: m.Pause, GroupSize: m.GroupSize, GroupRadius: m.GroupRadius, MemberSpeed: m.MemberSpeed}, region}
		if g := groups.filling[key]; g == nil || g.members == m.GroupSize {
			groups.filling[key] = &group{centre: model.Centre(seed.Stream(p.Seed, seed.Groups, groups.count))}
			groups.count++
		}
		groups.filling[key].members++
		return model.Member(groups.filling[key].centre, random)
	}
	return mobility.Static(start)
}
