package topo

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"testbed/internal/model/mesh"
	"testbed/setting"
)

// This file is about nodes' addresses, and the prefixes that lie behind them.

// An IP is the versions of IP that nodes have, or the one that a flow uses.
type IP string

// The choices. None stands for IPv4.
const (
	IP4    IP = "4"
	IP6    IP = "6"
	BothIP IP = "both"
)

// Limits on what is announced.
const (
	MaxPrefixes       = 2000 // by all nodes together
	MaxPrefixesOfNode = 100
)

// Has reports whether an address is of one of the versions.
func (v IP) Has(address netip.Addr) bool { return v == BothIP || address.Is6() == (v == IP6) }

func versionOf(address netip.Addr) IP {
	if address.Is6() {
		return IP6
	}
	return IP4
}

// Flat reports whether the scenario is one channel with one IPv4 network on it, as it is until it uses a key for more.
// Only then do nodes have a route to all of 10.0.0.0/16 on the link.
func (s *Scenario) Flat() bool {
	special := func(n Node) bool {
		return n.Radios != nil || n.Announces != nil || n.Address.IsValid() || n.Address6.IsValid()
	}
	needsMore := func(r *Routing) bool { return r.Static != nil || r.Protocol.Group.IsValid() || r.Protocol.RoutesIPv6 }
	return s.IP == "" && len(s.Radios)+len(s.Wires) == 0 &&
		!slices.ContainsFunc(s.Nodes, special) && !slices.ContainsFunc(s.Routings(), needsMore)
}

// AddressOf is the IPv4 address of the node with an index. Under `ip: 6` it only names the node.
func (s *Scenario) AddressOf(node int) netip.Addr {
	return cmp.Or(s.Nodes[node].Address, mesh.Numbered(node).IP())
}

// Address6Of is its IPv6 address, which is not valid under `ip: 4`.
func (s *Scenario) Address6Of(node int) netip.Addr {
	if s.IP != IP6 && s.IP != BothIP {
		return netip.Addr{}
	}
	return cmp.Or(s.Nodes[node].Address6, mesh.Numbered6(node))
}

// addressesOf lists those that a node routes.
func (l *loader) addressesOf(node int) []netip.Addr {
	all := []netip.Addr{l.AddressOf(node), l.Address6Of(node)}
	return slices.DeleteFunc(all, func(a netip.Addr) bool { return !a.IsValid() || !l.IP.Has(a) })
}

func (l *loader) checkVersionOf(address netip.Addr) error {
	if !l.IP.Has(address) {
		return fmt.Errorf("is IPv%s, which the nodes do not have: give the scenario `ip: both`", versionOf(address))
	}
	return nil
}

// Addresses that never cross a router.
var unroutable = []netip.Prefix{
	netip.MustParsePrefix("0.0.0.0/8"), netip.MustParsePrefix("127.0.0.0/8"), netip.MustParsePrefix("169.254.0.0/16"),
	netip.MustParsePrefix("224.0.0.0/3"), netip.PrefixFrom(mesh.SubnetBroadcast, 32),
	netip.MustParsePrefix("::/8"), netip.MustParsePrefix("fe80::/10"), netip.MustParsePrefix("ff00::/8"),
}

func (l *loader) parseAddress(text string) (netip.Addr, error) {
	address, err := netip.ParseAddr(text)
	switch {
	case err != nil || address.Zone() != "":
		return address, fmt.Errorf("%.80q is not an address, such as 192.168.7.2 or fd07::2", text)
	case slices.ContainsFunc(unroutable, func(p netip.Prefix) bool { return p.Contains(address) }):
		return address, fmt.Errorf("%v is a loopback, link-local, multicast or reserved address", address)
	}
	if err := l.checkVersionOf(address); err != nil {
		return address, fmt.Errorf("%v %w", address, err)
	}
	return address, nil
}

// parsePrefix also takes a single address.
func (l *loader) parsePrefix(text string) (netip.Prefix, error) {
	prefix, err := netip.ParsePrefix(text)
	if address, addressErr := netip.ParseAddr(text); addressErr == nil && address.Zone() == "" {
		prefix, err = address.Prefix(address.BitLen())
	}
	switch {
	case err != nil:
		return prefix, fmt.Errorf("%.80q is not a prefix, such as 192.168.7.0/24, 0.0.0.0/0 or fd07::/64", text)
	case prefix != prefix.Masked():
		return prefix, fmt.Errorf("%v has bits set past its length: did you mean %v?", prefix, prefix.Masked())
	case prefix.Bits() > 0 && !prefix.Contains(mesh.Subnet.Addr()) && slices.ContainsFunc(unroutable, prefix.Overlaps):
		return prefix, fmt.Errorf("%v holds loopback, link-local, multicast or reserved addresses", prefix)
	}
	if err := l.checkVersionOf(prefix.Addr()); err != nil {
		return prefix, fmt.Errorf("%v %w", prefix, err)
	}
	return prefix, nil
}

func (l *loader) parseAnnounced(text string) (netip.Prefix, error) {
	prefix, err := l.parsePrefix(text)
	for _, own := range []netip.Prefix{mesh.Subnet, mesh.Subnet6} {
		if prefix.Bits() > 0 && prefix.Overlaps(own) {
			return prefix, fmt.Errorf("%v overlaps the nodes' own addresses, %v: only a default route may", prefix, own)
		}
	}
	return prefix, err
}

func (l *loader) readAddresses(s section, node *Node) error {
	addresses, err := several(s, "address", "192.168.7.2, or one address of each version", l.parseAddress)
	if err != nil {
		return err
	}
	for _, address := range addresses {
		own := &node.Address
		if address.Is6() {
			own = &node.Address6
		}
		if own.IsValid() {
			return s.fault("address", "a node has one IPv%s address: more can go in `announces`", versionOf(address))
		}
		*own = address
	}
	if node.Announces, err = several(s, "announces", "[192.168.7.0/24]", l.parseAnnounced); len(node.Announces) > MaxPrefixesOfNode {
		return s.fault("announces", "%d prefixes are too many for one node: the most is %d", len(node.Announces), MaxPrefixesOfNode)
	}
	return err
}

// checkAddresses is for when all the nodes are known.
func (l *loader) checkAddresses(top section) error {
	l.byAddress = map[netip.Addr]int{}
	prefixes := 0
	for i, node := range l.Nodes {
		for _, address := range l.addressesOf(i) {
			if other, taken := l.byAddress[address]; taken {
				written := i
				if address != node.Address && address != node.Address6 {
					written = other
				}
				return l.nodeSection(top, written).fault("address", "%s and %s would both have %v", l.Nodes[other].Name, node.Name, address)
			}
			l.byAddress[address] = i
		}
		if prefixes += len(node.Announces); prefixes > MaxPrefixes {
			return l.nodeSection(top, i).fault("announces", "too many prefixes: the most, of all nodes together, is %d", MaxPrefixes)
		}
	}
	for i, node := range l.Nodes {
		for _, prefix := range node.Announces {
			if owner, taken := l.byAddress[prefix.Addr()]; taken && prefix.IsSingleIP() {
				return l.nodeSection(top, i).fault("announces", "%v is the address of %s", prefix.Addr(), l.Nodes[owner].Name)
			}
			earlier, _ := l.announcers.Get(prefix)
			l.announcers.Set(prefix, append(earlier, i))
		}
	}
	return nil
}

// readReceiver settles whom a flow is for: a node by its name or its address, or else whoever announces an address.
func (l *loader) readReceiver(s section, flow *Flow) (err error) {
	text := s.get("to").text
	_, isName := l.knownAs(text)
	if _, notAddress := netip.ParseAddr(text); isName || notAddress != nil {
		if _, err := netip.ParsePrefix(text); err == nil && !isName {
			return s.fault("to", "%s is a prefix: give one address in it", text)
		}
		flow.To, err = l.endpoint(s, "to")
		return err
	}
	address, err := l.parseAddress(text)
	if err != nil {
		return s.fault("to", "%w", err)
	}
	if flow.IP != "" && !flow.IP.Has(address) {
		return s.fault("ip", "%v is not an address of IPv%s", address, flow.IP)
	}
	flow.IP = versionOf(address)
	if node, isNodes := l.byAddress[address]; isNodes {
		flow.To = l.Nodes[node].Name
		return nil
	}
	announcers, _ := l.announcers.Lookup(address)
	switch {
	case mesh.Subnet.Contains(address) || mesh.Subnet6.Contains(address):
		return s.fault("to", "no node has the address %v", address)
	case len(announcers) == 0:
		return s.fault("to", "no node has %v, or announces a prefix that holds it: give one `announces`", address)
	case !flow.FromGroup && slices.Contains(announcers, l.index[flow.From]):
		return s.fault("to", "%s announces %v itself, so the flow would never leave it", flow.From, address)
	}
	flow.To, flow.Address = address.String(), address
	return nil
}

// settleVersion gives a flow IPv6 where the nodes have nothing else, and leaves IPv4 unsaid.
func (l *loader) settleVersion(s section, flow *Flow) error {
	switch {
	case flow.IP != "" && l.IP != BothIP && flow.IP != cmp.Or(l.IP, IP4):
		return s.fault("ip", "the nodes do not have IPv%s: give the scenario `ip: both`", flow.IP)
	case l.IP == IP6:
		flow.IP = IP6
	case flow.IP == IP4:
		flow.IP = ""
	}
	return nil
}

// several reads one value or a list of different ones. It is nil if the key is absent.
func several[T comparable](s section, key, example string, parse setting.Parser[T]) ([]T, error) {
	v := s.get(key)
	items := v.items
	switch v.shape {
	case absent:
		return nil, nil
	case scalar:
		items = []*value{v}
	case mapping:
		return nil, s.fault(key, "expected values such as %s", example)
	}
	values, seen := []T{}, map[T]bool{}
	for _, item := range items {
		if item.shape != scalar {
			return nil, item.errorf("%sexpected values such as %s", s.prefix(key), example)
		}
		parsed, err := parse(item.text)
		if err != nil {
			return nil, item.errorf("%s%w", s.prefix(key), err)
		}
		if seen[parsed] {
			return nil, item.errorf("%s%v is given twice", s.prefix(key), parsed)
		}
		values, seen[parsed] = append(values, parsed), true
	}
	return values, nil
}

// meshPairs writes the keys that give a node interfaces and addresses.
func (n *Node) meshPairs() (written []string) {
	if n.Radios != nil {
		written = append(written, "radios: "+listText(n.Radios))
	}
	var addresses []string
	for _, address := range []netip.Addr{n.Address, n.Address6} {
		if address.IsValid() {
			addresses = append(addresses, address.String())
		}
	}
	if addresses != nil {
		written = append(written, "address: "+listText(addresses))
	}
	if n.Announces != nil {
		written = append(written, "announces: "+listText(strings.Fields(strings.Trim(fmt.Sprint(n.Announces), "[]"))))
	}
	return written
}
