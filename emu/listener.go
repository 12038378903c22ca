package emu

import (
	"testbed/emu/internal/routers"
	"testbed/internal/run/feedback"
	"testbed/internal/run/recorder"
	"testbed/units"
)

// listener also tells each router how strongly it hears its neighbours.
type listener struct {
	feedback.Listener
	nodes []*node
}

func newListener(r *recorder.Recorder, nodes []*node) listener {
	l := listener{feedback.Listener{Recorder: r, Routers: make([]feedback.Router, len(nodes))}, nodes}
	for i, n := range nodes {
		if n.router != nil {
			l.Routers[i] = fedRouter{n.router}
		}
	}
	return l
}

type fedRouter struct{ *routers.Router }

func (r fedRouter) SetQueued(length int) { r.Page.SetQueued(length) }

func (l listener) Signal(node, from int, power units.Watts) {
	if router := l.nodes[node].router; router != nil {
		router.Page.SetPower(from, power)
	}
}
