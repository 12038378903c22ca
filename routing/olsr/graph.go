package olsr

import (
	"fmt"
	"slices"
	"time"

	"testbed/routing"
	"testbed/routing/internal/flat"
)

// A node is all that is known of one address. The RFC's sets of tuples are its fields, so that working out relays and
// routes follows pointers and looks nothing up.
type node struct {
	address routing.Addr
	keep    time.Duration // until then, something may point to it

	// As a neighbour.
	link          *link // a symmetric link to it, or nil
	willingness   uint8
	relay         bool          // this node has chosen it
	selectorUntil time.Duration // it has chosen this node; 0 if not
	twoHop        arcs          // its symmetric neighbours, from its hellos

	// As the originator of TCs.
	topology arcs
	ansn     uint16

	// As another interface of a node, from a MID.
	main      *node
	mainUntil time.Duration

	// As a destination.
	hops               int // 0 if there is no route
	previous           *node
	nextHop, installed routing.Addr

	// Working space: place means something only while mark is the graph's.
	mark            uint64
	place           int
	offers, covered int // neighbours that reach it, and relays that do
}

// An arc is a link that another node has reported.
type arc struct {
	to    *node
	until time.Duration
}

type arcs []arc

// A graph is a bounded set of nodes. When it is full, what it has is kept up and anything new is ignored.
type graph struct {
	nodes     []*node // in the order first heard of
	byAddress flat.Map[routing.Addr, *node]
	mostNodes int
	arcCount  int
	mark      uint64
}

const (
	leastNodeLimit = 4096
	mostArcs       = 1 << 20
	// sweepGap bounds the work of clearing out tuples that lapse one after another.
	sweepGap = 10 * time.Millisecond
)

// remember finds or makes a node, and keeps it until a time at least. It returns nil if there can be none.
func (r *router) remember(address routing.Addr, until time.Duration) *node {
	n := r.byAddress.Get(address)
	if n == nil {
		if address == r.self || !address.Unicast() {
			return nil
		}
		if len(r.nodes) >= r.mostNodes {
			routing.Log(r.host, func() string { return fmt.Sprintf("has no room for %v: %d addresses are known", address, len(r.nodes)) })
			return nil
		}
		n = &node{address: address}
		r.nodes = append(r.nodes, n)
		r.byAddress.Put(address, n)
	}
	n.keep = max(n.keep, until)
	return n
}

// rememberMain is remember for the node that an interface belongs to (section 5.5).
func (r *router) rememberMain(address routing.Addr, until time.Duration) *node {
	n := r.remember(address, until)
	if n != nil && n.main != nil {
		n = n.main
		n.keep = max(n.keep, until)
	}
	return n
}

// open readies a list for put and find, which then need not search it.
func (g *graph) open(list arcs) {
	g.mark++
	for i, a := range list {
		a.to.mark, a.to.place = g.mark, i
	}
}

// find returns the arc to a node in the open list, or nil.
func (g *graph) find(list arcs, to *node) *arc {
	if to == nil || to.mark != g.mark {
		return nil
	}
	return &list[to.place]
}

// put renews an arc of the open list, or adds it and returns true.
func (g *graph) put(list *arcs, to *node, until time.Duration) bool {
	if a := g.find(*list, to); a != nil {
		a.until = until
		return false
	}
	if to == nil || g.arcCount >= mostArcs {
		return false
	}
	to.mark, to.place = g.mark, len(*list)
	*list = append(*list, arc{to, until})
	g.arcCount++
	return true
}

// prune removes from one of a node's lists the arcs that have lapsed by a time, and returns when the next will.
func (r *router) prune(from *node, list *arcs, by time.Duration) time.Duration {
	next, kept := never, 0
	for _, a := range *list {
		if a.until > by {
			(*list)[kept], next = a, min(next, a.until)
			kept++
			continue
		}
		r.arcCount--
		r.routesStale = r.routesStale || a.to.previous == from
		r.relaysStale = r.relaysStale || list == &from.twoHop
	}
	clear((*list)[kept:])
	if *list = (*list)[:kept]; kept < cap(*list)/4 { // or the bound on arcs would not bound their memory
		*list = append(arcs(nil), *list...)
	}
	return next
}

// sweepBy sees to it that there is a sweep no later than a time.
func (r *router) sweepBy(at time.Duration) {
	if at < r.sweepAt {
		r.sweepAt = at
		r.sweepTimer.Set(at)
	}
}

// sweep removes whatever has lapsed.
func (r *router) sweep() {
	now := r.host.Now()
	next := min(r.sweepLinks(now), r.sweepNetworks(now))
	for _, n := range r.nodes {
		if n.selectorUntil != 0 && n.selectorUntil <= now {
			n.selectorUntil, r.routesStale = 0, true
		}
		if n.main != nil && n.mainUntil <= now {
			n.main, n.mainUntil, r.routesStale = nil, 0, true
		}
		next = min(next, r.prune(n, &n.twoHop, now), r.prune(n, &n.topology, now), soonest(now, n.selectorUntil, n.mainUntil, n.keep))
	}
	r.updateRoutes()
	r.nodes = slices.DeleteFunc(r.nodes, func(n *node) bool {
		if n.keep <= now {
			r.byAddress.Delete(n.address)
		}
		return n.keep <= now
	})
	r.sweepAt = never
	r.sweepBy(max(next, now+sweepGap))
}

// soonest is the first of the times that is still to come.
func soonest(now time.Duration, times ...time.Duration) time.Duration {
	first := never
	for _, t := range times {
		if t > now {
			first = min(first, t)
		}
	}
	return first
}
