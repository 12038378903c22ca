// Package plan makes a scenario concrete: it places the nodes, moves them, and draws flows and batteries.
// Every engine runs from a plan, so the same seed gives each of them the same world.
package plan

import (
	"slices"
	"time"

	"testbed/internal/energy"
	"testbed/internal/ethernet"
	"testbed/internal/mac"
	"testbed/internal/mobility"
	"testbed/internal/seed"
	"testbed/internal/topology"
	"testbed/routing"
	"testbed/topo"
	"testbed/units"
)

// A Plan is one run's world. Nodes are known by their index in Nodes.
type Plan struct {
	*topo.Scenario
	Flows     []Flow
	Batteries []units.Joules // 0 is mains power

	movers    []mobility.Mover
	positions []units.Point
	links     topology.Links
}

// New draws a world from the scenario's seed.
func New(s *topo.Scenario) *Plan {
	p := &Plan{Scenario: s, Flows: drawFlows(s), movers: newMovers(s)}
	for i, node := range s.Nodes {
		battery := node.Battery
		if battery == 0 {
			battery = draw(s.Energy.Battery, seed.Stream(s.Seed, seed.Batteries, i).Float64())
		}
		p.Batteries = append(p.Batteries, battery)
	}
	return p
}

func draw[T ~float64 | ~int64](span topo.Span[T], uniform float64) T {
	return span.Min + T(float64(span.Max-span.Min)*uniform)
}

// An Instant is the world at one time. It never changes, and may be shared between goroutines.
type Instant struct {
	Time   time.Duration
	States []mobility.State
	Links  topology.Links
	Moved  bool // since the instant before
}

// At returns the world at a time. Times must not go back from one call to the next.
func (p *Plan) At(t time.Duration) Instant {
	now := Instant{Time: t, States: make([]mobility.State, len(p.movers))}
	positions := make([]units.Point, len(p.movers))
	for i, mover := range p.movers {
		now.States[i] = mover.At(t)
		positions[i] = now.States[i].Position
	}
	if now.Moved = !slices.Equal(positions, p.positions); now.Moved {
		horizon := p.Radio.Reach()
		if p.Radio.MAC != topo.Ideal {
			horizon = max(horizon, p.Radio.SenseRange)
		}
		p.positions, p.links = positions, topology.NewField(&p.Radio.Radio, horizon, positions)
	}
	now.Links = p.links
	return now
}

// Interfaces describes the nodes' interfaces to a MAC model.
func (p *Plan) Interfaces() mac.Config {
	r := p.Radio
	config := mac.Config{
		Rate: r.Rate, Queue: r.Queue, Batteries: p.Batteries,
		Draw: energy.Draw{Transmit: p.Energy.Transmit, Receive: p.Energy.Receive, Idle: p.Energy.Idle},
	}
	if r.MAC != topo.Ideal {
		wrapper, wraps := p.Routing.Config.(routing.Encapsulator)
		config.Overhear = wraps && wrapper.Overhears()
		config.Channel = &mac.Channel{
			PHY: mac.Dot11b(), BasicRate: r.BasicRate, RTSCTS: r.RTSCTS, Capture: r.Capture, ShortTries: r.ShortTries, LongTries: r.LongTries,
		}
		if r.MAC == topo.Dot11g {
			config.Channel.PHY = mac.Dot11g()
		}
	}
	return config
}

// Router is what a node's router is told of itself.
func (p *Plan) Router(node int) routing.Node {
	return routing.Node{Address: ethernet.Address(node), MTU: ethernet.MTU, NetworkSize: len(p.Nodes), Senses: routing.SenseAll}
}

// Names lists the nodes' names.
func (p *Plan) Names() []string {
	names := make([]string, len(p.Nodes))
	for i, node := range p.Nodes {
		names[i] = node.Name
	}
	return names
}
