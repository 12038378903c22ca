package plan

import (
	"net/netip"
	"slices"
	"strings"

	"testbed/internal/model/forward"
	"testbed/internal/model/mesh"
	"testbed/internal/model/reach"
	"testbed/routing"
)

// This file works out the routes that the scenario itself gives nodes.

// fixRoutes gives each plain host its static routes. Whoever announces such a host's address, and is beside it, gets a
// route to it.
func (p *Plan) fixRoutes() {
	p.FixedRoutes = map[int][]routing.PrefixRoute{}
	for node, r := range p.Routings() {
		if r.Static == nil {
			continue
		}
		for _, route := range r.Static.Routes {
			p.fixRoute(node, route.Prefix, p.index[route.Via], route.Interface)
		}
	}
	for host, r := range p.Routings() {
		if r.Static == nil {
			continue
		}
		for _, address := range p.Mesh.Addresses(host) {
			for _, node := range p.Mesh.Announcers(address) {
				p.fixRoute(node, forward.Single(address), host, "")
			}
		}
	}
}

// fixRoute does nothing if the two nodes share no network, or if the prefix has a route already.
func (p *Plan) fixRoute(node int, prefix netip.Prefix, via int, name string) {
	taken := slices.ContainsFunc(p.FixedRoutes[node], func(r routing.PrefixRoute) bool { return r.Prefix == prefix })
	pairs := p.sharedNamed(node, via, name)
	if taken || node == via || len(pairs) == 0 || p.Mesh.Owns(node, prefix.Addr()) && prefix.IsSingleIP() {
		return
	}
	pair := pairs[max(0, slices.IndexFunc(pairs, p.mayLink))]
	route := routing.PrefixRoute{Prefix: prefix, NextHop: p.Mesh.Nodes[via].Address.IP(), Interface: p.Mesh.Interfaces[pair.Own].Place}
	if prefix.Addr().Is6() {
		route.NextHop = p.Mesh.Interfaces[pair.Peer].Hardware.LinkLocal()
	}
	p.FixedRoutes[node] = append(p.FixedRoutes[node], route)
}

// mayLink is false where links are listed, and this one is not.
func (p *Plan) mayLink(pair mesh.Pair) bool {
	graph := p.NetworkOf(pair.Own).Graph
	return graph == nil || reach.Find(graph[p.Mesh.Station(pair.Own)], p.Mesh.Station(pair.Peer)).InRange
}

// sharedNamed is all that two nodes share, or what has a name at the first; or else at the second.
func (p *Plan) sharedNamed(node, peer int, name string) []mesh.Pair {
	pairs := p.Mesh.Shared(node, peer)
	if name == "" {
		return pairs
	}
	named := func(iface int) bool { return strings.EqualFold(p.Mesh.Interfaces[iface].Name, name) }
	i := slices.IndexFunc(pairs, func(pair mesh.Pair) bool { return named(pair.Own) })
	if i < 0 {
		i = slices.IndexFunc(pairs, func(pair mesh.Pair) bool { return named(pair.Peer) })
	}
	if i < 0 {
		return nil
	}
	return pairs[i : i+1]
}

// FixedTable is a node's fixed routes as a kernel has them. What the node announces leads nowhere else.
func (p *Plan) FixedTable(node int) (table forward.Routes) {
	for _, prefix := range p.Nodes[node].Announces {
		table.Set(prefix, routing.PrefixRoute{Prefix: prefix})
	}
	for _, route := range p.FixedRoutes[node] {
		table.Set(route.Prefix, route)
	}
	return table
}
