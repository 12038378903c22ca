// Package mesh is the table of a run's nodes, interfaces and networks, and of their addresses. Every other part looks
// things up here. Each of the three is known by its index in the table.
package mesh

import (
	"fmt"
	"net/netip"

	"testbed/internal/model/ethernet"
	"testbed/internal/model/forward"
	"testbed/routing"
)

// None is the answer to a search that finds nothing.
const None = -1

// A Node is a machine. It has the same addresses on all its interfaces.
type Node struct {
	Name string
	// Address also names a node that has no IPv4, to its router and in its hardware addresses.
	Address    routing.Addr
	Address6   netip.Addr // not valid unless the nodes route IPv6
	Announces  []netip.Prefix
	Interfaces []int
}

// An Interface joins a node to a network.
type Interface struct {
	Name          string
	Node, Network int
	Place         int // among its node's
	Hardware      ethernet.Hardware
}

// A Network is a channel or a wire, and has a medium of its own. Its interfaces are numbered in a row from First. A
// station is one of them, counted from 0.
type Network struct {
	Name  string
	Wire  bool
	First int
	Nodes []int // by station
	Tag   ethernet.Tag
}

// A Table does not change once its networks are attached, and is then safe for concurrent use.
type Table struct {
	Nodes      []Node
	Interfaces []Interface
	Networks   []Network
	Options

	byAddress  map[routing.Addr]int
	byAddress6 map[netip.Addr]int
	announcers forward.Prefixes[[]int]
}

// Options hold for every node.
type Options struct {
	// Flat is one channel, on which all of Subnet is on the link. Otherwise nothing is, and nodes may have any address.
	Flat      bool
	NoIPv4    bool
	LinkLocal bool // routers may use IPv6 on their links
}

// New makes a table with no networks yet.
func New(options Options, nodes []Node) *Table {
	t := &Table{Nodes: nodes, Options: options, byAddress: map[routing.Addr]int{}, byAddress6: map[netip.Addr]int{}}
	for i, node := range nodes {
		if node.Address != Numbered(i) {
			t.byAddress[node.Address] = i
		}
		if node.Address6.IsValid() {
			t.byAddress6[node.Address6] = i
		}
		for _, prefix := range node.Announces {
			others, _ := t.announcers.Get(prefix)
			t.announcers.Set(prefix, append(others, i))
		}
	}
	return t
}

// FirstRadio is the name of the interface that a node has by default.
const FirstRadio = "wlan0"

// MostRadios is the number of channels that can be told apart from wires.
const MostRadios = 64

// NewFlat is so many numbered nodes on one channel.
func NewFlat(count int) *Table {
	nodes, all := make([]Node, count), make([]int, count)
	for i := range nodes {
		nodes[i], all[i] = Node{Name: fmt.Sprint("n", i), Address: Numbered(i)}, i
	}
	t := New(Options{Flat: true}, nodes)
	t.AttachRadio(FirstRadio, 0, all)
	return t
}

// AttachRadio gives each of the nodes an interface on a new channel. The number is the radio's among the scenario's.
func (t *Table) AttachRadio(name string, number int, nodes []int) {
	network := Network{Name: name, Nodes: nodes, Tag: ethernet.TagOf(number)}
	t.attach(network, func(int) string { return name })
}

// AttachWire joins two nodes. The number is the wire's among the scenario's.
func (t *Table) AttachWire(number, a, b int) {
	network := Network{Name: fmt.Sprint("wire", number), Wire: true, Nodes: []int{a, b}, Tag: ethernet.TagOf(MostRadios + number)}
	t.attach(network, func(node int) string {
		earlier := 0
		for _, i := range t.Nodes[node].Interfaces {
			if t.NetworkOf(i).Wire {
				earlier++
			}
		}
		return WireName(earlier)
	})
}

// WireName is the interface of a node that has so many wires before it.
func WireName(earlier int) string { return fmt.Sprint("eth", earlier) }

func (t *Table) attach(network Network, nameAt func(node int) string) {
	network.First = len(t.Interfaces)
	t.Networks = append(t.Networks, network)
	for _, node := range network.Nodes {
		n := &t.Nodes[node]
		t.Interfaces = append(t.Interfaces, Interface{
			Name: nameAt(node), Node: node, Network: len(t.Networks) - 1, Place: len(n.Interfaces), Hardware: network.Tag.Of(n.Address),
		})
		n.Interfaces = append(n.Interfaces, len(t.Interfaces)-1)
	}
}

// NetworkOf is the network that an interface is on.
func (t *Table) NetworkOf(iface int) *Network { return &t.Networks[t.Interfaces[iface].Network] }

// NodeOf is the node that has an interface.
func (t *Table) NodeOf(iface int) int { return t.Interfaces[iface].Node }

// Station is an interface's number on its network.
func (t *Table) Station(iface int) int { return iface - t.NetworkOf(iface).First }

// On is a node's interface on a network, or None.
func (t *Table) On(node, network int) int {
	for _, i := range t.Nodes[node].Interfaces {
		if t.Interfaces[i].Network == network {
			return i
		}
	}
	return None
}

// A Pair is two nodes' interfaces on one network.
type Pair struct{ Own, Peer int }

// Shared lists the networks that two nodes are both on: the wires, and then the channels.
func (t *Table) Shared(node, peer int) (pairs []Pair) {
	for _, wires := range []bool{true, false} {
		for _, own := range t.Nodes[node].Interfaces {
			network := t.Interfaces[own].Network
			if other := t.On(peer, network); other != None && t.Networks[network].Wire == wires {
				pairs = append(pairs, Pair{own, other})
			}
		}
	}
	return pairs
}

// Describe is a node's interfaces as its router sees them.
func (t *Table) Describe(node int) (interfaces []routing.Interface) {
	for _, i := range t.Nodes[node].Interfaces {
		own := &t.Interfaces[i]
		described := routing.Interface{Name: own.Name, Wired: t.NetworkOf(i).Wire, MTU: ethernet.MTU}
		if t.LinkLocal && !t.Flat {
			described.LinkLocal = own.Hardware.LinkLocal()
		}
		interfaces = append(interfaces, described)
	}
	return interfaces
}

// Label names an interface among all: by its node alone, where there is one network.
func (t *Table) Label(iface int) string {
	own := &t.Interfaces[iface]
	if len(t.Networks) == 1 {
		return t.Nodes[own.Node].Name
	}
	return t.Nodes[own.Node].Name + "/" + own.Name
}
