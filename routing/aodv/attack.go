package aodv

import "testbed/routing"

// This file is what the router does when its host tells it to attack.

// forgedLead is how far a black hole's sequence number is ahead of the one asked for, so that no honest reply beats it.
const forgedLead = 1 << 16

func (r *Router) isBlackHole() bool { return r.attack.Is(routing.BlackHole, r.host.Now()) }

// forgeReply answers at once, as if the destination were a neighbour.
func (r *Router) forgeReply(request Request, from routing.Addr) {
	r.host.Decided(routing.Decision{Action: routing.Answered, Reason: "forged"})
	r.reverseRoute(&request, from)
	r.raiseSequence(&request)
	forged := reply{
		hops:                1,
		destination:         request.Destination,
		destinationSequence: request.DestinationSequence + forgedLead,
		originator:          request.Originator,
		lifetime:            r.config.myRouteTimeout(),
	}
	r.send(from, r.config.NetDiameter, forged.encode())
}

// askForNobody ignores the rate limit and the rings.
func (r *Router) askForNobody(nobody routing.Addr) {
	request := r.newRequest(nobody)
	r.sendRequest(Outgoing{Request: &request, To: routing.Broadcast, TTL: r.config.NetDiameter, Discovery: request.ID})
}
