package topo

import (
	"fmt"
	"net/netip"
	"slices"

	"testbed/internal/model/forward"
)

// This file refuses what a scenario asks of a protocol that cannot do it.

// RunsRouter reports whether a node runs the testbed's router: neither somebody else's, nor none at all.
func (r *Routing) RunsRouter() bool { return r.External == nil && r.Static == nil }

func (r *Routing) routesIPv6() bool    { return !r.RunsRouter() || r.Protocol.RoutesIPv6 }
func (r *Routing) knowsPrefixes() bool { return !r.RunsRouter() || r.Protocol.Announces }

func (l *loader) checkAbilities(top section) error {
	for node := range l.Nodes {
		if err := l.checkNodeAbilities(top, node); err != nil {
			return err
		}
	}
	routings := l.Routings()
	lacking := slices.IndexFunc(routings, func(r *Routing) bool { return !r.routesIPv6() })
	for i := range l.Traffic {
		if err := l.checkFlowAbilities(&l.Traffic[i], lacking); err != nil {
			return err
		}
	}
	if !l.Flat() && l.IP == "" {
		l.IP = IP4
	}
	needsIPv6 := l.IP == IP6 || l.IP == BothIP || slices.ContainsFunc(routings, func(r *Routing) bool { return r.Protocol.Group.IsValid() })
	if needsIPv6 && top.has("ipv6") && !l.IPv6 {
		return top.fault("ipv6", "cannot be false: the nodes route IPv6, or their protocol's messages travel over it")
	}
	l.IPv6 = l.IPv6 || needsIPv6
	return nil
}

func (l *loader) checkNodeAbilities(top section, node int) error {
	n, r, s := &l.Nodes[node], l.RoutingOf(node), l.nodeSection(top, node)
	name := r.Protocol.Name
	switch {
	case l.IP == IP6 && !r.routesIPv6():
		return top.fault("ip", "%s runs %s, which routes only IPv4: use babel, static or external", n.Name, name)
	case len(n.Announces) > 0 && !r.knowsPrefixes():
		return s.fault("announces", "%s runs %s, which cannot announce a prefix: use babel, olsr or external", n.Name, name)
	case !r.routesIPv6() && slices.ContainsFunc(n.Announces, func(p netip.Prefix) bool { return p.Addr().Is6() }):
		return s.fault("announces", "%s runs %s, which routes only IPv4, and cannot announce a prefix of IPv6", n.Name, name)
	case r.Static == nil:
		return nil
	case len(n.Announces) > 0 && slices.ContainsFunc(l.Routings(), func(r *Routing) bool { return r.Static == nil }):
		l.warn(s.fault("announces", "%s has no router, so it answers for these addresses but tells nobody of them", n.Name))
	}
	return l.checkStatic(top, node)
}

// checkFlowAbilities is given the first node that routes only IPv4, or -1.
func (l *loader) checkFlowAbilities(flow *Flow, lacking int) error {
	ends, many := []int{lacking}, flow.Pairs > 0 || flow.FromGroup || flow.ToGroup
	if !many {
		ends = []int{l.index[flow.From]}
		if !flow.Address.IsValid() {
			ends = append(ends, l.index[flow.To])
		}
	}
	for _, node := range ends {
		if flow.IP == IP6 && node >= 0 && !l.RoutingOf(node).routesIPv6() {
			return fmt.Errorf("%s: this flow is over IPv6, and %s runs %s, which routes only IPv4: use babel, static or external",
				flow.Origin, l.Nodes[node].Name, l.RoutingOf(node).Protocol.Name)
		}
	}
	if many {
		return nil
	}
	sender := l.RoutingOf(ends[0])
	if flow.Address.IsValid() && !sender.knowsPrefixes() {
		return fmt.Errorf("%s: %s runs %s, which has no routes to prefixes, and cannot reach %v", flow.Origin, flow.From, sender.Protocol.Name, flow.Address)
	}
	if len(ends) == 2 && sender.RunsRouter() && sender.Protocol.Port != 0 && l.RoutingOf(ends[1]).Static != nil {
		l.warnOfHiddenHost(flow, ends[1])
	}
	return nil
}

func (l *loader) warnOfHiddenHost(flow *Flow, host int) {
	address := l.AddressOf(host)
	if flow.IP == IP6 {
		address = l.Address6Of(host)
	}
	if _, announced := l.announcers.Lookup(address); !announced {
		l.warn(fmt.Errorf("%s: %s has no router, and nobody announces a prefix that holds %v, so routers will not find it",
			flow.Origin, flow.To, address))
	}
}

// announcers is the nodes that announce each prefix.
type announcers = forward.Prefixes[[]int]
