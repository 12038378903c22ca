package babel

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"testbed/routing"
)

// A table is the route table, the source table and the pending requests, by prefix. When it is full, what it has is kept
// up and anything new is ignored.
type table struct {
	destinations []*destination // in the order first heard of
	byPrefix     map[netip.Prefix]*destination
	routeCount   int
	sweepTimer   routing.Timer
}

const (
	leastDestinationLimit = 8192
	mostRoutes            = 1 << 20
)

type destination struct {
	prefix    netip.Prefix
	own       bool
	routes    []*route
	selected  *route
	installed routing.PrefixRoute // the zero value if the host has no entry
	heldUntil time.Duration       // with no route selected, it is unreachable until then (section 3.5.4)
	sources   []source
	request   *request

	announced announcement // what neighbours were last told, or are about to be
	copies    int          // of a triggered update, that are still to go
}

// A route is one neighbour's way to a destination (section 3.2.6).
type route struct {
	destination *destination
	neighbour   *neighbour
	nextHop     netip.Addr
	origin      routerID
	seqno       seqno

	advertised, metric metric
	smoothed           float64
	smoothedAt         time.Duration

	askAt, until time.Duration // when to ask for it to be renewed, and when it lapses
}

// destinationFor finds or makes one. It is nil if there is no room.
func (r *router) destinationFor(prefix netip.Prefix) *destination {
	d := r.byPrefix[prefix]
	if d != nil {
		return d
	}
	if len(r.destinations) >= leastDestinationLimit+2*r.host.Node().NetworkSize {
		routing.Log(r.host, func() string { return fmt.Sprintf("has no room for %v", prefix) })
		return nil
	}
	d = &destination{prefix: prefix, announced: announcement{metric: infinity}}
	r.destinations, r.byPrefix[prefix] = append(r.destinations, d), d
	return d
}

func (r *router) originate(prefix netip.Prefix) {
	if d := r.destinationFor(prefix); d != nil {
		d.own = true
	}
}

func (d *destination) routeBy(n *neighbour) *route {
	for _, route := range d.routes {
		if route.neighbour == n {
			return route
		}
	}
	return nil
}

// newRoute is nil if there is no room.
func (r *router) newRoute(prefix netip.Prefix, n *neighbour) *route {
	if r.routeCount >= mostRoutes {
		return nil
	}
	d := r.destinationFor(prefix)
	if d == nil {
		return nil
	}
	added := &route{destination: d, neighbour: n, metric: infinity}
	d.routes, n.routes = append(d.routes, added), append(n.routes, added)
	r.routeCount++
	return added
}

// sweepBy sees to it that there is a sweep no later than a time.
func (r *router) sweepBy(at time.Duration) {
	if due, set := r.sweepTimer.Due(); !set || at < due {
		r.sweepTimer.Set(at)
	}
}

// sweep does whatever has fallen due, and removes what has lapsed.
func (r *router) sweep() {
	now, next := r.host.Now(), never
	lapsed := func(route *route) bool { return route.until <= now }
	for _, i := range r.interfaces {
		for _, n := range i.neighbours {
			n.routes = slices.DeleteFunc(n.routes, lapsed)
		}
	}
	r.destinations = slices.DeleteFunc(r.destinations, func(d *destination) bool {
		r.routeCount -= len(d.routes)
		d.routes = slices.DeleteFunc(d.routes, lapsed)
		r.routeCount += len(d.routes)
		d.sources = slices.DeleteFunc(d.sources, func(s source) bool { return s.until <= now })
		r.choose(d)
		r.askAgain(d)
		due := d.nextDue(now)
		next = min(next, due)
		unused := due == never && !d.own && d.copies == 0
		if unused {
			delete(r.byPrefix, d.prefix)
		}
		return unused
	})
	if next != never {
		r.sweepBy(max(next, now+r.config.urgentTimeout())) // a sweep for each of many lapses would cost too much
	}
}

// nextDue is when a sweep will next have something to do for a destination.
func (d *destination) nextDue(now time.Duration) time.Duration {
	next := never
	note := func(at time.Duration) {
		if at > now {
			next = min(next, at)
		}
	}
	note(d.heldUntil)
	for _, route := range d.routes {
		note(route.askAt)
		note(route.until)
	}
	for _, s := range d.sources {
		note(s.until)
	}
	if d.request != nil {
		note(d.request.due)
	}
	return next
}
