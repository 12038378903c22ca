// Package plan makes a scenario concrete: it places the nodes, moves them, and draws flows and batteries.
// Every engine runs from a plan, so the same seed gives each of them the same world.
package plan

import (
	"cmp"
	"slices"

	"testbed/internal/model/energy"
	"testbed/internal/model/ethernet"
	"testbed/internal/model/mac"
	"testbed/internal/model/mobility"
	"testbed/internal/model/reach"
	"testbed/internal/model/seed"
	"testbed/internal/model/selfish"
	"testbed/routing"
	"testbed/topo"
	"testbed/units"
)

// A Plan is one run's world. Nodes are known by their index in Nodes.
type Plan struct {
	*topo.Scenario
	Flows     []Flow
	Batteries []units.Joules // 0 is mains power
	Graph     reach.Table    // nil unless the scenario lists its links
	Fixed     []*units.Point // where each node starts, unless chance or a model decides where it is
	Reach     units.Metres   // of a node with no radio of its own
	Selfish   []selfish.Rule // by node; nil if none drops anything

	index    map[string]int // of each node, by name
	movers   []mobility.Mover
	senders  []reach.Sender
	plain    bool // they are all alike, and do not fade
	steering steering
	latest   Instant
}

// New draws a world from the scenario's seed.
func New(s *topo.Scenario) *Plan {
	p := &Plan{Scenario: s, index: map[string]int{}, steering: newSteering(s)}
	p.latest.Off, p.latest.Halted = make([]bool, len(s.Nodes)), make([]bool, len(s.Nodes))
	for i, node := range s.Nodes {
		p.index[node.Name] = i
		battery := node.Battery
		if battery == 0 && !node.Mains {
			battery = draw(s.Energy.Battery, seed.Stream(s.Seed, seed.Batteries, i).Float64())
		}
		p.Batteries = append(p.Batteries, battery)
		if node.Drops > 0 && p.Selfish == nil {
			p.Selfish = make([]selfish.Rule, len(s.Nodes))
		}
		if node.Drops > 0 {
			p.Selfish[i] = selfish.NewRule(ethernet.Address(i), node.Drops, seed.Stream(s.Seed, seed.Drops, i).Uint32())
		}
	}
	p.Graph, p.Flows = p.newGraph(), drawFlows(s, p.index)
	p.tuneRadios()
	p.place()
	return p
}

func draw[T ~float64 | ~int64](span topo.Span[T], uniform float64) T {
	return span.Min + T(float64(span.Max-span.Min)*uniform)
}

// Interfaces describes the nodes' interfaces to a MAC model.
func (p *Plan) Interfaces() mac.Config {
	r := p.Radio
	config := mac.Config{
		Rate: r.Rate, Queue: r.Queue, Batteries: p.Batteries,
		Draw: energy.Draw{Transmit: p.Energy.Transmit, Receive: p.Energy.Receive, Idle: p.Energy.Idle},
	}
	if r.MAC != topo.Ideal {
		config.Overhear = slices.ContainsFunc(p.Routings(), func(r *topo.Routing) bool {
			wrapper, wraps := r.Config.(routing.Encapsulator)
			return wraps && wrapper.Overhears()
		})
		phy := mac.PHYNamed(string(r.MAC))
		phy.Slot = cmp.Or(r.Slot, phy.Slot)
		config.Channel = &mac.Channel{
			PHY: phy, BasicRate: r.BasicRate, RTSCTS: r.RTSCTS, Capture: r.Capture,
			ShortTries: r.ShortTries, LongTries: r.LongTries,
		}
	}
	if p.Graph != nil {
		config.LinkQueue = r.Queue
	}
	if p.Selfish != nil {
		config.Drops = func(frame *mac.Frame) bool { return p.Selfish[frame.From].Drops(frame) }
	}
	return config
}

// Router is what a node's router is told of itself.
func (p *Plan) Router(node int) routing.Node {
	return routing.Node{Address: ethernet.Address(node), MTU: ethernet.MTU, NetworkSize: len(p.Nodes), Senses: routing.SenseAll}
}

// Index finds a node that the scenario has.
func (p *Plan) Index(name string) int { return p.index[name] }

// Names lists the nodes' names.
func (p *Plan) Names() []string {
	names := make([]string, len(p.Nodes))
	for i, node := range p.Nodes {
		names[i] = node.Name
	}
	return names
}
