package routing

import "net/netip"

// BestInterface is the one on which a route's next hop, of IPv4, is best heard.
const BestInterface = -1

// A PrefixRoute leads to all the addresses of a prefix, of either IP version. The longest prefix wins.
type PrefixRoute struct {
	Prefix netip.Prefix
	// NextHop is a neighbour's link-local address or, for an IPv4 prefix, its IPv4 address. The zero value makes the
	// prefix unreachable, so that its packets do not follow a shorter one.
	NextHop   netip.Addr
	Interface int // a place in LinkHost.Interfaces, or BestInterface
	// Hops and Metric are only shown. Each is 0 if the protocol has none.
	Hops, Metric int
}

// A PrefixHost is a Host with routes to prefixes, and with IPv6. The simulator, the router and the test kit are.
//
// An IPv4 packet that no route takes goes to NoRoute. The host itself drops such a packet of IPv6.
type PrefixHost interface {
	// Addresses lists the node's own: one for each IP version that it routes, IPv4 first.
	Addresses() []netip.Addr
	// Announced lists the prefixes that lie behind the node, which the protocol should tell others of.
	Announced() []netip.Prefix
	// SetPrefixRoute adds or replaces a forwarding entry. The host shows these itself, so Routes need not list them.
	SetPrefixRoute(PrefixRoute)
	DeletePrefixRoute(netip.Prefix)
}
