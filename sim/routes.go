package sim

import (
	"net/netip"

	"testbed/internal/model/convergence"
	"testbed/internal/model/forward"
	"testbed/internal/model/mesh"
	"testbed/internal/run/results"
	"testbed/internal/run/routes"
	"testbed/routing"
)

// This file changes the nodes' tables, under the eye of the run's watch.

// appendHops implements convergence.Tables.
func (s *simulation) appendHops(hops []convergence.Hop, node int, to netip.Addr) []convergence.Hop {
	nextHop, iface := s.nodes[node].kernel.NextHop(to)
	if !nextHop.IsValid() {
		return hops
	}
	if next := s.mesh.NodeAt(nextHop); next != mesh.None {
		hops = append(hops, convergence.Hop{To: next, Interface: iface})
	}
	return hops
}

func (n *node) edit(route routing.PrefixRoute, kind results.RouteChange, edit func()) {
	n.sim.recorder.Routes.Edit(n.Now(), func() routes.Change {
		edit()
		change := routes.Change{Node: n.index, Prefix: route.Prefix, Kind: kind}
		if route.NextHop.IsValid() {
			n.sim.hop[0] = convergence.Hop{To: n.sim.mesh.NodeAt(route.NextHop), Interface: route.Interface}
			change.Hops = n.sim.hop[:]
		} else if kind == results.RouteSet {
			change.Kind = results.RouteUnreachable
		}
		return change
	})
}

func (n *node) SetRoute(destination, nextHop routing.Addr) {
	if n.kernel.Table[destination] != nextHop {
		route := routing.PrefixRoute{Prefix: forward.Single(destination.IP()), NextHop: nextHop.IP(), Interface: routing.BestInterface}
		n.edit(route, results.RouteSet, func() { n.kernel.Table[destination] = nextHop })
	}
}

func (n *node) DeleteRoute(destination routing.Addr) {
	if _, known := n.kernel.Table[destination]; known {
		route := routing.PrefixRoute{Prefix: forward.Single(destination.IP())}
		n.edit(route, results.RouteRemoved, func() { delete(n.kernel.Table, destination) })
	}
}

func (n *node) SetPrefixRoute(route routing.PrefixRoute) {
	n.edit(route, results.RouteSet, func() { n.kernel.Prefixes.Set(route.Prefix, route) })
}

func (n *node) DeletePrefixRoute(prefix netip.Prefix) {
	n.edit(routing.PrefixRoute{Prefix: prefix}, results.RouteRemoved, func() { n.kernel.Prefixes.Delete(prefix) })
}

// showFixedRoutes tells the watch of those that the scenario gives.
func (n *node) showFixedRoutes() {
	for _, route := range n.sim.plan.FixedRoutes[n.index] {
		n.edit(route, results.RouteSet, func() {})
	}
}
