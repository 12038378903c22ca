package babel

import (
	"fmt"
	"math"
	"net/netip"

	"testbed/routing"
)

// This file takes routes in, and selects among them.

// hearUpdate follows section 3.5.3.
func (r *router) hearUpdate(n *neighbour, update *tlv) {
	if !update.prefix.IsValid() {
		r.retractAll(n)
		return
	}
	var entry *route
	if d := r.byPrefix[update.prefix]; d != nil && d.own {
		return
	} else if d != nil {
		entry = d.routeBy(n)
	}
	if update.metric == infinity || !r.canUse(n, update) {
		if entry != nil {
			r.retract(entry)
		}
		return
	}
	if entry == nil {
		entry = r.newRoute(update.prefix, n)
	}
	if entry != nil {
		r.renew(entry, update)
	}
}

func (r *router) renew(entry *route, update *tlv) {
	d := entry.destination
	feasible := d.feasible(update.origin, update.seqno, update.metric)
	if !feasible && entry == d.selected && entry.origin == update.origin {
		r.askForSeqno(entry) // meanwhile the route stays as it was, which cannot loop
		return
	}
	hold := holdFor(update.interval)
	entry.origin, entry.seqno, entry.advertised, entry.nextHop = update.origin, update.seqno, update.metric, update.address
	entry.until = r.host.Now() + hold
	entry.askAt = entry.until - hold/8
	r.sweepBy(entry.askAt)
	r.measure(entry)
	if d.selected != nil && d.selected != entry && entry.metric >= d.selected.metric {
		return // as most updates do
	}
	r.choose(d)
	if !feasible && entry.metric != infinity && (d.selected == nil || r.clearlyBetter(entry, d.selected)) {
		r.askForSeqno(entry)
	}
}

// canUse is false for a route that the host could not install, and which the node must therefore not pass on.
func (r *router) canUse(n *neighbour, update *tlv) bool {
	first, via := update.prefix.Addr(), update.address
	routable := first.IsGlobalUnicast() && !first.Is4In6() || first.IsUnspecified() && !update.prefix.IsSingleIP() // appendix C
	routed := first.Is4() && r.self4.IsValid() || first.Is6() && r.self6.IsValid()
	reachable := via.Is4() && via.IsGlobalUnicast() && via != r.self4 ||
		via.Is6() && !via.Is4In6() && via.IsLinkLocalUnicast() && via != n.iface.LinkLocal
	return routable && routed && reachable && update.origin != r.id
}

func (r *router) retract(route *route) {
	route.advertised = infinity
	r.measure(route)
	r.choose(route.destination)
}

func (r *router) retractAll(n *neighbour) {
	for _, route := range n.routes {
		r.retract(route)
	}
}

// measure works a route's metric out afresh (section 3.5.2).
func (r *router) measure(route *route) {
	m := saturate(int(route.advertised) + int(route.neighbour.cost))
	if m == route.metric {
		return
	}
	smoothed := 2 * float64(m) // a route that is new, or is back, has yet to show that it lasts
	if route.metric != infinity {
		smoothed = r.smoothed(route)
	}
	route.metric, route.smoothed, route.smoothedAt = m, smoothed, r.host.Now()
}

// smoothed is the exponential average of a route's metric (appendix A.3).
func (r *router) smoothed(route *route) float64 {
	kept := math.Exp(-float64(r.host.Now()-route.smoothedAt) / float64(r.config.smoothingTime()))
	return float64(route.metric) + kept*(route.smoothed-float64(route.metric))
}

// clearlyBetter is the hysteresis that keeps a link's ups and downs from moving routes to and fro.
func (r *router) clearlyBetter(route, than *route) bool {
	return route.metric < than.metric && r.smoothed(route) < r.smoothed(than)
}

// choose selects a route (section 3.6), and tells the host and the neighbours what they need to know.
func (r *router) choose(d *destination) {
	if d.own {
		return
	}
	before := d.selected
	d.selected = r.best(d)
	if before != nil && d.selected == nil {
		d.heldUntil = r.host.Now() + holdFor(r.config.updateInterval())
		r.sweepBy(d.heldUntil)
		r.starve(d, before.origin)
	}
	if d.selected != nil && d.selected != before {
		r.sweepBy(max(d.selected.askAt, r.host.Now()))
	}
	r.install(d)
	r.announceChange(d)
	r.settleRequest(d)
}

func (r *router) best(d *destination) (best *route) {
	now := r.host.Now()
	usable := func(route *route) bool { return route.metric != infinity && route.until > now && route.feasible() }
	current := d.selected
	if current != nil && usable(current) {
		best = current
	} else {
		current = nil
	}
	for _, route := range d.routes {
		switch {
		case best != nil && route.metric >= best.metric || !usable(route):
		case current == nil || r.clearlyBetter(route, current):
			best = route
		default: // time alone may make it so
			r.sweepBy(now + r.config.helloInterval)
		}
	}
	return best
}

func (r *router) install(d *destination) {
	var entry routing.PrefixRoute
	if route := d.selected; route != nil {
		entry = routing.PrefixRoute{Prefix: d.prefix, NextHop: route.nextHop, Interface: route.neighbour.place, Metric: int(route.metric)}
	} else if d.heldUntil > r.host.Now() {
		entry.Prefix = d.prefix
	}
	if entry == d.installed {
		return
	}
	if entry.NextHop != d.installed.NextHop || entry.Interface != d.installed.Interface {
		routing.Log(r.host, func() string { return describe(d.prefix, d.selected) })
	}
	d.installed = entry
	if entry.Prefix.IsValid() {
		r.prefixes.SetPrefixRoute(entry)
	} else {
		r.prefixes.DeletePrefixRoute(d.prefix)
	}
}

func describe(prefix netip.Prefix, route *route) string {
	if route == nil {
		return fmt.Sprintf("has no route to %v", prefix)
	}
	return fmt.Sprintf("has a route to %v by %v on %s, metric %d", prefix, route.nextHop, route.neighbour.iface.Name, route.metric)
}
