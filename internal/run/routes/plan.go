package routes

import (
	"net/netip"
	"slices"
	"time"

	"testbed/internal/model/convergence"
	"testbed/internal/run/plan"
	"testbed/topo"
	"testbed/units"
)

// This file says which pairs a run's tables should lead.

func optionsFor(p *plan.Plan) convergence.Options {
	options := convergence.Options{Mesh: p.Mesh, Warmup: p.Warmup}
	for i := range p.Networks {
		options.Acknowledged = append(options.Acknowledged, !slices.Contains([]topo.MAC{topo.Ideal, topo.LoRa}, p.Networks[i].Radio.MAC))
	}
	routings := p.Routings()
	proactive := !slices.ContainsFunc(routings, (*topo.Routing).OnDemand)
	ipv6 := !slices.ContainsFunc(routings, func(r *topo.Routing) bool { return r.RunsRouter() && !r.Protocol.RoutesIPv6 })
	isRouter := func(node int) bool { return routings[node].Static == nil }
	forAll := map[netip.Addr]bool{}
	add := func(address netip.Addr, ends []int) {
		if _, listed := forAll[address]; !listed {
			forAll[address] = proactive && (ipv6 || address.Is4()) && slices.ContainsFunc(ends, isRouter)
			options.Destinations = append(options.Destinations,
				convergence.Destination{Address: address, Ends: ends, ForAll: forAll[address]})
		}
	}
	for node := range p.Nodes {
		if proactive && isRouter(node) {
			options.Routers = append(options.Routers, node)
		}
		for _, address := range p.Mesh.Addresses(node) {
			add(address, []int{node})
		}
		for _, prefix := range p.Nodes[node].Announces {
			if address, found := addressBehind(p, node, prefix); found {
				add(address, p.Mesh.Announcers(address))
			}
		}
	}
	for _, e := range p.Expect {
		if e.To.IsValid() {
			add(e.To, p.Mesh.Announcers(e.To))
		}
	}
	for i := range p.Flows {
		flow := &p.Flows[i]
		if flow.ForMany() {
			continue
		}
		add(flow.Address, flow.To)
		wanted := convergence.Flow{Pair: convergence.Pair{From: flow.From, To: flow.Address}, Stop: units.Longest}
		if !proactive {
			wanted.Start, wanted.Stop = flow.Start, lastSend(flow)
		}
		runs := wanted.Start < wanted.Stop && (p.Duration == 0 || wanted.Start < p.Duration)
		if runs && (!forAll[flow.Address] || !isRouter(flow.From)) {
			options.Flows = append(options.Flows, wanted)
		}
	}
	return options
}

// lastSend is about when a flow stops, which its count may bring forward.
func lastSend(flow *plan.Flow) time.Duration {
	if flow.Count == 0 || flow.Rate == 0 {
		return flow.Stop
	}
	return min(flow.Stop, flow.Start+units.Seconds(min(float64(flow.Count)/float64(flow.Rate), units.Longest.Seconds())))
}

// addressBehind finds one to stand for a prefix.
func addressBehind(p *plan.Plan, node int, prefix netip.Prefix) (netip.Addr, bool) {
	candidates := []netip.Addr{prefix.Addr().Next(), prefix.Addr()}
	if prefix.Bits() == 0 {
		candidates = []netip.Addr{outside, outside6}
	}
	for _, address := range candidates {
		if prefix.Contains(address) && p.Mesh.Behind(node, address) {
			return address, true
		}
	}
	return netip.Addr{}, false
}

// These are set aside for documentation.
var outside, outside6 = netip.MustParseAddr("198.51.100.1"), netip.MustParseAddr("2001:db8::1")
