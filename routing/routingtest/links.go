package routingtest

import (
	"cmp"
	"slices"
	"time"

	"testbed/internal/model/forward"
	"testbed/routing"
)

// This file is what the air would do. What a node's kernel would do is package forward's.

func (n *Network) ran(node int) {
	if n.AfterEvent != nil {
		n.AfterEvent(node)
	}
}

func (n *Network) later(node int, delay time.Duration, event func(routing.Protocol)) {
	n.Clock.At(n.Clock.Now()+delay, func() {
		event(n.Nodes[node].Protocol)
		n.ran(node)
	})
}

func (n *Network) signal(from, to int) routing.Signal {
	if n.Signal != nil {
		return n.Signal(from, to)
	}
	return routing.Signal{Power: 1e-7, Noise: 1e-11, Sensitivity: 1e-10}
}

// carry has each copy of a frame arrive, or tells the sender of a unicast that could not.
func (n *Network) carry(from int, to routing.Addr, packet routing.Packet, arrive func(at int)) {
	if n.OnPacket != nil {
		n.OnPacket(from, packet)
	}
	reached := to == routing.Broadcast
	for at := range n.Nodes {
		if at == from || to != routing.Broadcast && to != Address(at) || !n.InRange(from, at) {
			continue
		}
		reached = true
		for again := n.Random.Float64() >= n.Loss; again; again = n.Random.Float64() < n.Repeat {
			delay := time.Millisecond
			if n.Delay != nil {
				delay = n.Delay()
			}
			n.later(at, delay, func(routing.Protocol) { arrive(at) })
		}
	}
	if !reached {
		n.ended(packet)
	}
	if !reached && n.Nodes[from].Self.Senses&routing.SenseFailures != 0 {
		n.later(from, time.Millisecond, func(p routing.Protocol) { p.TransmitFailed(slices.Clone(packet), to) })
	}
}

// router gives any protocol the calls that a node's kernel makes.
type router struct{ routing.Protocol }

func (r router) ReceivePacket(a routing.Arrival) { r.Protocol.(routing.SourceRouter).ReceivePacket(a) }

// kernel is a node's, as it is for one packet. A network has no Definition, so it takes any packet but UDP to be a
// source router's own.
func (n *Network) kernel(at int, packet routing.Packet) *forward.Node {
	const forExperiments = 253
	node := n.Nodes[at]
	kernel := &forward.Node{Rules: *node.rules(), Table: node.Table, Host: node.Host, Protocol: router{node.Protocol}}
	if _, carries := node.Protocol.(routing.SourceRouter); carries {
		kernel.IPProtocol = packet.Protocol()
		if kernel.IPProtocol == routing.ProtocolUDP {
			kernel.IPProtocol = forExperiments
		}
	}
	return kernel
}

func (n *Network) hop(from, at int, to routing.Addr) forward.Hop {
	hop := forward.Hop{From: Address(from), Frame: forward.ToAnother, Signal: n.signal(from, at)}
	switch to {
	case Address(at):
		hop.Frame = forward.ToNode
	case routing.Broadcast:
		hop.Frame = forward.ToAll
	}
	return hop
}

func (n *Network) send(from int, m routing.Message) {
	m.Payload = slices.Clone(m.Payload)
	if n.OnMessage != nil {
		n.OnMessage(m)
	}
	port := cmp.Or(n.Port, controlPort)
	packet := routing.NewDatagram(routing.Header{Source: m.From, Destination: m.To, TTL: m.TTL, TOS: routing.ControlTOS}, port, m.Payload)
	n.carry(from, m.To, packet, func(at int) {
		kernel, lent := n.kernel(at, packet), slices.Clone(packet)
		kernel.Port = port // a test may have changed it since
		kernel.Receive(lent, n.hop(from, at, m.To))
		clear(lent) // it was lent only for the call
	})
}

func (n *Network) transmit(from int, packet routing.Packet, nextHop routing.Addr) {
	packet = slices.Clone(packet) // the sender may use its bytes again
	kernel := n.kernel(from, packet)
	if kernel.ReportsSending(packet) {
		traffic := routing.Traffic{Source: packet.Source(), Destination: packet.Destination(), Outgoing: true}
		n.later(from, 0, func(p routing.Protocol) { p.Carried(traffic) })
	}
	arrive := func(at int) {
		if why := n.kernel(at, packet).Receive(packet, n.hop(from, at, nextHop)); why != "" {
			n.Nodes[at].Drop(packet, why)
		}
	}
	n.carry(from, nextHop, packet, arrive)
	wrapped := packet.Protocol() == kernel.IPProtocol
	switch {
	case nextHop == routing.Broadcast && !wrapped && !n.anyTakes(from, packet):
		n.Nodes[from].Drop(packet, forward.BroadcastMissed)
	case nextHop != routing.Broadcast && wrapped && n.Overhear:
		for at := range n.Nodes {
			if at != from && Address(at) != nextHop && n.InRange(from, at) {
				n.later(at, time.Millisecond, func(routing.Protocol) { arrive(at) })
			}
		}
	}
}

// anyTakes reports whether a node in range has a use for a packet that is broadcast.
func (n *Network) anyTakes(from int, packet routing.Packet) bool {
	for at := range n.Nodes {
		if at != from && n.InRange(from, at) && n.kernel(at, packet).Decide(packet, forward.ToAll) != forward.Ignore {
			return true
		}
	}
	return false
}
