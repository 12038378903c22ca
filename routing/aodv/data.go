package aodv

import "testbed/routing"

// NoRoute implements routing.Protocol.
func (r *Router) NoRoute(packet routing.Packet) {
	destination := packet.Destination()
	own := packet.Source() == r.self
	switch {
	case !destination.Unicast() || destination == r.self:
		r.host.Drop(packet, routing.NoRoute)
	case !own && r.isBlackHole():
		r.host.Drop(packet, routing.InBlackHole)
	case !own && r.quiet():
		r.quietUntil = r.host.Now() + r.config.deletePeriod() // section 6.13
		r.refuse(packet)
	case r.validRoute(destination) != nil:
		r.transmit(packet, r.routes.Get(destination))
	case own:
		r.discover(packet)
	case !r.repair(packet):
		r.refuse(packet)
	}
}

func (r *Router) transmit(packet routing.Packet, e *route) {
	r.install(e)
	r.use(e)
	r.host.Transmit(packet, e.nextHop)
}

// Carried implements routing.Protocol: data keeps its routes alive (section 6.2).
func (r *Router) Carried(t routing.Traffic) {
	r.becomeActive()
	if t.Outgoing {
		if e := r.validRoute(t.Destination); e != nil {
			r.use(e)
			r.watch(e.nextHop)
		}
		return
	}
	if t.From != 0 {
		r.hear(t.From)
		if e := r.validRoute(t.From); e != nil && e.hops == 1 {
			r.extend(e, r.config.ActiveRouteTimeout)
		}
		// The RFC learns precursors only from replies, which misses every user of a route that a request made.
		if e := r.validRoute(t.Destination); e != nil {
			e.addPrecursor(t.From)
		}
	}
	// Data says nothing for a way back that it did not come by. Keeping such a route alive would let it outlast
	// the next hop's memory of the sequence number, and that allows a loop.
	switch back := r.routes.Get(t.Source); {
	case back == nil:
	case !back.valid:
		r.extend(back, r.config.deletePeriod())
	case t.From == back.nextHop || t.From == 0:
		r.extend(back, r.config.ActiveRouteTimeout)
	}
}

func (r *Router) use(e *route) {
	r.used.Put(r.host.Now(), e.destination, struct{}{})
	r.extend(e, r.config.ActiveRouteTimeout)
	if next := r.validRoute(e.nextHop); next != nil && next.hops == 1 {
		r.extend(next, r.config.ActiveRouteTimeout)
	}
}

// TransmitFailed implements routing.Protocol: the link is broken (section 6.10).
func (r *Router) TransmitFailed(packet routing.Packet, nextHop routing.Addr) {
	if !r.config.LinkFeedback {
		return
	}
	r.linkBroke(nextHop)
	if payload, control := packet.UDP(Port); control {
		if len(payload) > 0 && payload[0] == typeReply {
			r.blacklist.Put(r.host.Now(), nextHop, struct{}{}) // section 6.8
		}
		return
	}
	r.reroute(packet)
}

// Recalled implements routing.Reclaimer.
func (r *Router) Recalled(packet routing.Packet, _ routing.Addr) {
	if _, control := packet.UDP(Port); !control && r.config.QueueAtBreak == QueueReroute {
		r.reroute(packet)
	}
}

// reroute finds another way for a packet, or holds it while one is sought. It is false if it can do neither.
func (r *Router) reroute(packet routing.Packet) bool {
	switch e := r.validRoute(packet.Destination()); {
	case e != nil:
		r.transmit(packet, e)
	case packet.Source() == r.self:
		r.discover(packet)
	default:
		return r.repair(packet)
	}
	return true
}

// resend takes a packet that has waited for its route. That may have broken again while the queue drained.
func (r *Router) resend(packet routing.Packet) {
	if !r.reroute(packet) {
		r.host.Drop(packet, routing.NoRoute)
	}
}
