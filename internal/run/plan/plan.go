// Package plan makes a scenario concrete: it places the nodes, moves them, and draws flows and batteries.
// Every engine runs from a plan, so the same seed gives each of them the same world.
package plan

import (
	"testbed/internal/model/buildings"
	"testbed/internal/model/ethernet"
	"testbed/internal/model/forward"
	"testbed/internal/model/mesh"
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
	Mesh        *mesh.Table
	Networks    []Network                     // as in the table
	FixedRoutes map[int][]routing.PrefixRoute // by node
	Flows       []Flow
	Batteries   []units.Joules // 0 is mains power
	Fixed       []*units.Point // where each node starts, unless chance or a model decides where it is
	Selfish     []selfish.Rule // by node; nil if none drops anything

	index     map[string]int    // of each node, by name
	audiences map[string][]int  // by group
	attacks   []*routing.Attack // by node; nil if all are honest
	movers    []mobility.Mover
	buildings *buildings.Map // nil in the open
	steering  steering
	latest    Instant
	locates   bool
	past      []pastStates // for the location service, oldest first
}

// New draws a world from the scenario's seed.
func New(s *topo.Scenario) *Plan {
	p := &Plan{Scenario: s, index: map[string]int{}, audiences: map[string][]int{}, steering: newSteering(s)}
	p.latest.Off, p.latest.Halted = make([]bool, len(s.Nodes)), make([]bool, len(s.Nodes))
	p.latest.Away = make([]bool, len(s.Nodes))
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
			p.Selfish[i] = p.dropRule(i, node.Drops, seed.Drops)
		}
	}
	p.buildings = mapOf(s.Obstacles)
	p.attach()
	p.fixRoutes()
	p.latest.Faults = make([]reach.Faults, len(p.Networks))
	p.Flows = p.drawFlows()
	p.drawAttackers()
	p.place()
	p.locates = s.HasLocations()
	return p
}

func draw[T ~float64 | ~int64](span topo.Span[T], uniform float64) T {
	return span.Min + T(float64(span.Max-span.Min)*uniform)
}

// Router is what a node's router is told of itself.
func (p *Plan) Router(node int) routing.Node {
	return routing.Node{Address: p.Mesh.Nodes[node].Address, MTU: ethernet.MTU, NetworkSize: len(p.Nodes), Senses: routing.SenseAll | routing.SenseLocations}
}

// Rules says what a node does with packets.
func (p *Plan) Rules(node int) forward.Rules {
	r := p.RoutingOf(node)
	rules := p.Mesh.Rules(node, &r.Protocol)
	rules.Floods = r.Floods()
	return rules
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
