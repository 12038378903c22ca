package aodv

import (
	"fmt"
	"math"
	"slices"

	"testbed/routing"
)

// BreakLink gives up the routes through a neighbour, as if it had gone. It is for a variant that mistrusts one.
func (r *Router) BreakLink(neighbour routing.Addr) { r.linkBroke(neighbour) }

// linkBroke is the first case of section 6.11. Routes that may be repaired are not reported yet: that waits
// for a packet to need them, and for the repair to fail (section 6.12).
func (r *Router) linkBroke(neighbour routing.Addr) {
	routing.Log(r.host, func() string { return fmt.Sprintf("has lost its link to %v", neighbour) })
	r.forget(neighbour)
	if r.config.recalls() {
		routing.Recall(r.host, neighbour)
	}
	var lost []*route
	for _, e := range r.sortedRoutes(func(e *route) bool { return e.valid && e.nextHop == neighbour }) {
		r.invalidate(e, true)
		if r.config.LocalRepair && e.hops <= r.config.MaxRepairTTL {
			e.repairableUntil = r.host.Now() + r.config.ActiveRouteTimeout
		} else {
			lost = append(lost, e)
		}
	}
	for _, e := range r.routes.All() {
		e.precursors = slices.DeleteFunc(e.precursors, func(p routing.Addr) bool { return p == neighbour })
	}
	r.report(lost, false)
}

// refuse is the second case of section 6.11: data for a destination that this node has no route to. The sender
// need not be a precursor, so the error is broadcast.
func (r *Router) refuse(packet routing.Packet) {
	r.host.Drop(packet, routing.NoRoute)
	lost := unreachable{destination: packet.Destination()}
	if e := r.routes.Get(lost.destination); e != nil {
		lost.sequence = e.sequence
		if !e.valid {
			r.extend(e, r.config.deletePeriod())
		}
	}
	r.sendError(routing.Broadcast, routeError{destinations: []unreachable{lost}})
}

// receiveError is the third case of section 6.11, and the N flag of section 6.12.
func (r *Router) receiveError(m routing.Message) error {
	message, err := decodeError(m.Payload)
	if err != nil {
		return err
	}
	r.hear(m.From)
	var affected []*route
	for _, u := range message.destinations {
		e := r.validRoute(u.destination)
		if e == nil || e.nextHop != m.From {
			continue
		}
		affected = append(affected, e)
		if !message.noDelete {
			routing.Log(r.host, func() string {
				return fmt.Sprintf("hears from %v that its route to %v is broken", m.From, u.destination)
			})
			sequence := u.sequence
			if e.numbered && u.sequence == 0 { // the sender has no number, and with wrap-around 0 may look later
				sequence = e.sequence + 1
			} else if e.numbered {
				sequence = later(e.sequence+1, u.sequence)
			}
			r.invalidate(e, true)
			e.sequence, e.numbered = sequence, true
		}
	}
	if r.config.QueueAtBreak == QueueDrop && len(affected) > 0 && !message.noDelete {
		routing.Recall(r.host, m.From)
	}
	if !r.quiet() {
		r.report(affected, message.noDelete)
	}
	return nil
}

// report tells the precursors of the routes: by unicast if there is only one of them.
func (r *Router) report(routes []*route, noDelete bool) {
	var (
		lost []unreachable
		to   routing.Addr
	)
	for _, e := range routes {
		if len(e.precursors) > 0 {
			lost = append(lost, unreachable{e.destination, e.sequence})
		}
		for _, precursor := range e.precursors {
			if to == 0 {
				to = precursor
			} else if to != precursor {
				to = routing.Broadcast
			}
		}
		if !noDelete {
			e.precursors = nil
		}
	}
	room := (int(r.host.Node().MTU) - routing.IPHeaderSize - routing.UDPHeaderSize - errorHeaderSize) / unreachableSize
	for part := range slices.Chunk(lost, min(room, math.MaxUint8)) {
		r.sendError(to, routeError{noDelete: noDelete, destinations: part})
	}
}

// sendError drops an error over the rate limit. Further data on the dead route prompts another. A black hole
// admits to no break.
func (r *Router) sendError(to routing.Addr, message routeError) {
	if r.errorLimit.next() > r.host.Now() || r.isBlackHole() {
		return
	}
	r.errorLimit.record(r.host.Now())
	if to == routing.Broadcast {
		r.afterJitter(func() { r.send(to, 1, message.encode()) })
	} else {
		r.send(to, 1, message.encode())
	}
}
