package plan

import (
	"testbed/internal/model/reach"
	"testbed/routing"
	"testbed/topo"
	"testbed/units"
)

// What a run takes at its peak, garbage included. Each is rounded down from a measurement, so that what is refused
// would not have run.
const (
	perSensedLink units.Bytes = 100
	perNeighbour  units.Bytes = 200 // a router's own entries, for a protocol that does not say
	perFlow       units.Bytes = 2000

	perLabNode      units.Bytes = 1 << 20  // a namespace and a router
	perLabInterface units.Bytes = 50 << 10 // a further veth
	perLabLink      units.Bytes = 600      // mostly the kernel's neighbour entry
)

// A Footprint is a rough estimate of a run's memory.
type Footprint struct {
	Links     int // directed, and in range at the start
	Simulated units.Bytes
	Emulated  units.Bytes
}

// Estimate goes by the links of some of the nodes at time 0.
func Estimate(s *topo.Scenario) Footprint {
	const sample = 200
	p := New(s)
	links, nodes := p.At(0).Links, len(p.Nodes)
	stride := (nodes + sample - 1) / sample
	f := Footprint{Simulated: units.Bytes(len(p.Flows)) * perFlow}
	var (
		row  []reach.Link
		near []int
	)
	for node := 0; node < nodes; node += stride {
		row = links.AppendFrom(row[:0], node)
		near = links.AppendInRange(near[:0], node)
		alike := min(stride, nodes-node)
		f.Links += alike * len(near)
		f.Simulated += units.Bytes(alike) * (units.Bytes(len(row))*perSensedLink + p.routerSize(node, len(near)))
	}
	f.Emulated = f.Simulated + units.Bytes(nodes)*perLabNode + units.Bytes(f.Links)*perLabLink
	f.Emulated += units.Bytes(len(p.Mesh.Interfaces)-nodes) * perLabInterface
	return f
}

func (p *Plan) routerSize(node, neighbours int) units.Bytes {
	if sizer, says := p.RoutingOf(node).Config.(routing.Sizer); says {
		return sizer.Size(len(p.Nodes), neighbours)
	}
	return units.Bytes(neighbours) * perNeighbour
}
