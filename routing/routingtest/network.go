package routingtest

import (
	"math"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"testbed/internal/model/forward"
	"testbed/internal/model/ip"
	"testbed/internal/model/mesh"
	"testbed/routing"
	"testbed/units"
)

// A Network joins routers by links that may lose, repeat and reorder what they carry.
type Network struct {
	Clock  Clock
	Random *rand.Rand
	Nodes  []*Node

	InRange      func(a, b int) bool
	Signal       func(from, to int) routing.Signal // a strong one if nil
	Loss, Repeat float64
	Overhear     bool                 // source routers get their neighbours' unicasts too
	Delay        func() time.Duration // of each copy; 1 ms if nil
	// Port is in the packets that are made of messages, for OnPacket and Inject. It is AODV's until you set your own.
	Port uint16
	// OnMessage sees every control message sent. AfterEvent is called whenever a node's router has run.
	OnMessage  func(routing.Message)
	OnPacket   func(from int, packet routing.Packet) // sees those too, and all else that is sent over IPv4
	AfterEvent func(node int)

	OnLinkMessage func(from int, m routing.LinkMessage) // as OnMessage, for SendOn
	Unplugged     map[int]bool                          // by their place in a Layout, the wires that carry nothing

	table  *mesh.Table
	config routing.Config
	ended  func(routing.Packet) // is told of each data packet that is delivered, dropped or lost on a link
	// offered is told of all that a router asks to have sent, before its host may refuse it.
	offered func(from *Host, size int, valid bool)
}

// A Node is a router on a fake host.
type Node struct {
	*Host
	Protocol  routing.Protocol
	Delivered []routing.Packet
	Dropped   map[routing.DropReason]int
	Accepted  map[netip.Addr]int // by destination, the packets of either version that its kernel has delivered

	choice *forward.Choice
}

const dataPort, controlPort = 9, 654

// NewNetwork starts the routers.
func NewNetwork(config routing.Config, nodes int, seed uint64, inRange func(a, b int) bool) *Network {
	n := newNetwork(config, nodes, seed)
	n.InRange = inRange
	n.start(make([]units.Point, nodes))
	return n
}

// Range is how far the nodes of a field reach.
const Range units.Metres = 250

// NewField starts routers at places. Links and signals follow each node's State.Position, which a test may change.
func NewField(config routing.Config, seed uint64, places ...units.Point) *Network {
	n := newNetwork(config, len(places), seed)
	n.start(places)
	return n
}

func newNetwork(config routing.Config, nodes int, seed uint64) *Network {
	return &Network{
		Random: rand.New(rand.NewPCG(seed, 0)), Nodes: make([]*Node, nodes), config: config, Port: controlPort,
		table: mesh.NewFlat(nodes), Unplugged: map[int]bool{},
		ended: func(routing.Packet) {}, offered: func(*Host, int, bool) {},
	}
}

// start makes every host before it starts a router, which may send at once.
func (n *Network) start(places []units.Point) {
	for i, place := range places {
		n.install(i).State.Position = place
	}
	if n.InRange == nil {
		distance := func(a, b int) units.Metres { return n.Nodes[a].State.Position.Distance(n.Nodes[b].State.Position) }
		n.InRange = func(a, b int) bool { return distance(a, b) <= Range }
		n.Signal = func(from, to int) routing.Signal {
			return routing.Signal{Power: 1e-10 * units.Watts(math.Pow(float64(Range/max(distance(from, to), 1)), 4)), Noise: 1e-11, Sensitivity: 1e-10}
		}
	}
	for _, node := range n.Nodes {
		node.start(n.config)
	}
}

func (node *Node) start(config routing.Config) {
	node.Protocol = config.New(node.Host)
	node.Protocol.Start()
}

// Graph is an InRange for the given undirected links.
func Graph(links ...[2]int) func(a, b int) bool {
	return func(a, b int) bool {
		return slices.Contains(links, [2]int{a, b}) || slices.Contains(links, [2]int{b, a})
	}
}

// Address is a node's address.
func Address(node int) routing.Addr { return mesh.Numbered(node) }

// Index is the node with an address.
func Index(address routing.Addr) int { return int(address) - int(Address(0)) }

// Boot starts a node's router. One that was running loses all that it knew.
func (n *Network) Boot(i int) { n.install(i).start(n.config) }

func (n *Network) install(i int) *Node {
	node := &Node{Host: NewHost(Address(i), &n.Clock, n.Random), Dropped: map[routing.DropReason]int{}}
	node.network, node.Accepted = n, map[netip.Addr]int{}
	if own := &n.table.Nodes[i]; !n.table.Flat {
		node.Attached, node.Address6, node.Behind = n.table.Describe(i), own.Address6, own.Announces
	}
	if len(node.Attached) > 1 {
		node.choice = &forward.Choice{Interfaces: node.Attached, Guess: func(neighbour routing.Addr) int { return n.guess(i, neighbour) }}
	}
	node.Self.NetworkSize = len(n.Nodes)
	if old := n.Nodes[i]; old != nil {
		old.Crashed, node.Self.Restarted = true, true
		node.State, node.Attacking = old.State, old.Attacking
	}
	n.Nodes[i] = node
	node.AfterTimer = func() { n.ran(i) }
	node.OnSend = func(m routing.Message) { n.send(i, m) }
	node.OnTransmit = func(packet routing.Packet, nextHop routing.Addr) {
		n.emit(i, ip.Packet(packet), nextHop.IP(), routing.BestInterface)
	}
	node.OnSendOn = func(m routing.LinkMessage) { n.sendOn(i, m) }
	node.OnDrop = func(packet routing.Packet, why routing.DropReason) {
		node.Dropped[why]++
		n.ended(packet)
	}
	node.OnDeliver = func(packet routing.Packet) {
		if packet.Protocol() == routing.ProtocolUDP {
			node.Delivered = append(node.Delivered, packet)
			n.ended(packet)
		}
	}
	return node
}

// Run lets time pass.
func (n *Network) Run(d time.Duration) { n.Clock.Advance(n.Clock.Now() + d) }

// Originate has an application send a packet.
func (n *Network) Originate(from, to int) { n.originate(from, to, uint16(n.Random.Uint32())) }

func (n *Network) originate(from, to int, id uint16) {
	header := routing.Header{Source: Address(from), Destination: Address(to), TTL: 64, ID: id}
	n.route(from, ip.Packet(routing.NewDatagram(header, dataPort, make([]byte, 64))))
}

func (n *Network) route(from int, packet ip.Packet) {
	n.kernel(from, packet).Route(packet)
	n.ran(from)
}

// Path follows the routers' first routes, or else their routes to prefixes, from one node towards another. It ends
// where there is none, or once it has come to a node twice.
func (n *Network) Path(from, to int) (path []int, loops bool) {
	for at := from; ; {
		if slices.Contains(path, at) {
			return append(path, at), true
		}
		path = append(path, at)
		routes := n.Nodes[at].Protocol.Routes()
		i := slices.IndexFunc(routes, func(r routing.Route) bool { return r.Destination == Address(to) })
		route, _ := n.Nodes[at].prefixes.Lookup(Address(to).IP())
		if i >= 0 {
			route.NextHop = routes[i].NextHop.IP()
		}
		next := n.table.NodeAt(route.NextHop)
		if at == to || next == mesh.None {
			return path, false
		}
		at = next
	}
}

// Inject hands a node's router a routing packet, as if it had just arrived. A message must be on the network's Port.
func (n *Network) Inject(node int, packet routing.Packet) {
	if router, ok := n.Nodes[node].Protocol.(routing.SourceRouter); ok && packet.Protocol() != routing.ProtocolUDP {
		router.ReceivePacket(routing.Arrival{Packet: slices.Clone(packet), Signal: n.signal(0, node)})
	} else if payload, ok := packet.UDP(n.Port); ok {
		n.Nodes[node].Protocol.Receive(routing.Message{From: packet.Source(), To: packet.Destination(), TTL: packet.TTL(), Payload: payload, Signal: n.signal(0, node)})
	}
}
