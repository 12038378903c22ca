package sim

import (
	"cmp"
	"math/rand/v2"
	"net/netip"
	"runtime/debug"
	"slices"
	"time"

	"testbed/internal/model/clock"
	"testbed/internal/model/counters"
	"testbed/internal/model/ethernet"
	"testbed/internal/model/forward"
	"testbed/internal/model/ip"
	"testbed/internal/model/mac"
	"testbed/internal/model/mesh"
	"testbed/internal/model/onoff"
	"testbed/internal/model/seed"
	"testbed/internal/run/protolog"
	"testbed/routing"
	"testbed/topo"
	"testbed/units"
)

// A node stands in for a Linux host: it is its protocol's routing.Host, and its kernel forwards.
type node struct {
	// These come first, so that a frame which arrives reads few lines of memory.
	kernel forward.Node
	sim    *simulation
	counters.Router

	index             int
	self              routing.Node
	random            *rand.Rand
	routing           *topo.Routing
	protocol          *onoff.Router
	arriving          ip.Reassembly
	queued, queueSize int // of its fullest queue
	lastID            uint16
	interfaces        []int
	logs              bool
	busyUntil         time.Duration // its channel, if it floods

	// Data that the protocol itself transmits is reported to it afterwards, never from inside its own call.
	unreported []routing.Traffic
	reportSoon *clock.Timer
}

const defaultTTL = 64

func newNode(s *simulation, index int) *node {
	n := &node{sim: s, index: index, self: s.plan.Router(index)}
	n.interfaces = s.mesh.Nodes[index].Interfaces
	n.queueSize = s.plan.NetworkOf(n.interfaces[0]).Radio.Queue
	n.random = seed.Stream(s.plan.Seed, seed.Routing, int(n.self.Address))
	n.reportSoon = s.clock.NewTimer(func() {
		for i := 0; i < len(n.unreported); i++ {
			n.protocol.Carried(n.unreported[i])
		}
		n.unreported = n.unreported[:0]
	})
	n.routing, n.logs = s.plan.RoutingOf(index), s.log.Covers(index)
	rules := s.plan.Rules(index)
	config := n.routing.Config
	if n.routing.Static != nil {
		config = plainHost{config}
	}
	n.protocol = onoff.New(config, n, rules, func(value string) {
		s.fault = cmp.Or(s.fault, protolog.Panic(s.plan.Scenario, index, n.Now(), value, debug.Stack()))
	})
	n.protocol.Flooding, n.protocol.Attack = n.routing.Flooding, s.plan.AttackOf(index)
	n.kernel = forward.Node{
		Rules: rules, Table: map[routing.Addr]routing.Addr{}, Host: n, Protocol: n.protocol,
		LendsOverheard: n.routing.Protocol.OnlyReadsOverheard, Fixed: s.plan.FixedTable(index),
	}
	if len(n.interfaces) > 1 {
		n.kernel.Choice = &forward.Choice{Interfaces: rules.Interfaces, Guess: n.guess}
	}
	return n
}

func (n *node) guess(neighbour routing.Addr) int {
	if peer := n.sim.mesh.NodeWith(neighbour); peer != mesh.None {
		return n.sim.mesh.Towards(n.sim.world.Networks, n.index, peer)
	}
	return 0
}

func (n *node) header(from, to netip.Addr, ttl, class uint8) ip.Header {
	n.lastID++
	return ip.Header{Source: from, Destination: to, TTL: ttl, Class: class, ID: n.lastID}
}

func (n *node) applicationMTU() units.Bytes {
	return routing.ApplicationMTU(n.routing.Config, n.self.MTU)
}

// originate is for a packet with the latest header.
func (n *node) originate(packet ip.Packet) {
	if n.sim.energy(n.index).Empty {
		n.Lose(packet, routing.DropReason(mac.BatteryEmpty))
		return
	}
	mtu := n.applicationMTU()
	if n.kernel.Floods && packet.Destination() == routing.Broadcast.IP() {
		mtu = n.kernel.FloodMTU()
	}
	for _, piece := range packet.Fragments(mtu, uint32(n.lastID)) {
		n.kernel.Route(piece)
	}
}

func (n *node) receive(iface int, frame *mac.Frame, strength units.Watts) {
	own := &n.sim.mesh.Interfaces[iface]
	var hop forward.Hop
	hop.From, hop.Interface, hop.Frame = ethernet.SenderAddress(frame.Data), own.Place, ethernet.Addressing(frame, iface)
	hop.Signal = n.sim.signals[own.Network]
	hop.Signal.Power = strength
	// The recorder has seen any loss for itself, as it must beside a real kernel.
	n.kernel.Receive(frame.Data[mac.EthernetHeaderSize:], &hop)
}

func (n *node) switchRouter(on bool) {
	n.protocol.Switch(on)
	if !on {
		n.kernel.Choice.Forget()
	}
}

func (n *node) switchInterfaces(on bool) {
	for _, iface := range n.interfaces {
		n.sim.media.Switch(iface, on)
	}
}

// TransmitFailed implements feedback.Router.
func (n *node) TransmitFailed(packet routing.Packet, nextHop routing.Addr, place int) {
	n.kernel.Choice.Failed(nextHop, place)
	n.protocol.TransmitFailed(slices.Clone(packet), nextHop)
}

// Recalled implements feedback.Router. It is called from inside the protocol's own call, so it hands the packet back
// afterwards.
func (n *node) Recalled(packet routing.Packet, nextHop routing.Addr) {
	n.sim.clock.At(n.Now(), func() { n.protocol.Recalled(slices.Clone(packet), nextHop) })
}

// Heard implements feedback.Router.
func (n *node) Heard(f routing.Frame) { n.protocol.Heard(f) }

// Finished implements feedback.Router.
func (n *node) Finished(o routing.Outcome) { n.protocol.Finished(o) }

// Discovered implements routing.Reporter.
func (n *node) Discovered(took time.Duration, found bool) {
	n.Router.Discovered(took, found)
	if found {
		n.sim.recorder.Discovered(took)
	}
}

// SetQueued implements feedback.Router.
func (n *node) SetQueued(length, size int) { n.queued, n.queueSize = length, size }

func (n *node) Recall(nextHop routing.Addr) {
	if peer := n.sim.mesh.NodeWith(nextHop); peer != mesh.None {
		for _, pair := range n.sim.mesh.Shared(n.index, peer) {
			n.sim.media.Recall(pair.Own, pair.Peer)
		}
	}
}

// ChannelBusy implements routing.ChannelSenser.
func (n *node) ChannelBusy() bool { return n.Now() < n.busyUntil }

// RateTo implements routing.RateReader.
func (n *node) RateTo(neighbour netip.Addr, place int) units.BitRate {
	table := n.sim.mesh
	if place == routing.BestInterface {
		place = n.kernel.Choice.For(ethernet.TagOf(0).For(neighbour).Address())
	}
	iface := n.interfaces[place]
	return n.sim.recorder.Rate(iface, table.Find(iface, table.Interfaces[iface].Hardware.Tag().For(neighbour)))
}

func (n *node) Node() routing.Node                { return n.self }
func (n *node) Now() time.Duration                { return n.sim.clock.Now() }
func (n *node) NewTimer(run func()) routing.Timer { return n.sim.clock.NewTimer(run) }
func (n *node) Rand() *rand.Rand                  { return n.random }

func (n *node) Logging() bool {
	return n.logs && n.Now() >= n.sim.log.From && n.Now() < n.sim.log.Until
}
func (n *node) Log(line string) { n.sim.log.Write(n.Now(), n.index, line) }

func (n *node) Readings() routing.Readings {
	r := n.sim.world.Readings(n.index, n.sim.energy(n.index))
	r.Queued, r.QueueSize = n.queued, n.queueSize
	return r
}

// Locate implements routing.Locator.
func (n *node) Locate(address routing.Addr) (at routing.Place, known bool) {
	if other := n.sim.mesh.NodeWith(address); other != mesh.None && n.routing.Locates() {
		return n.sim.world.Locate(other), true
	}
	return at, false
}
