package hosts

import (
	"net/netip"

	"testbed/internal/model/forward"
	"testbed/routing"
	"testbed/routing/routingtest"
)

// This file has the cases for interfaces, prefixes and IPv6.

// A target is whom a's packet is for.
type target int

const (
	toIPv4 target = iota
	toIPv6
	toSubnet
)

func subnetOf(island int) netip.Prefix {
	return netip.PrefixFrom(netip.AddrFrom4([4]byte{172, 16, byte(island), 0}), 24)
}

func (t target) address(island int) netip.Addr {
	c := islandSize*island + 2
	return []netip.Addr{routingtest.Address(c).IP(), routingtest.Address6(c), subnetOf(island).Addr().Next()}[t]
}

var group = netip.MustParseAddr("ff02::1:99")

func meshDefinition() routing.Definition {
	d := definition
	d.Name, d.Group, d.Announces, d.RoutesIPv6 = "meshprobe", group, true, true
	return d
}

type linkedConfig struct{ config }

// New gives a LinkProtocol only to the cases of this file, which come last.
func (c linkedConfig) New(host routing.Host) routing.Protocol {
	p := c.newProbe(host)
	if p.island() >= len(c.cases)-len(meshCases) {
		return linkedProbe{p}
	}
	return p
}

type linkedProbe struct{ *probe }

func (linkedProbe) LinkNeighbours() []netip.Addr { return nil }

func (p linkedProbe) ReceiveOn(m routing.LinkMessage) {
	to := "itself"
	if m.To == group {
		to = "the group"
	}
	p.say("hears %d bytes for %s on %s", len(m.Payload), to, p.Host.(routing.LinkHost).Interfaces()[m.Interface].Name)
}

const radio, wire = 0, 1

func (p *probe) island() int { return routingtest.Index(p.a) / islandSize }

// route sets one on the radio. Its prefix is so many bits of a target.
func (p *probe) route(t target, bits int, nextHop netip.Addr) {
	prefix := netip.PrefixFrom(t.address(p.island()), bits).Masked()
	p.Host.(routing.PrefixHost).SetPrefixRoute(routing.PrefixRoute{Prefix: prefix, NextHop: nextHop, Interface: radio})
}

func acts(act func(*probe)) script { return script{act: act} }

func sendsOn(place int, to func(*probe) netip.Addr, size int) script {
	return acts(func(p *probe) {
		p.Host.(routing.LinkHost).SendOn(routing.LinkMessage{Interface: place, To: to(p), Payload: make([]byte, size)})
	})
}

func toGroup(*probe) netip.Addr { return group }

var (
	linkLocal = routingtest.LinkLocal
	nowhere   netip.Addr

	subnetViaC = acts(func(p *probe) { p.route(toSubnet, 24, p.c.IP()) })
	ipv6ViaB   = acts(func(p *probe) { p.route(toIPv6, 0, linkLocal(p.b)) })
)

type scripts = [islandSize]script

var meshCases = []struct {
	target
	hostCase
}{
	{toSubnet, hostCase{
		name: "a default route leads to an announced prefix", fate: "delivered",
		scripts: scripts{acts(func(p *probe) { p.route(toSubnet, 0, p.b.IP()) }), subnetViaC},
	}},
	{toSubnet, hostCase{
		name: "the longest prefix wins", fate: "delivered",
		scripts: scripts{acts(func(p *probe) {
			p.route(toSubnet, 24, p.b.IP())
			p.route(toSubnet, 12, p.c.IP())
		}), subnetViaC},
	}},
	{toSubnet, hostCase{
		name: "an unreachable prefix hides a shorter one", fate: "no_route at a", lines: []string{unrouted},
		scripts: scripts{acts(func(p *probe) {
			p.route(toSubnet, 0, p.b.IP())
			p.route(toSubnet, 24, nowhere)
		}), subnetViaC},
	}},
	{toSubnet, hostCase{
		name: "IPv4 may have a next hop of IPv6", fate: "delivered",
		scripts: scripts{acts(func(p *probe) { p.route(toSubnet, 24, linkLocal(p.b)) }), subnetViaC},
	}},
	{toSubnet, hostCase{
		name: "a node cannot route what it announces", fate: "no_route at a", lines: []string{unrouted, "c is refused"},
		scripts: scripts{2: acts(func(p *probe) { p.route(toSubnet, 24, p.b.IP()) })},
	}},
	{toIPv6, hostCase{
		name: "IPv6 is forwarded", fate: "delivered",
		scripts: scripts{ipv6ViaB, acts(func(p *probe) { p.route(toIPv6, 128, linkLocal(p.c)) })},
	}},
	{toIPv6, hostCase{name: "the host drops IPv6 that has no route", fate: "no_route at b", scripts: scripts{ipv6ViaB}}},
	{toIPv6, hostCase{
		name: "IPv6 that loops runs out of hops", fate: "ttl_expired at a",
		scripts: scripts{ipv6ViaB, acts(func(p *probe) { p.route(toIPv6, 0, linkLocal(p.a)) })},
	}},
	{toIPv6, hostCase{
		name: "a deleted prefix leads nowhere", fate: "no_route at a",
		scripts: scripts{acts(func(p *probe) {
			p.route(toIPv6, 128, linkLocal(p.b))
			p.Host.(routing.PrefixHost).DeletePrefixRoute(forward.Single(toIPv6.address(p.island())))
		})},
	}},
	{toIPv6, hostCase{
		name: "IPv6 cannot have a next hop of IPv4", fate: "no_route at a", lines: []string{"a is refused"},
		scripts: scripts{acts(func(p *probe) { p.route(toIPv6, 0, p.b.IP()) })},
	}},
	{toIPv6, hostCase{
		name: "a message to the group stays on its interface", fate: "no_route at a",
		scripts: scripts{1: sendsOn(wire, toGroup, 1452)}, lines: []string{"a hears 1452 bytes for the group on eth0"},
	}},
	{toIPv6, hostCase{
		name: "a message to a link-local address reaches one node", fate: "no_route at a",
		scripts: scripts{1: sendsOn(radio, func(p *probe) netip.Addr { return linkLocal(p.c) }, 0)},
		lines:   []string{"c hears 0 bytes for itself on wlan0"},
	}},
	{toIPv6, hostCase{
		name: "a message needs room, and an interface that exists", fate: "no_route at a",
		scripts: scripts{sendsOn(radio, toGroup, 1453), 2: sendsOn(wire, toGroup, 1)}, lines: []string{"a is refused", "c is refused"},
	}},
}
