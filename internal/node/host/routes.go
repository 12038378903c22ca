package host

import (
	"errors"
	"fmt"
	"net/netip"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"testbed/internal/linux/fabric"
	"testbed/internal/model/ethernet"
	"testbed/internal/model/forward"
	"testbed/routing"
)

// Metrics in the kernel's table. A route that the machine has for itself wins over the protocol's for that prefix.
const prefixMetric, lastResort = 2000, 1 << 30

// claimRoutes sends the network to the TUN device.
func (h *Host) claimRoutes() error {
	tun, err := h.netlink.LinkByName(h.tunName())
	if err == nil {
		mtu := routing.ApplicationMTU(h.options.Config, h.node.MTU)
		err = errors.Join(h.netlink.LinkSetMTU(tun, int(mtu)), h.netlink.LinkSetUp(tun))
	}
	if err != nil {
		return fmt.Errorf("raising %s: %w", h.tunName(), err)
	}
	h.tunIndex = tun.Attrs().Index
	if !h.options.Fed { // a lab's namespace is new, and goes with the lab
		h.undo = append(h.undo, h.flushRoutes)
		h.flushRoutes()
	}
	for _, route := range h.claimed() {
		if err := h.netlink.RouteAdd(route); err != nil {
			return fmt.Errorf("routing %v to %s: %w", route.Dst, h.tunName(), err)
		}
	}
	return nil
}

// claimed is a network's two halves, which are each more specific than the interface's own route, so that can stay.
// Where nodes may have any address, it is whatever has no other route.
func (h *Host) claimed() (routes []*netlink.Route) {
	if network := h.rules.Network; !h.open() {
		for _, half := range []routing.Addr{network.First, network.First | 1<<(31-network.Bits)} {
			routes = append(routes, h.toTUN(netip.PrefixFrom(half.IP(), network.Bits+1), 0))
		}
		return routes
	}
	if !h.claims {
		return nil
	}
	for _, own := range h.rules.Addresses() {
		if own.Is4() || h.tunHasIPv6() {
			routes = append(routes, h.toTUN(netip.PrefixFrom(own, 0).Masked(), lastResort))
		}
	}
	// These lose to the device's. Without a route on an interface, the kernel would not take Transmit's word for the next hop.
	for place := 0; place < len(h.links) && !h.rules.NoIPv4; place++ {
		onLink := h.toTUN(netip.PrefixFrom(netip.IPv4Unspecified(), 0), lastResort+1+place)
		onLink.LinkIndex = h.indexOf(place)
		routes = append(routes, onLink)
	}
	for _, prefix := range h.rules.Announced {
		if prefix.Bits() > 0 {
			routes = append(routes, h.toTUN(prefix, lastResort))
		}
	}
	return routes
}

func (h *Host) toTUN(prefix netip.Prefix, metric int) *netlink.Route {
	route := &netlink.Route{LinkIndex: h.tunIndex, Protocol: fabric.RouterProtocol, Dst: fabric.IPNet(prefix), Priority: metric}
	if prefix.Addr().Is4() {
		route.Scope, route.Src = netlink.SCOPE_LINK, h.node.Address.Append(nil)
	}
	return route
}

// flushRoutes removes this router's routes, or those of one that was killed.
func (h *Host) flushRoutes() {
	h.complain("removing routes", fabric.DeleteRouterRoutes(h.netlink, h.links))
}

func (h *Host) install(prefix netip.Prefix, nextHop netip.Addr, place, metric int) {
	route := h.toTUN(prefix, metric)
	if nextHop.IsValid() {
		if place == routing.BestInterface {
			place = h.choice.For(routing.AddrOf(nextHop))
		}
		h.meet(place, nextHop)
		route = fabric.Via(prefix, nextHop, h.indexOf(place))
		route.Protocol, route.Priority = fabric.RouterProtocol, metric
	}
	h.complain("setting a route", h.netlink.RouteReplace(route))
}

func (h *Host) remove(prefix netip.Prefix, metric int) {
	const anyScope = netlink.SCOPE_NOWHERE // a neighbour's route has another than the rest
	route := &netlink.Route{Dst: fabric.IPNet(prefix), Protocol: fabric.RouterProtocol, Priority: metric, Scope: anyScope}
	h.complain("removing a route", h.netlink.RouteDel(route))
}

// SetRoute implements routing.Host.
func (h *Host) SetRoute(destination, nextHop routing.Addr) {
	if h.installed[destination] != nextHop {
		h.installed[destination] = nextHop
		h.install(forward.Single(destination.IP()), nextHop.IP(), routing.BestInterface, 0)
	}
}

// DeleteRoute implements routing.Host.
func (h *Host) DeleteRoute(destination routing.Addr) {
	if _, ok := h.installed[destination]; ok {
		delete(h.installed, destination)
		h.remove(forward.Single(destination.IP()), 0)
	}
}

// SetPrefixRoute implements onoff.Host. An unreachable prefix leads to the TUN device, so that its losses are reported.
func (h *Host) SetPrefixRoute(route routing.PrefixRoute) {
	delete(h.following, route.Prefix)
	if route.NextHop.IsValid() && route.Interface == routing.BestInterface {
		h.following[route.Prefix] = routing.AddrOf(route.NextHop)
	}
	h.install(route.Prefix, route.NextHop, route.Interface, prefixMetric)
}

// DeletePrefixRoute implements onoff.Host.
func (h *Host) DeletePrefixRoute(prefix netip.Prefix) {
	delete(h.following, prefix)
	h.remove(prefix, prefixMetric)
}

// moveRoutes puts those through a neighbour on the interface that has now been chosen for it.
func (h *Host) moveRoutes(neighbour routing.Addr) {
	for destination, nextHop := range h.installed {
		if nextHop == neighbour {
			h.install(forward.Single(destination.IP()), nextHop.IP(), routing.BestInterface, 0)
		}
	}
	for prefix, nextHop := range h.following {
		if nextHop == neighbour {
			h.install(prefix, nextHop.IP(), routing.BestInterface, prefixMetric)
		}
	}
}

// A meeting is a next hop on an interface.
type meeting struct {
	place   int
	nextHop netip.Addr
}

// meet gives a lab's kernel the hardware address of a next hop that has never been heard. Otherwise the kernel would ask
// for it, and give the packet up with no failure reported.
func (h *Host) meet(place int, nextHop netip.Addr) {
	if h.page == nil {
		return
	}
	hardware := ethernet.Tag(h.links[place].Attrs().HardwareAddr).For(nextHop)
	if hardware.IsGroup() || h.page.Signal(place, hardware.Address()).Power > 0 || h.met[meeting{place, nextHop}] {
		return
	}
	h.met[meeting{place, nextHop}] = true
	entry := &netlink.Neigh{LinkIndex: h.indexOf(place), State: unix.NUD_PERMANENT, IP: nextHop.AsSlice(), HardwareAddr: hardware[:]}
	h.complain("adding a neighbour entry", h.netlink.NeighSet(entry))
}
