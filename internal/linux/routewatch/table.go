// Package routewatch keeps a copy of each node's routing tables, from the notices that its kernel sends of every change.
package routewatch

import (
	"maps"
	"net/netip"
	"slices"

	"golang.org/x/sys/unix"

	"testbed/internal/model/forward"
)

// A Route is one of the kernel's.
type Route struct {
	Prefix        netip.Prefix
	Table, Metric uint32
	Type          uint8 // such as RTN_UNICAST
	Protocol      uint8
	Hops          []Hop
}

// A Hop is a next hop.
type Hop struct {
	Gateway netip.Addr // not valid for a route on the link
	Link    int        // the interface's index
}

func (r *Route) sameWay(other *Route) bool {
	return r.Type == other.Type && slices.Equal(r.Hops, other.Hops)
}

// A rule says where to look for a destination.
type rule struct {
	to       netip.Prefix
	table    uint32 // 0 refuses the packet
	suppress int    // a route that is no longer than this does not count; -1 for none
}

// Tables is a node's. The zero value is empty.
type Tables struct {
	byNumber map[uint32]*forward.Prefixes[[]Route] // each prefix's routes, best first
	rules    []rule
}

// Lookup finds the route that the kernel would take, or returns nil.
func (t *Tables) Lookup(address netip.Addr) *Route {
	for _, r := range t.rules {
		if !r.to.Contains(address) {
			continue
		} else if r.table == 0 {
			return nil
		}
		if table := t.byNumber[r.table]; table != nil {
			routes, found := table.Lookup(address)
			if found && routes[0].Type != unix.RTN_THROW && routes[0].Prefix.Bits() > r.suppress {
				return &routes[0]
			}
		}
	}
	return nil
}

// A place is a prefix in one table.
type place struct {
	table  uint32
	prefix netip.Prefix
}

func (t *Tables) at(p place) (routes []Route) {
	if table := t.byNumber[p.table]; table != nil {
		routes, _ = table.Get(p.prefix)
	}
	return routes
}

func (t *Tables) put(p place, routes []Route) {
	if t.byNumber[p.table] == nil {
		if t.byNumber == nil {
			t.byNumber = map[uint32]*forward.Prefixes[[]Route]{}
		}
		t.byNumber[p.table] = new(forward.Prefixes[[]Route])
	}
	if len(routes) == 0 {
		t.byNumber[p.table].Delete(p.prefix)
	} else {
		t.byNumber[p.table].Set(p.prefix, routes)
	}
}

func (t *Tables) places() (all []place) {
	for _, number := range slices.Sorted(maps.Keys(t.byNumber)) {
		for _, routes := range t.byNumber[number].Values() {
			all = append(all, place{number, routes[0].Prefix})
		}
	}
	return all
}

// with is a prefix's routes after a notice of a new one. The flags are the notice's.
func with(routes []Route, added Route, flags uint16) []Route {
	routes = slices.Clone(routes)
	first := slices.IndexFunc(routes, func(r Route) bool { return r.Metric >= added.Metric })
	if first < 0 {
		return append(routes, added)
	}
	end := first
	for end < len(routes) && routes[end].Metric == added.Metric {
		end++
	}
	equals, is6 := routes[first:end], added.Prefix.Addr().Is6()
	viaGateway := func(r Route) bool { return len(r.Hops) > 0 && r.Hops[0].Gateway.IsValid() }
	switch sibling := slices.IndexFunc(equals, viaGateway); {
	case len(equals) > 0 && flags&unix.NLM_F_REPLACE != 0:
		isAlike := func(r Route) bool { return !is6 || viaGateway(r) == viaGateway(added) }
		equals[max(0, slices.IndexFunc(equals, isAlike))] = added
	case slices.ContainsFunc(equals, func(r Route) bool { return r.sameWay(&added) }): // a list of all had it already
	case is6 && sibling >= 0 && viaGateway(added): // IPv6 makes one route of them, with several paths
		equals[sibling].Hops = slices.Concat(withoutHops(equals[sibling].Hops, added.Hops), added.Hops)
	case is6 || flags&unix.NLM_F_APPEND != 0:
		return slices.Insert(routes, end, added)
	default:
		return slices.Insert(routes, first, added)
	}
	return routes
}

// without is a prefix's routes after a notice that one has gone. That of IPv6 may be about some of its paths.
func without(routes []Route, gone Route) []Route {
	for i, r := range routes {
		left := withoutHops(r.Hops, gone.Hops)
		switch is6 := gone.Prefix.Addr().Is6(); {
		case r.Metric != gone.Metric || r.Type != gone.Type:
		case r.sameWay(&gone), is6 && len(left) == 0:
			return slices.Delete(slices.Clone(routes), i, i+1)
		case is6 && len(left) < len(r.Hops):
			routes = slices.Clone(routes)
			routes[i].Hops = left
			return routes
		}
	}
	return routes
}

func withoutHops(hops, gone []Hop) []Hop {
	return slices.DeleteFunc(slices.Clone(hops), func(h Hop) bool { return slices.Contains(gone, h) })
}
