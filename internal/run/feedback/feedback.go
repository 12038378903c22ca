// Package feedback passes what a medium reports to the recorder, and each node's own part of it to that node's router.
package feedback

import (
	"time"

	"testbed/internal/model/ethernet"
	"testbed/internal/model/mac"
	"testbed/internal/run/plan"
	"testbed/internal/run/recorder"
	"testbed/routing"
)

// A Router is a node's router as its interfaces see it. It must not change or keep the packets.
type Router interface {
	routing.Watcher
	// TransmitFailed is also given the interface's place among the node's.
	TransmitFailed(packet routing.Packet, nextHop routing.Addr, place int)
	Recalled(packet routing.Packet, nextHop routing.Addr)
	// SetQueued tells of the node's fullest queue.
	SetQueued(length, size int)
}

// Listener implements mac.Listener.
type Listener struct {
	*recorder.Recorder
	Routers []Router // by node; nil where there is none of ours

	plan   *plan.Plan
	queued []int // by interface
}

// New returns a listener with no routers yet.
func New(p *plan.Plan, r *recorder.Recorder) *Listener {
	return &Listener{Recorder: r, Routers: make([]Router, len(p.Nodes)), plan: p, queued: make([]int, len(p.Mesh.Interfaces))}
}

// Lost implements mac.Listener. Protocols are told only of IPv4.
func (l *Listener) Lost(now time.Duration, frame *mac.Frame, why mac.Loss) {
	l.Recorder.Lost(now, frame, why)
	from := &l.plan.Mesh.Interfaces[frame.From]
	router, to := l.Routers[from.Node], ethernet.Receiver(frame.Data)
	packet, isIP := ethernet.Packet(frame)
	switch {
	case router == nil || !isIP || packet.Is6() || to.Tag() != from.Hardware.Tag():
	case why.Noticed():
		router.TransmitFailed(routing.Packet(packet), to.Address(), from.Place)
	case why == mac.LinkBroken:
		router.Recalled(routing.Packet(packet), to.Address())
	}
}

// Queued implements mac.Listener.
func (l *Listener) Queued(iface, length int) {
	l.Recorder.Queued(iface, length)
	l.queued[iface] = length
	node := l.plan.Mesh.NodeOf(iface)
	if l.Routers[node] == nil {
		return
	}
	var fullest, size int
	for _, i := range l.plan.Mesh.Nodes[node].Interfaces {
		if room := l.plan.NetworkOf(i).Radio.Queue; size == 0 || l.queued[i]*size > fullest*room {
			fullest, size = l.queued[i], room
		}
	}
	l.Routers[node].SetQueued(fullest, size)
}
