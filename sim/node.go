package sim

import (
	"cmp"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"time"

	"testbed/internal/model/clock"
	"testbed/internal/model/counters"
	"testbed/internal/model/ethernet"
	"testbed/internal/model/forward"
	"testbed/internal/model/mac"
	"testbed/internal/model/onoff"
	"testbed/internal/model/seed"
	"testbed/internal/run/protolog"
	"testbed/internal/run/recorder"
	"testbed/routing"
	"testbed/topo"
	"testbed/units"
)

// A node stands in for a Linux host: it is its protocol's routing.Host, and its kernel forwards.
type node struct {
	counters.Router
	sim      *simulation
	index    int
	self     routing.Node
	random   *rand.Rand
	routing  *topo.Routing
	protocol *onoff.Router
	arriving reassembly
	kernel   forward.Node
	queued   int
	lastID   uint16
	logs     bool

	// Data that the protocol itself transmits is reported to it afterwards, never from inside its own call.
	unreported []routing.Traffic
	reportSoon *clock.Timer
}

const defaultTTL = 64

func newNode(s *simulation, index int) *node {
	n := &node{sim: s, index: index, self: s.plan.Router(index)}
	n.arriving.datagrams = map[datagramKey]*datagram{}
	n.random = seed.Stream(s.plan.Seed, seed.Routing, int(n.self.Address))
	n.reportSoon = s.clock.NewTimer(func() {
		for i := 0; i < len(n.unreported); i++ {
			n.protocol.Carried(n.unreported[i])
		}
		n.unreported = n.unreported[:0]
	})
	n.routing, n.logs = s.plan.RoutingOf(index), s.log.Covers(index)
	rules := ethernet.Rules(index, &n.routing.Protocol)
	n.protocol = onoff.New(n.routing.Config, n, rules, func(value string) {
		s.fault = cmp.Or(s.fault, protolog.Panic(s.plan.Scenario, index, n.Now(), value, debug.Stack()))
	})
	n.kernel = forward.Node{
		Rules: rules, Table: map[routing.Addr]routing.Addr{}, Host: n, Protocol: n.protocol,
		LendsOverheard: n.routing.Protocol.OnlyReadsOverheard,
	}
	return n
}

func (n *node) header(to routing.Addr, ttl, tos uint8) routing.Header {
	n.lastID++
	return routing.Header{Source: n.self.Address, Destination: to, TTL: ttl, TOS: tos, ID: n.lastID}
}

func (n *node) applicationMTU() units.Bytes {
	return routing.ApplicationMTU(n.routing.Config, n.self.MTU)
}

func (n *node) originate(packet routing.Packet) {
	if n.sim.medium.Energy(n.index).Empty {
		n.Drop(packet, routing.DropReason(mac.BatteryEmpty))
		return
	}
	for _, piece := range fragment(packet, n.applicationMTU()) {
		n.kernel.Route(piece)
	}
}

func (n *node) receive(frame *mac.Frame, strength units.Watts) {
	packet, _ := ethernet.Packet(frame)
	hop := forward.Hop{From: ethernet.Address(frame.From), Frame: ethernet.Addressing(frame, n.index), Signal: n.sim.signal}
	hop.Signal.Power = strength
	n.kernel.Receive(packet, hop) // the recorder has seen any loss for itself, as it must beside a real kernel
}

// TransmitFailed implements feedback.Router.
func (n *node) TransmitFailed(packet routing.Packet, nextHop routing.Addr) {
	n.protocol.TransmitFailed(slices.Clone(packet), nextHop)
}

// Recalled implements feedback.Router. It is called from inside the protocol's own call, so it hands the packet back
// afterwards.
func (n *node) Recalled(packet routing.Packet, nextHop routing.Addr) {
	n.sim.clock.At(n.Now(), func() { n.protocol.Recalled(slices.Clone(packet), nextHop) })
}

// SetQueued implements feedback.Router.
func (n *node) SetQueued(length int) { n.queued = length }

func (n *node) Recall(nextHop routing.Addr) {
	if to := ethernet.NodeOf(nextHop, len(n.sim.nodes)); to >= 0 {
		n.sim.medium.Recall(n.index, to)
	}
}

func (n *node) Node() routing.Node                         { return n.self }
func (n *node) Now() time.Duration                         { return n.sim.clock.Now() }
func (n *node) NewTimer(run func()) routing.Timer          { return n.sim.clock.NewTimer(run) }
func (n *node) Rand() *rand.Rand                           { return n.random }
func (n *node) SetRoute(destination, nextHop routing.Addr) { n.kernel.Table[destination] = nextHop }
func (n *node) DeleteRoute(destination routing.Addr)       { delete(n.kernel.Table, destination) }

func (n *node) Logging() bool {
	return n.logs && n.Now() >= n.sim.log.From && n.Now() < n.sim.log.Until
}
func (n *node) Log(line string) { n.sim.log.Write(n.Now(), n.index, line) }

func (n *node) Readings() routing.Readings {
	meter, state := n.sim.medium.Energy(n.index), n.sim.world.States[n.index]
	return routing.Readings{
		Queued: n.queued, QueueSize: n.sim.plan.Radio.Queue, Battery: meter.Left(), Capacity: meter.Capacity,
		Position: state.Position, Speed: state.Speed(),
	}
}

func (n *node) Send(m routing.Message) {
	n.send(routing.NewDatagram(n.header(m.To, m.TTL, routing.ControlTOS), n.routing.Protocol.Port, m.Payload), m.To)
}

func (n *node) Transmit(packet routing.Packet, nextHop routing.Addr) {
	if n.kernel.ReportsSending(packet) {
		n.unreported = append(n.unreported, routing.Traffic{Source: packet.Source(), Destination: packet.Destination(), Outgoing: true})
		n.reportSoon.Set(n.Now())
	}
	n.send(packet, nextHop)
}

func (n *node) send(packet routing.Packet, to routing.Addr) {
	n.sim.medium.Send(ethernet.WrapFor(to, n.index, len(n.sim.nodes), packet))
}

func (n *node) Deliver(packet routing.Packet) {
	if packet.Protocol() != routing.ProtocolUDP {
		n.sim.transport.deliver(n.self.Address, packet)
		return
	}
	if packet = n.arriving.add(n.Now(), packet); packet == nil {
		return
	}
	payload, _ := packet.UDP(recorder.Port)
	if label, ok := recorder.ReadLabel(payload); ok {
		n.sim.recorder.Delivered(n.Now(), n.index, label)
	}
}

func (n *node) Drop(packet routing.Packet, why routing.DropReason) {
	n.sim.recorder.Dropped(n.Now(), n.index, packet, why)
}
