package aodv

import (
	"math"
	"slices"
	"time"

	"testbed/routing"
)

type requestKey struct {
	originator routing.Addr
	id         uint32
}

// receiveRequest follows section 6.5.
func (r *Router) receiveRequest(m routing.Message) error {
	request, err := DecodeRequest(m.Payload)
	if err != nil {
		return err
	}
	if !request.Originator.Unicast() || !request.Destination.Unicast() || request.Hops == math.MaxUint8 {
		return errImpossible
	}
	if err := CheckExtensions(request.Trailer); err != nil {
		return err
	}
	now := r.host.Now()
	r.hear(m.From)
	if _, barred := r.blacklist.Get(now, m.From); barred {
		r.suppress("blacklisted")
		return nil
	}
	r.routeToNeighbour(m.From, r.config.ActiveRouteTimeout)

	key := requestKey{request.Originator, request.ID}
	if _, duplicate := r.seen.Get(now, key); duplicate || request.Originator == r.self {
		r.suppress("duplicate")
		return nil
	}
	r.seen.Put(now, key, struct{}{})
	request.Hops++
	back := r.reverseRoute(&request, m.From)
	if request.Destination == r.self && request.Flags&UnknownSequence == 0 {
		r.sequence = later(r.sequence, request.DestinationSequence)
	}
	switch {
	case r.quiet():
		r.suppress("restarted")
	case back == nil:
		r.suppress("stale")
	case request.Destination == r.self:
		r.answerAsDestination(&request, back)
	case r.canAnswer(&request, back):
		r.answerFromTable(&request, back)
	case m.TTL <= 1:
		r.suppress("ttl")
	default:
		r.host.Decided(routing.Decision{Action: routing.Forwarded, Reason: "flood"})
		back.offered = true
		request.Trailer = slices.Clone(request.Trailer)
		r.raiseSequence(&request)
		r.afterJitter(func() { r.sendRequest(routing.Broadcast, int(m.TTL)-1, &request) })
	}
	return nil
}

func (r *Router) sendRequest(to routing.Addr, ttl int, request *Request) {
	r.send(to, ttl, request.Encode())
}

func (r *Router) suppress(reason string) {
	r.host.Decided(routing.Decision{Action: routing.Suppressed, Reason: reason})
}

// reverseRoute records the way back to a request's originator. It is nil if the request is older than a break
// that this node knows of: then no reply could return this way.
func (r *Router) reverseRoute(request *Request, from routing.Addr) *route {
	hops := int(request.Hops)
	lifetime := max(2*r.config.netTraversalTime()-2*time.Duration(hops)*r.config.NodeTraversalTime, r.config.NodeTraversalTime)
	taken := r.consider(offer{request.Originator, from, hops, request.OriginatorSequence}, lifetime)
	back := r.validRoute(request.Originator)
	if back != nil {
		back.answeredFor = 0
		if taken || back.nextHop == from {
			back.askedUntil = r.host.Now() + lifetime
			r.extend(back, lifetime)
		}
	}
	return back
}

// raiseSequence makes a request ask for news at least as fresh as this node has.
func (r *Router) raiseSequence(request *Request) {
	e := r.routes[request.Destination]
	if e != nil && e.numbered && (request.Flags&UnknownSequence != 0 || e.sequence.After(request.DestinationSequence)) {
		request.DestinationSequence = e.sequence
		request.Flags &^= UnknownSequence
	}
}

// canAnswer is the second case of section 6.6. A route that leads back the way the request came is of no use.
func (r *Router) canAnswer(request *Request, back *route) bool {
	e := r.validRoute(request.Destination)
	return e != nil && e.vouched && e.nextHop != back.nextHop && request.Flags&DestinationOnly == 0 &&
		(request.Flags&UnknownSequence != 0 || !request.DestinationSequence.After(e.sequence))
}
