package onoff

import (
	"net/netip"
	"slices"

	"testbed/internal/model/forward"
	"testbed/routing"
)

// This file passes each call on to the protocol, under the guard.

// Receive is as for a routing.Protocol.
func (r *Router) Receive(m routing.Message) {
	defer r.guard()
	r.protocol.Receive(m)
}

// NoRoute is as for a routing.Protocol.
func (r *Router) NoRoute(packet routing.Packet) {
	defer r.guard()
	if r.flooder != nil && packet.Destination() == routing.Broadcast {
		r.flooder.NoRoute(packet)
	} else {
		r.protocol.NoRoute(packet)
	}
}

// Carried is as for a routing.Protocol.
func (r *Router) Carried(t routing.Traffic) {
	defer r.guard()
	r.protocol.Carried(t)
}

// TransmitFailed is as for a routing.Protocol.
func (r *Router) TransmitFailed(packet routing.Packet, nextHop routing.Addr) {
	defer r.guard()
	r.protocol.TransmitFailed(packet, nextHop)
}

// Stop is as for a routing.Protocol.
func (r *Router) Stop() {
	defer r.guard()
	r.stop()
}

// Tables asks the protocol for its routes and neighbours, and adds the routes to prefixes that it has set.
func (r *Router) Tables() (t forward.Tables) {
	defer r.guard()
	t = forward.Tables{Routes: r.protocol.Routes(), Neighbours: r.protocol.Neighbours()}
	if r.linked != nil {
		t.LinkNeighbours = r.linked.LinkNeighbours()
	}
	if r.life != nil {
		unreachable := func(route routing.PrefixRoute) bool { return route.NextHop == netip.Addr{} }
		t.Prefixes = slices.DeleteFunc(r.life.prefixes.Values(), unreachable)
	}
	return t
}

// Linked reports whether the protocol is running, and is a routing.LinkProtocol.
func (r *Router) Linked() bool { return r.linked != nil }

// ReceiveOn is as for a routing.LinkProtocol.
func (r *Router) ReceiveOn(m routing.LinkMessage) {
	defer r.guard()
	if r.linked != nil {
		r.linked.ReceiveOn(m)
	}
}

// ReceivePacket is as for a routing.SourceRouter.
func (r *Router) ReceivePacket(a routing.Arrival) {
	defer r.guard()
	if r.flooder != nil && a.Packet.Protocol() == routing.FloodProtocol {
		r.flooder.ReceivePacket(a)
	} else if router, is := r.protocol.(routing.SourceRouter); is {
		router.ReceivePacket(a)
	}
}

// Recalled implements routing.Reclaimer.
func (r *Router) Recalled(packet routing.Packet, nextHop routing.Addr) {
	defer r.guard()
	if reclaimer, is := r.protocol.(routing.Reclaimer); is {
		reclaimer.Recalled(packet, nextHop)
	}
}

// Heard implements routing.Watcher.
func (r *Router) Heard(f routing.Frame) {
	defer r.guard()
	if watcher, is := r.protocol.(routing.Watcher); is {
		watcher.Heard(f)
	}
}

// Finished implements routing.Watcher.
func (r *Router) Finished(o routing.Outcome) {
	defer r.guard()
	if watcher, is := r.protocol.(routing.Watcher); is {
		watcher.Finished(o)
	}
}
