package mesh

import (
	"net/netip"
	"slices"

	"testbed/internal/model/ethernet"
	"testbed/internal/model/forward"
	"testbed/routing"
)

// The nodes' own networks, in which they are numbered unless they have addresses of their own.
var (
	Subnet  = netip.MustParsePrefix("10.0.0.0/16")
	Subnet6 = netip.MustParsePrefix("fd00::/64")

	SubnetBroadcast = netip.MustParseAddr("10.0.255.255")
)

const firstNumbered routing.Addr = 10<<24 + 1

// Numbered is the address that a node has by default.
func Numbered(node int) routing.Addr { return firstNumbered + routing.Addr(node) }

// Numbered6 is its IPv6 address.
func Numbered6(node int) netip.Addr {
	b := Subnet6.Addr().As16()
	b[14], b[15] = byte((node+1)>>8), byte(node+1)
	return netip.AddrFrom16(b)
}

// NodeWith is the node that has an IPv4 address, or None.
func (t *Table) NodeWith(address routing.Addr) int {
	if likely := int(address - firstNumbered); likely < len(t.Nodes) && t.Nodes[likely].Address == address {
		return likely
	}
	if node, found := t.byAddress[address]; found {
		return node
	}
	return None
}

// NodeAt is NodeWith for either version, and for link-local addresses.
func (t *Table) NodeAt(address netip.Addr) int {
	if address.Is4() {
		return t.NodeWith(routing.AddrOf(address))
	}
	if node, found := t.byAddress6[address]; found {
		return node
	}
	if hardware := (ethernet.Tag{}).For(address); hardware.LinkLocal() == address {
		return t.NodeWith(hardware.Address())
	}
	return None
}

// Addresses lists those that a node routes, IPv4's first.
func (t *Table) Addresses(node int) (addresses []netip.Addr) {
	n := &t.Nodes[node]
	if !t.NoIPv4 {
		addresses = append(addresses, n.Address.IP())
	}
	if n.Address6.IsValid() {
		addresses = append(addresses, n.Address6)
	}
	return addresses
}

// Main is the first of a node's Addresses.
func (t *Table) Main(node int) netip.Addr { return t.Addresses(node)[0] }

// Announcers lists the nodes that announce the longest prefix that holds an address.
func (t *Table) Announcers(address netip.Addr) []int {
	nodes, _ := t.announcers.Lookup(address)
	return nodes
}

// Behind reports whether an address lies behind a node, so that packets for it end there.
func (t *Table) Behind(node int, address netip.Addr) bool {
	return len(t.Nodes[node].Announces) > 0 && address.IsGlobalUnicast() && slices.Contains(t.Announcers(address), node) &&
		!Subnet.Contains(address) && !Subnet6.Contains(address) && t.NodeAt(address) == None
}

// Owns reports whether an address is a node's own, or lies behind it.
func (t *Table) Owns(node int, address netip.Addr) bool {
	n := &t.Nodes[node]
	return address == n.Address.IP() || address == n.Address6 || t.Behind(node, address)
}

// NotBehind lists the parts of a node's prefixes that are somebody else's: Behind, in the terms of a routing table.
func (t *Table) NotBehind(node int) (others []netip.Prefix) {
	own := t.Nodes[node].Announces
	if len(own) == 0 {
		return nil
	}
	candidates := []netip.Prefix{Subnet, Subnet6}
	for i, other := range t.Nodes {
		candidates = append(candidates, other.Announces...)
		for _, address := range t.Addresses(i) {
			if i != node && !Subnet.Contains(address) && !Subnet6.Contains(address) {
				candidates = append(candidates, forward.Single(address))
			}
		}
	}
	for _, candidate := range candidates {
		within := func(p netip.Prefix) bool { return p.Bits() < candidate.Bits() && p.Contains(candidate.Addr()) }
		if slices.ContainsFunc(own, within) && !slices.Contains(own, candidate) {
			others = append(others, candidate)
		}
	}
	slices.SortFunc(others, netip.Prefix.Compare)
	return slices.Compact(others)
}

// Rules are those of a node that runs a protocol.
func (t *Table) Rules(node int, protocol *routing.Definition) forward.Rules {
	n := &t.Nodes[node]
	rules := forward.Rules{
		Self: n.Address, Self6: n.Address6, NoIPv4: t.NoIPv4, Announced: n.Announces, Interfaces: t.Describe(node),
		MTU: ethernet.MTU, Port: protocol.Port, IPProtocol: protocol.IPProtocol, Group: protocol.Group,
	}
	if t.Flat {
		rules.Network = forward.NetworkOf(Subnet)
	}
	if len(n.Announces) > 0 {
		rules.Behind = func(address netip.Addr) bool { return t.Behind(node, address) }
	}
	return rules
}
