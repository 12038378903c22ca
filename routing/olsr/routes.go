package olsr

import (
	"cmp"
	"fmt"
	"slices"

	"testbed/routing"
)

// arcAdded marks the routes as stale, unless the new arc is part of no shortest path.
func (r *router) arcAdded(from, to *node) {
	if from.hops > 0 && (to.hops == 0 || to.hops > from.hops || to.main != nil) {
		r.routesStale = true
	}
}

// updateRoutes is the breadth-first search of section 10. It gives the host only the entries that have changed.
func (r *router) updateRoutes() {
	if !r.routesStale {
		return
	}
	r.routesStale = false
	for _, n := range r.nodes {
		n.hops, n.previous, n.nextHop = 0, nil, 0
	}
	r.search()
	for _, l := range r.links {
		if !l.symmetric || l.address == l.neighbour.address {
			continue
		}
		if n := r.byAddress.Get(l.address); n != nil {
			n.hops, n.nextHop = 1, l.address
		}
	}
	for _, n := range r.nodes {
		if n.hops == 0 && n.main != nil {
			n.hops, n.nextHop = n.main.hops, n.main.nextHop
		}
		if n.nextHop == n.installed {
			continue
		}
		if n.installed = n.nextHop; n.hops == 0 {
			routing.Log(r.host, func() string { return fmt.Sprintf("has no route to %v", n.address) })
			r.host.DeleteRoute(n.address)
		} else {
			routing.Log(r.host, func() string { return fmt.Sprintf("has a route to %v by %v, %d hops", n.address, n.nextHop, n.hops) })
			r.host.SetRoute(n.address, n.nextHop)
		}
	}
	for _, n := range r.announced {
		r.routeTo(n)
	}
}

func (r *router) search() {
	// Of equal routes the first found wins, so the more willing neighbours go first, and then those that chose this node.
	queue := r.scratch[:0]
	queue = append(queue, r.neighbours...)
	slices.SortStableFunc(queue, func(a, b *node) int { return b.preference() - a.preference() })
	for _, n := range queue {
		n.hops, n.nextHop = 1, n.link.address
	}
	for i := 0; i < len(queue); i++ {
		from := queue[i]
		onward := from.topology
		if from.hops == 1 {
			if onward = from.twoHop; from.willingness == willNever {
				continue
			}
		}
		for _, a := range onward {
			if a.to.hops == 0 {
				a.to.hops, a.to.previous, a.to.nextHop = from.hops+1, from, from.nextHop
				queue = append(queue, a.to)
			}
		}
	}
	r.scratch = queue
}

func (n *node) preference() int {
	if n.selectorUntil != 0 {
		return 2*int(n.willingness) + 1
	}
	return 2 * int(n.willingness)
}

// Routes gives each route the time at which its first link will lapse.
func (r *router) Routes() []routing.Route {
	var routes []routing.Route
	for _, n := range r.nodes {
		if n.hops > 0 {
			routes = append(routes, routing.Route{Destination: n.address, NextHop: n.nextHop, Hops: n.hops, Expires: r.link(n.nextHop).symmetricUntil})
		}
	}
	slices.SortFunc(routes, func(a, b routing.Route) int { return cmp.Compare(a.Destination, b.Destination) })
	return routes
}
