package babel

import (
	"fmt"
	"slices"
	"time"

	"testbed/routing"
)

// A request is a pending one for a sequence number (section 3.2.7).
type request struct {
	origin    routerID
	seqno     seqno
	forOthers bool // a neighbour waits for the answer
	starving  bool // this node does, and has no route
	tries     int
	sent, due time.Duration
}

const (
	requestHops  = 255 // more than any network is wide
	requestTries = 4   // the first, and three more (appendix B)
)

// hearRouteRequest follows section 3.8.1.1.
func (r *router) hearRouteRequest(n *neighbour, t *tlv) {
	i, now := n.iface, r.host.Now()
	if t.prefix.IsValid() {
		d := r.byPrefix[t.prefix]
		if d == nil {
			d = &destination{prefix: t.prefix}
		}
		i.sendWithin(r.config.urgentTimeout(), r.updateFor(d, i))
		return
	}
	if due, set := i.updateTimer.Due(); set && now < i.restsUntil {
		i.updateTimer.Set(min(due, i.restsUntil))
	} else if set {
		r.soon(i.updateTimer, r.config.maxJitter())
	}
}

// hearSeqnoRequest follows section 3.8.1.2.
func (r *router) hearSeqnoRequest(n *neighbour, t *tlv) routing.Decision {
	d := r.byPrefix[t.prefix]
	switch {
	case d == nil || !d.own && d.selected == nil:
		return suppressed("no_route")
	case d.own && t.origin == r.id && r.seqno.before(t.seqno):
		r.seqno++
		routing.Log(r.host, func() string {
			return fmt.Sprintf("has been asked for sequence number %d, and is at %d", t.seqno, r.seqno)
		})
		r.trigger(d, 1, r.config.urgentTimeout())
		return routing.Decision{Action: routing.Answered, Reason: "new_seqno"}
	case d.own || d.selected.answers(t.origin, t.seqno):
		r.trigger(d, 1, r.config.urgentTimeout())
		return routing.Decision{Action: routing.Answered, Reason: "route"}
	case t.hops < 2:
		return suppressed("ttl")
	case r.justAsked(d, t.origin, t.seqno):
		d.request.forOthers = true
		return suppressed("duplicate")
	}
	onward := d.towardsOrigin(n)
	if onward == nil {
		return suppressed("no_route")
	}
	r.await(d, request{origin: t.origin, seqno: t.seqno, forOthers: true})
	onward.neighbour.sendWithin(r.config.urgentTimeout(), d.requestTLV(t.hops-1))
	return routing.Decision{Action: routing.Forwarded, Reason: "seqno"}
}

func suppressed(reason string) routing.Decision {
	return routing.Decision{Action: routing.Suppressed, Reason: reason}
}

func (route *route) answers(origin routerID, number seqno) bool {
	return route.origin != origin || !route.seqno.before(number)
}

// towardsOrigin is the route by which to pass a neighbour's request on: the selected one, a feasible one, or any.
func (d *destination) towardsOrigin(asker *neighbour) (best *route) {
	if d.selected.neighbour != asker {
		return d.selected
	}
	for _, route := range d.routes {
		if route.neighbour == asker || route.metric == infinity {
			continue
		}
		if best == nil || route.feasible() && !best.feasible() || route.feasible() == best.feasible() && route.metric < best.metric {
			best = route
		}
	}
	return best
}

// justAsked spans less than the time-out, so that a request that is sent again gets through.
func (r *router) justAsked(d *destination, origin routerID, number seqno) bool {
	p := d.request
	return p != nil && p.origin == origin && !p.seqno.before(number) && r.host.Now() < p.sent+r.config.requestTimeout()/2
}

// await notes a request that is being sent. Whoever waited for an earlier one waits for this.
func (r *router) await(d *destination, p request) {
	if earlier := d.request; earlier != nil {
		p.forOthers = p.forOthers || earlier.forOthers
	}
	p.sent = r.host.Now()
	p.due = p.sent + r.config.requestTimeout()<<p.tries
	d.request = &p
	r.sweepBy(p.due)
}

func (d *destination) requestTLV(hops uint8) tlv {
	return tlv{kind: kindSeqnoRequest, prefix: d.prefix, origin: d.request.origin, seqno: d.request.seqno, hops: hops}
}

// askForSeqno is for a route that would be used if it were feasible (section 3.8.2.2).
func (r *router) askForSeqno(route *route) {
	d := route.destination
	s := d.source(route.origin)
	if s == nil || r.justAsked(d, s.origin, s.seqno+1) {
		return
	}
	r.await(d, request{origin: s.origin, seqno: s.seqno + 1, starving: d.selected == nil})
	route.neighbour.sendWithin(r.config.urgentTimeout(), d.requestTLV(requestHops))
}

// starve is for a node that has lost its last feasible route (section 3.8.2.1).
func (r *router) starve(d *destination, lost routerID) {
	s := d.source(lost)
	if i := slices.IndexFunc(d.routes, func(route *route) bool { return route.metric != infinity }); s == nil && i >= 0 {
		s = d.source(d.routes[i].origin) // the lost route had never been announced
	}
	if s != nil {
		r.askAround(d, request{origin: s.origin, seqno: s.seqno + 1, starving: true})
	}
}

// askAround sends a request on each interface that has an unfeasible route.
func (r *router) askAround(d *destination, p request) {
	for _, i := range r.interfaces {
		if slices.ContainsFunc(d.routes, func(route *route) bool { return route.neighbour.iface == i && route.metric != infinity }) {
			r.await(d, p)
			i.sendWithin(r.config.urgentTimeout(), d.requestTLV(requestHops))
		}
	}
}

// settleRequest ends one that the selected route answers, and passes the answer on.
func (r *router) settleRequest(d *destination) {
	p := d.request
	if p == nil || d.selected == nil || !d.selected.answers(p.origin, p.seqno) {
		return
	}
	d.request = nil
	if p.forOthers {
		r.trigger(d, 1, r.config.urgentTimeout())
	}
}

// askAgain repeats a request that has had no answer, and asks for a selected route that will soon lapse (section 3.8.2.3).
func (r *router) askAgain(d *destination) {
	now := r.host.Now()
	if p := d.request; p != nil && p.due <= now {
		d.request = nil
		p.tries++
		if p.starving && d.selected == nil && p.tries < requestTries {
			r.askAround(d, *p)
		}
	}
	if route := d.selected; route != nil && route.askAt <= now {
		route.askAt = never
		route.neighbour.sendWithin(r.config.urgentTimeout(), tlv{kind: kindRouteRequest, prefix: d.prefix})
	}
}
