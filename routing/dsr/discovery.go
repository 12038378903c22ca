package dsr

import (
	"fmt"
	"slices"
	"time"

	"testbed/routing"
	"testbed/routing/internal/srcroute"
)

// ask first asks only the neighbours, who may well have a route in their caches (section 3.3.3).
func (r *router) ask(target routing.Addr, attempt int) (wait time.Duration) {
	ttl := r.config.MaxHops
	switch {
	case r.config.nonpropagatingTimeout == 0:
		wait = r.config.Backoff(attempt)
	case attempt == 0:
		ttl, wait = 1, r.config.nonpropagatingTimeout
	default:
		wait = r.config.Backoff(attempt - 1)
	}
	routing.Log(r.host, func() string { return fmt.Sprintf("asks for a route to %v, within %d hops", target, ttl) })
	request := r.seeker.NewRequest(target, ttl)
	if r.host.Now() < r.lastErrorAt+brokenMemory {
		request.Errors = r.lastError
	}
	if ttl > 1 {
		r.lastError = nil
	}
	r.forwarder.Broadcast(request)
	return wait
}

// receiveRequest follows section 8.2.2. The record runs from the initiator to the node that sent this copy.
func (r *router) receiveRequest(p *srcroute.Packet, record []routing.Addr) {
	decided := func(action routing.Action, reason string) {
		r.host.Decided(routing.Decision{Action: action, Reason: reason})
	}
	here := append(slices.Clone(record), r.self)
	if r.seeker.Seen(p) || len(record) > r.config.MaxHops {
		decided(routing.Suppressed, "duplicate")
		return
	}
	if p.Request.Target == r.self { // it answers every copy, so that the initiator learns other ways too
		decided(routing.Answered, "destination")
		r.forwarder.Send(srcroute.NewReply(r.self, here), srcroute.Reversed(here), 0)
		if p.IsData() { // another implementation's, which must be delivered once
			r.seeker.Note(p)
			p.Destination = r.self
			r.forwarder.Deliver(p)
		}
		return
	}
	r.seeker.Note(p)
	if r.isBlackHole() {
		decided(routing.Answered, "forged")
		r.forgeReply(here, p.Request.Target)
		return
	}
	switch path := r.cachedAnswer(record, p.Request.Target); {
	case path != nil:
		r.answerFromCache(path, len(here))
	case r.seeker.Extend(p):
		decided(routing.Forwarded, "flood")
		r.forwarder.After(r.forwarder.Jitter(), func() { r.forwarder.Broadcast(p) })
	default:
		decided(routing.Suppressed, "ttl")
	}
}

// cachedAnswer joins a record to a cached route, unless that would visit a node twice (section 8.2.3).
func (r *router) cachedAnswer(record []routing.Addr, target routing.Addr) []routing.Addr {
	if !r.config.cachedReplies {
		return nil
	}
	onward := r.cache.find(r.host.Now(), target, r.config.MaxHops-len(record))
	if path := slices.Concat(record, onward); onward != nil && !srcroute.Repeats(path) {
		return path
	}
	return nil
}

// answerFromCache waits the longer the longer its route is, and keeps quiet if meanwhile it hears that the initiator has
// one as short (section 8.2.5). This node is the last of the path's first so many.
func (r *router) answerFromCache(path []routing.Addr, travelled int) {
	pair, hops := [2]routing.Addr{path[0], path[len(path)-1]}, len(path)-1
	r.shortest.Put(r.host.Now(), pair, srcroute.MostHops+1)
	wait := time.Duration((float64(hops-1) + r.host.Rand().Float64()) * float64(r.config.replyDelay))
	r.forwarder.After(wait, func() {
		if shortest, known := r.shortest.Get(r.host.Now(), pair); known && shortest <= hops {
			r.host.Decided(routing.Decision{Action: routing.Suppressed, Reason: "answered_already"})
			return
		}
		r.host.Decided(routing.Decision{Action: routing.Answered, Reason: "cached_route"})
		r.forwarder.Send(srcroute.NewReply(r.self, path), srcroute.Reversed(path[:travelled]), 0)
	})
}

// noteOffer takes note of a path that its first node is using, or is being offered.
func (r *router) noteOffer(path []routing.Addr) {
	pair := [2]routing.Addr{path[0], path[len(path)-1]}
	if shortest, waiting := r.shortest.Get(r.host.Now(), pair); waiting && len(path)-1 < shortest {
		r.shortest.Put(r.host.Now(), pair, len(path)-1)
	}
}

// shorten tells a source that this node, which comes later in its route, has overheard the packet (section 3.4.3).
func (r *router) shorten(p *srcroute.Packet, path []routing.Addr, at int) {
	own := slices.Index(path, r.self)
	if !r.config.shorten || !p.IsData() || own <= at || path[0] != p.Source {
		return
	}
	key := [2]routing.Addr{p.Source, path[at-1]}
	if _, told := r.shortened.Get(r.host.Now(), key); !told {
		r.shortened.Put(r.host.Now(), key, struct{}{})
		shorter := slices.Concat(path[:at], path[own:])
		r.forwarder.Send(srcroute.NewReply(r.self, shorter), srcroute.Reversed(shorter[:at+1]), 0)
	}
}
