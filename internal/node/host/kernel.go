package host

import (
	"errors"
	"fmt"
	"net"
	"strings"

	"github.com/containernetworking/plugins/pkg/utils/sysctl"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"testbed/internal/linux/fabric"
	"testbed/internal/model/ethernet"
	"testbed/routing"
)

// tuneKernel lets packets leave by the interface that they came in on, and come from nodes with no route back.
func (h *Host) tuneKernel() error {
	radio, tun := h.options.Interface, h.tunName()
	forwarding := "1"
	if h.options.Protocol.IPProtocol != 0 { // the protocol forwards, and the kernel must not do so too
		forwarding = "0"
	}
	settings := [][3]string{
		{tun, "accept_local", "1"},   // for the ICMP errors that the router gives its own node
		{radio, "accept_local", "1"}, // or a packet that comes back to its source is dropped without a word
		{radio, "forwarding", forwarding},
		{radio, "send_redirects", "0"}, {"all", "send_redirects", "0"}, {radio, "accept_redirects", "0"},
		{radio, "rp_filter", "0"}, {"all", "rp_filter", "0"}, {tun, "rp_filter", "0"},
	}
	if h.options.Fed { // the lab has seen to the rest, and nothing need be put back
		return fabric.SetSysctl("net/ipv4/conf/all/accept_local", "1")
	}
	for _, s := range settings {
		name := "net/ipv4/conf/" + s[0] + "/" + s[1]
		old, err := sysctl.Sysctl(name)
		if err == nil && strings.TrimSpace(old) == s[2] {
			continue
		}
		if _, err := sysctl.Sysctl(name, s[2]); err != nil {
			return fmt.Errorf("setting %s: %w", name, err)
		}
		h.undo = append(h.undo, func() { _, _ = sysctl.Sysctl(name, old) }) // the interface may have gone
	}
	return nil
}

// claimRoutes sends the network to the TUN device. Its two halves are each more specific than the interface's own
// route, which can therefore stay.
func (h *Host) claimRoutes() error {
	tun, err := h.netlink.LinkByName(h.tunName())
	if err == nil {
		err = errors.Join(h.netlink.LinkSetMTU(tun, int(routing.ApplicationMTU(h.options.Config, h.node.MTU))), h.netlink.LinkSetUp(tun))
	}
	if err != nil {
		return fmt.Errorf("raising %s: %w", h.tunName(), err)
	}
	first, bits := h.rules.Network.First, h.rules.Network.Bits+1
	for _, half := range []routing.Addr{first, first | 1<<(32-bits)} {
		route := &netlink.Route{
			LinkIndex: tun.Attrs().Index, Scope: netlink.SCOPE_LINK, Protocol: fabric.RouterProtocol, Src: ip(h.node.Address),
			Dst: &net.IPNet{IP: ip(half), Mask: net.CIDRMask(bits, 32)},
		}
		if err := h.netlink.RouteAdd(route); err != nil {
			return fmt.Errorf("routing %v to %s: %w", route.Dst, h.tunName(), err)
		}
	}
	if h.options.Fed { // a lab's namespace is new, and goes with the lab
		return nil
	}
	h.undo = append(h.undo, h.flushRoutes)
	h.flushRoutes()
	return nil
}

// flushRoutes removes this router's host routes, or those of one that was killed.
func (h *Host) flushRoutes() {
	filter := &netlink.Route{LinkIndex: h.link.Attrs().Index, Protocol: fabric.RouterProtocol}
	routes, err := h.netlink.RouteListFiltered(unix.AF_INET, filter, netlink.RT_FILTER_OIF|netlink.RT_FILTER_PROTOCOL)
	h.complain("listing routes", err)
	for _, route := range routes {
		route.Flags = 0
		h.complain("removing a route", h.netlink.RouteDel(&route))
	}
}

func ip(address routing.Addr) net.IP { return address.Append(nil) }

func (h *Host) hostRoute(destination, nextHop routing.Addr) *netlink.Route {
	route := &netlink.Route{
		LinkIndex: h.link.Attrs().Index, Protocol: fabric.RouterProtocol, Scope: netlink.SCOPE_LINK,
		Dst: &net.IPNet{IP: ip(destination), Mask: net.CIDRMask(32, 32)},
	}
	if nextHop != destination {
		route.Gw, route.Flags, route.Scope = ip(nextHop), int(netlink.FLAG_ONLINK), netlink.SCOPE_UNIVERSE
	}
	return route
}

// SetRoute implements routing.Host.
func (h *Host) SetRoute(destination, nextHop routing.Addr) {
	if h.installed[destination] != nextHop {
		h.meet(nextHop)
		h.installed[destination] = nextHop
		h.complain("setting a route", h.netlink.RouteReplace(h.hostRoute(destination, nextHop)))
	}
}

// DeleteRoute implements routing.Host.
func (h *Host) DeleteRoute(destination routing.Addr) {
	if nextHop, ok := h.installed[destination]; ok {
		delete(h.installed, destination)
		h.complain("removing a route", h.netlink.RouteDel(h.hostRoute(destination, nextHop)))
	}
}

// meet gives a lab's kernel the hardware address of a next hop that has never been heard. Otherwise the kernel would ask
// by ARP, and give the packet up with no failure reported.
func (h *Host) meet(nextHop routing.Addr) {
	if h.page == nil || nextHop == routing.Broadcast || h.page.Signal(nextHop).Power > 0 || h.met[nextHop] {
		return
	}
	h.met[nextHop] = true
	h.complain("adding a neighbour entry", h.netlink.NeighSet(&netlink.Neigh{
		LinkIndex: h.link.Attrs().Index, Family: unix.AF_INET, State: netlink.NUD_PERMANENT,
		IP: ip(nextHop), HardwareAddr: ethernet.HardwareOf(nextHop),
	}))
}

// kernelQueue reads the interface's root queueing discipline.
func (h *Host) kernelQueue() int {
	length, _, err := fabric.RootQueue(h.netlink, h.link)
	h.complain("reading the interface queue", err)
	return length
}
