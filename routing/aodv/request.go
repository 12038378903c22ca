package aodv

import (
	"fmt"
	"math"
	"slices"
	"time"

	"testbed/routing"
)

type requestKey struct {
	originator routing.Addr
	id         uint32
}

// receiveRequest follows section 6.5, with the variant making the choices.
func (r *Router) receiveRequest(m routing.Message) error {
	request, err := DecodeRequest(m.Payload)
	if err != nil {
		return err
	}
	if !request.Originator.Unicast() || !request.Destination.Unicast() || request.Hops == math.MaxUint8 {
		return errImpossible
	}
	request.Hops++
	r.latest = Copy{Request: request, From: m.From, TTL: m.TTL, Signal: m.Signal}
	if err := r.variant.Hear(&r.latest); err != nil {
		return err
	}
	now := r.host.Now()
	r.hear(m.From)
	if _, barred := r.blacklist.Get(now, m.From); barred && r.config.Blacklist {
		routing.Log(r.host, func() string { return fmt.Sprintf("ignores a request from %v, which a reply did not reach", m.From) })
		r.host.Decided(Suppress("blacklisted"))
		return nil
	}
	r.routeToNeighbour(m.From, r.config.ActiveRouteTimeout)

	key := requestKey{request.Originator, request.ID}
	if f, duplicate := r.seen.Get(now, key); duplicate || request.Originator == r.self {
		if r.gathered > 0 && r.gathered < mostCopies && f != nil && f.Chosen == nil {
			r.gather(f)
		}
		r.host.Decided(Suppress("duplicate"))
		return nil
	}
	if request.Destination != r.self && r.isBlackHole() {
		r.seen.Put(now, key, nil)
		r.forgeReply(request, m.From)
		return nil
	}
	f := &Flood{ForMe: request.Destination == r.self, Answerable: r.canAnswer(&request, m.From)}
	r.seen.Put(now, key, f)
	r.gather(f)
	if wait := r.variant.Collect(f); wait > 0 && r.gathered < mostCopies {
		r.host.NewTimer(func() { r.settle(f) }).Set(now + wait)
	} else {
		r.settle(f)
	}
	return nil
}

// gather keeps the copy that has just been heard.
func (r *Router) gather(f *Flood) {
	kept := r.latest
	kept.Trailer = slices.Clone(kept.Trailer)
	f.Copies = append(f.Copies, &kept)
	r.gathered++
}

// settled stands in a flood that has been acted on, so that its copies can be freed.
var settled = new(Copy)

func (r *Router) settle(f *Flood) {
	c := r.variant.Choose(f)
	f.Chosen = c
	back := r.reverseRoute(&c.Request, c.From)
	if f.ForMe && c.Flags&UnknownSequence == 0 {
		r.sequence = later(r.sequence, c.DestinationSequence)
	}
	if f.ForMe && f.Binding {
		r.sequence++
	}
	decision := r.decide(f, back)
	r.host.Decided(decision)
	routing.Log(r.host, func() string {
		return fmt.Sprintf("request %d of %v for %v: %s, %s", c.ID, c.Originator, c.Destination, decision.Action, decision.Reason)
	})
	r.gathered -= len(f.Copies)
	f.Copies, f.Chosen = nil, settled
	switch {
	case decision.Action == routing.Answered && f.ForMe:
		r.answerAsDestination(&c.Request, back)
	case decision.Action == routing.Answered:
		r.answerFromTable(&c.Request, back)
	case decision.Action == routing.Forwarded:
		back.offered = true
		onward := c.Request
		r.raiseSequence(&onward)
		send := func() { r.sendRequest(Outgoing{Request: &onward, To: routing.Broadcast, TTL: int(c.TTL) - 1, Via: c}) }
		if f.Staggered {
			send()
		} else {
			r.afterJitter(send)
		}
	}
}

// decide keeps the variant within what the protocol allows.
func (r *Router) decide(f *Flood, back *route) routing.Decision {
	switch {
	case r.quiet():
		return Suppress("restarted")
	case back == nil:
		return Suppress("stale")
	case f.ForMe:
		return routing.Decision{Action: routing.Answered, Reason: "destination"}
	}
	spent := f.Chosen.TTL <= 1
	if f.Answerable = r.canAnswer(&f.Chosen.Request, back.nextHop); spent && !f.Answerable {
		return Suppress("ttl")
	}
	decision := r.variant.Decide(f)
	switch {
	case decision.Action == routing.Forwarded && spent:
		return Suppress("ttl")
	case decision.Action == routing.Answered && !f.Answerable:
		return Suppress("no_route")
	}
	return decision
}

func (r *Router) sendRequest(o Outgoing) {
	o.Room = int(r.host.Node().MTU) - routing.IPHeaderSize - routing.UDPHeaderSize - RequestSize
	r.variant.Stamp(&o)
	r.send(o.To, o.TTL, o.Encode())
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
	e := r.routes.Get(request.Destination)
	if e != nil && e.numbered && (request.Flags&UnknownSequence != 0 || e.sequence.After(request.DestinationSequence)) {
		request.DestinationSequence = e.sequence
		request.Flags &^= UnknownSequence
	}
}

// canAnswer is the second case of section 6.6. A route that leads back the way the request came is of no use.
func (r *Router) canAnswer(request *Request, from routing.Addr) bool {
	e := r.validRoute(request.Destination)
	return e != nil && e.vouched && e.nextHop != from && request.Flags&DestinationOnly == 0 &&
		(request.Flags&UnknownSequence != 0 || !request.DestinationSequence.After(e.sequence))
}
