package emu

import (
	"time"

	"testbed/emu/internal/routers"
	"testbed/internal/model/mesh"
	"testbed/internal/run/feedback"
	"testbed/internal/run/plan"
	"testbed/internal/run/recorder"
	"testbed/units"
)

// listener also tells each router how strongly it hears its neighbours.
type listener struct {
	*feedback.Listener
	mesh  *mesh.Table
	nodes []*node
}

func newListener(p *plan.Plan, r *recorder.Recorder, nodes []*node) listener {
	l := listener{feedback.New(p, r), p.Mesh, nodes}
	for i, n := range nodes {
		if n.router != nil {
			l.Routers[i] = fedRouter{n.router}
		}
	}
	return l
}

type fedRouter struct{ *routers.Router }

func (r fedRouter) SetQueued(length, size int) { r.Page.SetQueued(length, size) }

func (l listener) Signal(iface, from int, power units.Watts) {
	own := &l.mesh.Interfaces[iface]
	if router := l.nodes[own.Node].router; router != nil {
		router.Page.SetPower(own.Place, l.mesh.Interfaces[from].Hardware.Address(), power)
	}
}

func (l listener) Rated(iface, peer int, rate units.BitRate) {
	l.Listener.Rated(iface, peer, rate)
	own := &l.mesh.Interfaces[iface]
	if router := l.nodes[own.Node].router; router != nil && peer >= 0 {
		router.Page.SetRate(own.Place, l.mesh.Interfaces[peer].Hardware.Address(), rate)
	}
}

func (l listener) Busy(node int, until time.Duration) {
	if router := l.nodes[node].router; router != nil {
		router.Page.SetBusyUntil(until)
	}
}
