package host

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"testbed/internal/linux/fabric"
	"testbed/internal/model/ethernet"
	"testbed/internal/model/forward"
	"testbed/routing"
	"testbed/units"
)

// This file finds the interfaces and their addresses. The node's own are those of the first.

func (h *Host) findInterfaces() (err error) {
	if h.netlink, err = netlink.NewHandle(unix.NETLINK_ROUTE); err != nil {
		return fmt.Errorf("opening netlink: %w", err)
	}
	h.undo = append(h.undo, h.netlink.Close)
	protocol := &h.options.Protocol
	h.rules = forward.Rules{Announced: h.options.Announces, Port: protocol.Port, IPProtocol: protocol.IPProtocol, Group: protocol.Group}
	h.rules.Floods = h.options.Flooding != nil || protocol.Beside != nil
	for _, wanted := range h.options.Interfaces {
		if err := h.findInterface(wanted); err != nil {
			return fmt.Errorf("interface %s: %w", wanted.Name, err)
		}
	}
	h.node.Address, h.node.MTU = h.rules.Self, h.rules.MTU
	if len(h.links) > 1 {
		h.choice = &forward.Choice{Interfaces: h.rules.Interfaces, Guess: h.guess, Moved: h.moveRoutes}
	}
	return nil
}

func (h *Host) findInterface(described routing.Interface) error {
	link, err := h.netlink.LinkByName(described.Name)
	if err != nil {
		return err
	}
	listed, err := h.netlink.AddrList(link, unix.AF_UNSPEC)
	if err != nil {
		return err
	}
	var addresses []netip.Prefix
	for _, a := range listed {
		addresses = append(addresses, fabric.PrefixOf(a.IPNet))
	}
	first := func(is func(netip.Addr) bool) (found netip.Prefix) {
		if i := slices.IndexFunc(addresses, func(p netip.Prefix) bool { return is(p.Addr()) }); i >= 0 {
			found = addresses[i]
		}
		return found
	}
	if len(h.links) == 0 {
		global := first(func(a netip.Addr) bool { return a.Is6() && a.IsGlobalUnicast() })
		if err := h.takeAddresses(link, first(netip.Addr.Is4), global.Addr()); err != nil {
			return err
		}
	}
	if h.open() {
		described.LinkLocal = first(func(a netip.Addr) bool { return a.Is6() && a.IsLinkLocalUnicast() }).Addr()
	}
	if link.Attrs().RawFlags&unix.IFF_UP == 0 {
		return errNotReady
	}
	if h.rules.Group.IsValid() && !described.LinkLocal.IsValid() {
		return fmt.Errorf("it has no link-local address of IPv6, over which %s sends its messages", h.options.Protocol.Name)
	}
	described.MTU = units.Bytes(link.Attrs().MTU)
	h.rules.MTU = min(cmp.Or(h.rules.MTU, described.MTU), described.MTU)
	h.links, h.rules.Interfaces = append(h.links, link), append(h.rules.Interfaces, described)
	return nil
}

var errNotReady = errors.New("it must be up and have an IPv4 address")

func (h *Host) takeAddresses(link netlink.Link, v4 netip.Prefix, v6 netip.Addr) error {
	protocol := &h.options.Protocol
	switch hardware := link.Attrs().HardwareAddr; {
	case v4.IsValid():
		h.rules.Self = routing.AddrOf(v4.Addr())
	case protocol.RoutesIPv6 && v6.IsValid() && len(hardware) == len(ethernet.Hardware{}):
		h.rules.Self, h.rules.NoIPv4 = ethernet.Hardware(hardware).Address(), true
	default:
		return errNotReady
	}
	prefix := h.options.Prefix
	if !prefix.IsValid() && !protocol.Group.IsValid() && !protocol.RoutesIPv6 {
		prefix = v4
	}
	if prefix.Bits() > 30 {
		return fmt.Errorf("the network %v has no room for other nodes: give --prefix", prefix.Masked())
	}
	if prefix.IsValid() {
		h.rules.Network, h.claims = forward.NetworkOf(prefix), true
	}
	if h.open() {
		h.rules.Self6 = v6
	}
	return nil
}

// open reports whether nodes may have any address.
func (h *Host) open() bool { return h.rules.Network.Bits == 0 }

// boundIndex is the interface that sockets are bound to, or 0 if there are several.
func (h *Host) boundIndex() int {
	if len(h.links) > 1 {
		return 0
	}
	return h.indexOf(0)
}

func (h *Host) indexOf(place int) int { return h.links[place].Attrs().Index }

// placeOf is -1 for an interface that is not the router's.
func (h *Host) placeOf(index int) int {
	return slices.IndexFunc(h.links, func(link netlink.Link) bool { return link.Attrs().Index == index })
}

// placesFor is the interfaces by which a protocol that does not choose reaches a next hop.
func (h *Host) placesFor(nextHop routing.Addr) (first, end int) {
	if nextHop == routing.Broadcast {
		return 0, len(h.links)
	}
	first = h.choice.For(nextHop)
	return first, first + 1
}

func (h *Host) guess(neighbour routing.Addr) int {
	if h.page == nil {
		return 0
	}
	return h.page.Towards(neighbour)
}

func (h *Host) signal(place int, from routing.Addr) (signal routing.Signal) {
	if h.page != nil {
		signal = h.page.Signal(place, from)
	}
	return signal
}

// fullestQueue reads the interfaces' root queueing disciplines.
func (h *Host) fullestQueue() (fullest, size int) {
	for place, link := range h.links {
		length, _, err := fabric.RootQueue(h.netlink, link)
		h.complain("reading the interface queue", err)
		room := link.Attrs().TxQLen
		if h.page != nil {
			room = h.page.QueueSize(place)
		}
		if place == 0 || length*size > fullest*room {
			fullest, size = length, room
		}
	}
	return fullest, size
}
