package fabric

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"testbed/internal/model/forward"
	"testbed/routing"
)

// RouterProtocol marks our router's entries in the kernel's table: `ip route show proto 54`.
const RouterProtocol = 54

// The metrics of the routes that a scenario gives.
const fixedMetric, announcedMetric = 100, 200

// IPNet is a prefix as the netlink library takes it.
func IPNet(prefix netip.Prefix) *net.IPNet {
	return &net.IPNet{IP: prefix.Addr().AsSlice(), Mask: net.CIDRMask(prefix.Bits(), prefix.Addr().BitLen())}
}

// PrefixOf is the other way round.
func PrefixOf(n *net.IPNet) netip.Prefix {
	bits, _ := n.Mask.Size()
	return netip.PrefixFrom(addressOf(n.IP), bits)
}

func addressOf(ip net.IP) netip.Addr {
	address, _ := netip.AddrFromSlice(ip)
	return address.Unmap()
}

// Via is a route through a neighbour on an interface, whatever the interface's own prefix is.
func Via(prefix netip.Prefix, nextHop netip.Addr, index int) *netlink.Route {
	route := &netlink.Route{LinkIndex: index, Dst: IPNet(prefix)}
	switch {
	case prefix == forward.Single(nextHop):
		route.Scope = netlink.SCOPE_LINK
	case nextHop.Is4():
		route.Gw, route.Flags = nextHop.AsSlice(), int(netlink.FLAG_ONLINK)
	case prefix.Addr().Is4():
		route.Via = &netlink.Via{AddrFamily: unix.AF_INET6, Addr: nextHop.AsSlice()}
	default:
		route.Gw = nextHop.AsSlice()
	}
	return route
}

// AddRoute gives the node one of the scenario's own routes.
func (n *Node) AddRoute(route routing.PrefixRoute) error {
	entry := Via(route.Prefix, route.NextHop, n.Links[route.Interface].Attrs().Index)
	entry.Protocol, entry.Priority = unix.RTPROT_STATIC, fixedMetric
	if err := n.Netlink.RouteAdd(entry); err != nil {
		return fmt.Errorf("adding the route to %v: %w", route.Prefix, err)
	}
	return nil
}

// Addresses that are never behind a node, though a default route holds them.
var onlyForLinks = []netip.Prefix{netip.MustParsePrefix("224.0.0.0/3"), netip.MustParsePrefix("fe80::/10")}

// Announce has the node answer for every address behind it. Those that are somebody else's are thrown out of the local
// table, and so are routed as usual. With forDaemon each prefix also gets a route that a daemon can redistribute.
func (n *Node) Announce(forDaemon bool) error {
	const loopback, justBeforeMain = 1, 32765
	announces := n.table.Nodes[n.index].Announces
	if len(announces) == 0 {
		return nil
	}
	// Until there is a rule of any kind, the kernel keeps the local and the main table as one, and throws past both.
	rule := netlink.NewRule()
	rule.Priority, rule.Table = justBeforeMain, unix.RT_TABLE_MAIN
	failures := []error{n.Netlink.RuleAdd(rule), n.Do(func() error { return SetSysctl("net/ipv4/conf/all/accept_local", "1") })}
	add := func(prefix netip.Prefix, route netlink.Route) {
		route.Dst = IPNet(prefix)
		failures = append(failures, n.Netlink.RouteAdd(&route))
	}
	others := n.table.NotBehind(n.index)
	for _, prefix := range onlyForLinks {
		if slices.ContainsFunc(announces, prefix.Overlaps) {
			others = append(others, prefix)
		}
	}
	for _, prefix := range others {
		add(prefix, netlink.Route{Table: unix.RT_TABLE_LOCAL, Type: unix.RTN_THROW})
	}
	for _, prefix := range announces {
		add(prefix, netlink.Route{Table: unix.RT_TABLE_LOCAL, Type: unix.RTN_LOCAL, LinkIndex: loopback, Scope: netlink.SCOPE_HOST})
		if forDaemon {
			add(prefix, netlink.Route{Type: unix.RTN_UNREACHABLE, Protocol: unix.RTPROT_STATIC, Priority: announcedMetric})
		}
	}
	if err := errors.Join(failures...); err != nil {
		return fmt.Errorf("putting prefixes behind a node: %w", err)
	}
	return nil
}

// Tables lists the kernel's routes through the node's interfaces, from every table but the kernel's own, in order. Its
// neighbours are the nodes that it reaches directly.
func (n *Node) Tables() (t forward.Tables, err error) {
	all, err := n.Netlink.RouteListFiltered(unix.AF_UNSPEC, &netlink.Route{Table: unix.RT_TABLE_UNSPEC}, netlink.RT_FILTER_TABLE)
	for _, r := range all {
		if r.Type == unix.RTN_UNICAST && r.Protocol != unix.RTPROT_KERNEL && r.Dst != nil {
			t.Prefixes = append(t.Prefixes, n.describe(r))
		}
	}
	t.Prefixes = slices.DeleteFunc(t.Prefixes, func(r routing.PrefixRoute) bool { return !r.NextHop.IsValid() })
	slices.SortStableFunc(t.Prefixes, func(a, b routing.PrefixRoute) int { return a.Prefix.Compare(b.Prefix) })
	t.Prefixes = slices.CompactFunc(t.Prefixes, func(a, b routing.PrefixRoute) bool { return a.Prefix == b.Prefix })
	direct := map[int]bool{}
	for _, route := range t.Prefixes {
		node := n.table.NodeAt(route.NextHop)
		itself := route.Prefix.Addr() == route.NextHop || node >= 0 && node == n.table.NodeAt(route.Prefix.Addr())
		if route.Prefix.IsSingleIP() && itself && !direct[node] {
			t.LinkNeighbours, direct[node] = append(t.LinkNeighbours, route.NextHop), node >= 0
		}
	}
	return t, err
}

// describe takes the first of several next hops. A route to a whole prefix on the link has none.
func (n *Node) describe(r netlink.Route) routing.PrefixRoute {
	if len(r.MultiPath) > 0 {
		r.LinkIndex, r.Gw, r.Via = r.MultiPath[0].LinkIndex, r.MultiPath[0].Gw, r.MultiPath[0].Via
	}
	route := routing.PrefixRoute{Prefix: PrefixOf(r.Dst), NextHop: addressOf(r.Gw), Interface: n.PlaceOf(r.LinkIndex)}
	if via, is := r.Via.(*netlink.Via); is {
		route.NextHop = addressOf(via.Addr)
	}
	if !route.NextHop.IsValid() && route.Prefix.IsSingleIP() {
		route.NextHop = route.Prefix.Addr()
	}
	return route
}

// DeleteRouterRoutes removes the routes that our router has, or left, through some interfaces.
func DeleteRouterRoutes(handle *netlink.Handle, links []netlink.Link) error {
	routes, err := handle.RouteListFiltered(unix.AF_UNSPEC, &netlink.Route{Protocol: RouterProtocol}, netlink.RT_FILTER_PROTOCOL)
	for _, r := range routes {
		if slices.ContainsFunc(links, func(link netlink.Link) bool { return link.Attrs().Index == r.LinkIndex }) {
			route := &netlink.Route{Dst: r.Dst, LinkIndex: r.LinkIndex, Protocol: RouterProtocol, Priority: r.Priority, Scope: r.Scope}
			err = errors.Join(err, handle.RouteDel(route))
		}
	}
	return err
}
