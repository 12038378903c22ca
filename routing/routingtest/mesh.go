package routingtest

import (
	"net/netip"
	"slices"
	"time"

	"testbed/internal/model/ethernet"
	"testbed/internal/model/ip"
	"testbed/internal/model/mesh"
	"testbed/routing"
	"testbed/units"
)

// A Layout is a network in which nodes have more than their radios.
type Layout struct {
	Nodes     int
	InRange   func(a, b int) bool // of the radios
	Wires     [][2]int            // each gives its two nodes a further interface
	Announces map[int][]netip.Prefix
	IPv6      bool // nodes have an Address6 too
}

// NewMesh starts the routers.
func NewMesh(config routing.Config, seed uint64, layout Layout) *Network {
	n := newNetwork(config, layout.Nodes, seed)
	n.layOut(layout)
	n.start(make([]units.Point, layout.Nodes))
	return n
}

func (n *Network) layOut(layout Layout) {
	nodes, all := make([]mesh.Node, layout.Nodes), make([]int, layout.Nodes)
	for i := range nodes {
		nodes[i], all[i] = mesh.Node{Address: Address(i), Announces: layout.Announces[i]}, i
		if layout.IPv6 {
			nodes[i].Address6 = Address6(i)
		}
	}
	n.table, n.InRange = mesh.New(mesh.Options{LinkLocal: true}, nodes), layout.InRange
	n.table.AttachRadio(mesh.FirstRadio, 0, all)
	for i, wire := range layout.Wires {
		n.table.AttachWire(i, wire[0], wire[1])
	}
}

// Address6 is a node's IPv6 address, in a Layout that has them.
func Address6(node int) netip.Addr { return mesh.Numbered6(node) }

// LinkLocal is the link-local address of the radio of the node with an IPv4 address.
func LinkLocal(address routing.Addr) netip.Addr { return ethernet.TagOf(0).Of(address).LinkLocal() }

// OriginateTo has an application send a packet to an address of either version. It counts in a node's Accepted.
func (n *Network) OriginateTo(from int, to netip.Addr) {
	header := ip.Header{Source: Address(from).IP(), Destination: to, TTL: 64, ID: uint16(n.Random.Uint32())}
	if to.Is6() {
		header.Source = Address6(from)
	}
	n.route(from, ip.NewDatagram(header, dataPort, make([]byte, 64)))
}

// PathTo follows the routes to prefixes from a node towards an address. It ends where there is none, or once it has come
// to a node twice.
func (n *Network) PathTo(from int, to netip.Addr) (path []int, loops bool) {
	for at := from; at != mesh.None; {
		if slices.Contains(path, at) {
			return append(path, at), true
		}
		path = append(path, at)
		if n.table.Owns(at, to) {
			break
		}
		route, _ := n.Nodes[at].prefixes.Lookup(to)
		at = n.table.NodeAt(route.NextHop)
	}
	return path, false
}

// flowTo sends a packet each second, and returns how many a node accepts.
func (t *trial) flowTo(from int, to netip.Addr, at int, length time.Duration) int {
	before := t.Nodes[at].Accepted[to]
	for end := t.Clock.Now() + length; t.Clock.Now() < end; t.Run(time.Second) {
		t.OriginateTo(from, to)
	}
	return t.Nodes[at].Accepted[to] - before
}

func (t *trial) expectArrival(from int, to netip.Addr, at int, when string) {
	t.flowTo(from, to, at, t.Patience)
	if arrived := t.flowTo(from, to, at, 10*time.Second); arrived != 10 {
		t.fail("%v %s, %d of 10 packets for %v reach node %d; the drops so far are %v", t.Patience, when, arrived, to, at, t.drops())
	}
}

// interfaces has a radio, a wire, and then both, in a row.
func (t *trial) interfaces() {
	t.beginMesh(Layout{Nodes: 4, InRange: Graph([2]int{0, 1}, [2]int{2, 3}), Wires: [][2]int{{1, 2}, {2, 3}}})
	t.expectDelivery(3, "after the start")
	t.Unplugged[1] = true
	t.expectDelivery(3, "after a wire was cut that has a radio beside it")
}

// prefixes has a gateway at each end of a row, and a smaller prefix in the middle.
func (t *trial) prefixes() {
	everything, subnet := netip.MustParsePrefix("0.0.0.0/0"), netip.MustParsePrefix("192.168.7.0/24")
	outside, inside := netip.MustParseAddr("172.16.0.1"), subnet.Addr().Next()
	t.beginMesh(Layout{
		Nodes: 5, InRange: Graph(Line(0, 1, 2, 3, 4)...), Announces: map[int][]netip.Prefix{0: {everything}, 3: {subnet}, 4: {everything}},
	})
	t.expectArrival(1, outside, 0, "after the start")
	t.expectArrival(1, inside, 3, "after the start")
	t.InRange = Graph(Line(1, 2, 3, 4)...)
	t.expectArrival(1, outside, 4, "after the nearer gateway left")
}

func (t *trial) ipv6() {
	t.beginMesh(Layout{Nodes: 4, InRange: Graph(Line(0, 1, 3)...), IPv6: true})
	t.expectArrival(0, Address6(3), 3, "after the start")
	t.InRange = Graph(Line(0, 2, 3)...)
	t.expectArrival(0, Address6(3), 3, "after the relay changed")
}
