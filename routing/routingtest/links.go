package routingtest

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"testbed/internal/model/forward"
	"testbed/internal/model/ip"
	"testbed/internal/model/mac"
	"testbed/internal/model/mesh"
	"testbed/routing"
)

// This file is what the air and the wires would do. What a node's kernel would do is package forward's.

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

// reaches is asked of two interfaces on one network. The radios' is the first, and the wires' follow.
func (n *Network) reaches(from, to int) bool {
	if network := n.table.Interfaces[from].Network; network > 0 {
		return from != to && !n.Unplugged[network-1]
	}
	return from != to && n.InRange(n.table.NodeOf(from), n.table.NodeOf(to))
}

// hearers lists the interfaces that another reaches.
func (n *Network) hearers(from int) (all []int) {
	network := n.table.NetworkOf(from)
	for at := network.First; at < network.First+len(network.Nodes); at++ {
		if n.reaches(from, at) {
			all = append(all, at)
		}
	}
	return all
}

// guess is the interface for a neighbour that has not been heard.
func (n *Network) guess(node int, neighbour routing.Addr) int {
	peer := n.table.NodeWith(neighbour)
	if peer == mesh.None {
		return 0
	}
	pairs := n.table.Shared(node, peer) // every node has the radio
	reached := slices.IndexFunc(pairs, func(pair mesh.Pair) bool { return n.reaches(pair.Own, pair.Peer) })
	return n.table.Interfaces[pairs[max(reached, 0)].Own].Place
}

// frames has one for each interface by which a packet leaves.
func (n *Network) frames(from int, packet ip.Packet, nextHop netip.Addr, place int) (frames []*mac.Frame) {
	interfaces := n.table.Nodes[from].Interfaces
	if neighbour := routing.AddrOf(nextHop); place == routing.BestInterface && neighbour != routing.Broadcast {
		place = n.Nodes[from].choice.For(neighbour)
	}
	if place != routing.BestInterface {
		interfaces = interfaces[place:][:1]
	}
	for _, iface := range interfaces {
		frames = append(frames, n.table.Wrap(iface, n.table.Interfaces[iface].Hardware.Tag().For(nextHop), packet))
	}
	return frames
}

// carry has each copy of a frame arrive, or tells the sender of a unicast that could not.
func (n *Network) carry(frame *mac.Frame, nextHop netip.Addr, arrive func(at int)) {
	from, packet := n.table.NodeOf(frame.From), ip.Packet(frame.Data[mac.EthernetHeaderSize:])
	if n.OnPacket != nil && !packet.Is6() {
		n.OnPacket(from, routing.Packet(packet))
	}
	if !packet.Is6() {
		n.show(frame, n.table.Interfaces[frame.From].Hardware.Tag().For(nextHop).Address())
	}
	reached := frame.To == mac.Broadcast
	for _, at := range n.hearers(frame.From) {
		if frame.To != mac.Broadcast && frame.To != at {
			continue
		}
		reached = true
		for again := n.Random.Float64() >= n.Loss; again; again = n.Random.Float64() < n.Repeat {
			delay := time.Millisecond
			if n.Delay != nil {
				delay = n.Delay()
			}
			n.later(n.table.NodeOf(at), delay, func(routing.Protocol) { arrive(at) })
		}
	}
	if reached || packet.Is6() {
		return
	}
	n.ended(routing.Packet(packet))
	if n.Nodes[from].Self.Senses&routing.SenseFailures != 0 {
		own := &n.table.Interfaces[frame.From]
		neighbour := own.Hardware.Tag().For(nextHop).Address()
		n.later(from, time.Millisecond, func(p routing.Protocol) {
			n.Nodes[from].choice.Failed(neighbour, own.Place)
			p.TransmitFailed(routing.Packet(slices.Clone(packet)), neighbour)
		})
	}
}

func (n *Network) hop(frame *mac.Frame, at int) *forward.Hop {
	from, own := n.table.NodeOf(frame.From), &n.table.Interfaces[at]
	hop := &forward.Hop{From: Address(from), Interface: own.Place, Frame: forward.ToAnother, Signal: n.signal(from, own.Node)}
	switch frame.To {
	case at:
		hop.Frame = forward.ToNode
	case mac.Broadcast:
		hop.Frame = forward.ToAll
	}
	return hop
}

func (n *Network) send(from int, m routing.Message) {
	m.Payload = slices.Clone(m.Payload)
	if n.OnMessage != nil {
		n.OnMessage(m)
	}
	n.sendMessage(from, ip.Header{Source: m.From.IP(), Destination: m.To.IP(), TTL: m.TTL}, m.Payload, routing.BestInterface)
}

func (n *Network) sendOn(from int, m routing.LinkMessage) {
	m.Payload = slices.Clone(m.Payload)
	if n.OnLinkMessage != nil {
		n.OnLinkMessage(from, m)
	}
	n.sendMessage(from, ip.Header{Source: m.From, Destination: m.To, TTL: 1}, m.Payload, m.Interface)
}

func (n *Network) sendMessage(from int, header ip.Header, payload []byte, place int) {
	port := cmp.Or(n.Port, controlPort)
	header.Class = routing.ControlTOS
	packet := ip.NewDatagram(header, port, payload)
	for _, frame := range n.frames(from, packet, header.Destination, place) {
		n.carry(frame, header.Destination, func(at int) {
			kernel, lent := n.kernel(n.table.NodeOf(at), packet), slices.Clone(packet)
			kernel.Port, kernel.Group = port, groupFor(header.Destination) // a test may have changed the port since
			kernel.Receive(lent, n.hop(frame, at))
			clear(lent) // it was lent only for the call
		})
	}
}

func (n *Network) emit(from int, packet ip.Packet, nextHop netip.Addr, place int) {
	packet = slices.Clone(packet) // the sender may use its bytes again
	kernel, v4 := n.kernel(from, packet), routing.Packet(packet)
	if !packet.Is6() && kernel.ReportsSending(v4) {
		traffic := routing.Traffic{Source: v4.Source(), Destination: v4.Destination(), Outgoing: true}
		n.later(from, 0, func(p routing.Protocol) { p.Carried(traffic) })
	}
	wrapped, taken := !packet.Is6() && v4.Protocol() == kernel.IPProtocol, false
	for _, frame := range n.frames(from, packet, nextHop, place) {
		arrive := func(at int) {
			kernel := n.kernel(n.table.NodeOf(at), packet)
			if why := kernel.Receive(packet, n.hop(frame, at)); why != "" {
				kernel.Host.Lose(packet, why)
			}
		}
		n.carry(frame, nextHop, arrive)
		for _, at := range n.hearers(frame.From) {
			node := n.table.NodeOf(at)
			if frame.To == mac.Broadcast {
				taken = taken || n.kernel(node, packet).Decide(packet, forward.ToAll) != forward.Ignore
			} else if wrapped && n.Overhear && at != frame.To {
				n.later(node, time.Millisecond, func(routing.Protocol) { arrive(at) })
			}
		}
	}
	if nextHop == routing.Broadcast.IP() && !wrapped && !taken {
		n.Nodes[from].Drop(v4, forward.BroadcastMissed)
	}
}
