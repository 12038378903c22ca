package fabric

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"testbed/routing"
)

// Forward has the node's kernel forward IPv4, in a fabric whose nodes by default do not.
func (n *Node) Forward() error {
	return n.Do(func() error {
		return SetSysctl("net/ipv4/conf/"+Interface+"/forwarding", "1")
	})
}

// EnableIPv6 turns IPv6 forwarding on, and gives the radio a link-local address that can be used at once.
// It is for before Introduce.
func (n *Node) EnableIPv6() error {
	n.ipv6 = true
	return n.Do(func() error {
		for _, s := range [][2]string{
			{"all/forwarding", "1"}, // which also has the node ignore redirects
			{"all/accept_dad", "0"}, {Interface + "/accept_dad", "0"}, {Interface + "/router_solicitations", "0"},
			{Interface + "/addr_gen_mode", "0"}, {Interface + "/disable_ipv6", "0"}, {"lo/disable_ipv6", "0"},
		} {
			if err := SetSysctl("net/ipv6/conf/"+s[0], s[1]); err != nil {
				return fmt.Errorf("turning IPv6 on (`ipv6: false` does without): %w", err)
			}
		}
		return nil
	})
}

// SetDefaultIPv6 says whether interfaces that are made from now on have IPv6. It does nothing before EnableIPv6.
func (n *Node) SetDefaultIPv6(on bool) error {
	if !n.ipv6 {
		return nil
	}
	return n.Do(func() error {
		return SetSysctl("net/ipv6/conf/default/disable_ipv6", map[bool]string{true: "0", false: "1"}[on])
	})
}

// HostRoutes lists the kernel's routes to single IPv4 addresses, from every table, in order of destination.
func (n *Node) HostRoutes() (routes []routing.Route, err error) {
	all, err := n.Netlink.RouteListFiltered(unix.AF_INET, &netlink.Route{Table: unix.RT_TABLE_UNSPEC}, netlink.RT_FILTER_TABLE)
	for _, r := range all {
		if r.Type != unix.RTN_UNICAST || r.Dst == nil || r.Dst.IP.To4() == nil {
			continue
		}
		if ones, bits := r.Dst.Mask.Size(); ones == bits {
			route := routing.Route{Destination: routing.ReadAddr(r.Dst.IP.To4())}
			route.NextHop = route.Destination
			if r.Gw.To4() != nil {
				route.NextHop = routing.ReadAddr(r.Gw.To4())
			}
			routes = append(routes, route)
		}
	}
	slices.SortFunc(routes, func(a, b routing.Route) int { return cmp.Compare(a.Destination, b.Destination) })
	return routes, err
}
