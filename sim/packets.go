package sim

import (
	"net/netip"

	"testbed/internal/model/ip"
	"testbed/internal/run/recorder"
	"testbed/routing"
)

// This file is the ways in which packets leave a node: by an interface, to an application, or as a loss.

func (n *node) Send(m routing.Message) {
	header := n.header(n.self.Address.IP(), m.To.IP(), m.TTL, routing.ControlTOS)
	n.send(ip.NewDatagram(header, n.routing.Protocol.Port, m.Payload), m.To.IP(), routing.BestInterface)
}

func (n *node) SendOn(m routing.LinkMessage) {
	from := n.self.Address.IP()
	if m.To.Is6() {
		from = n.kernel.Interfaces[m.Interface].LinkLocal
	}
	n.send(ip.NewDatagram(n.header(from, m.To, 1, routing.ControlTOS), n.routing.Protocol.Port, m.Payload), m.To, m.Interface)
}

func (n *node) Transmit(packet routing.Packet, nextHop routing.Addr) {
	n.Emit(ip.Packet(packet), nextHop.IP(), routing.BestInterface)
}

// Emit implements forward.Host.
func (n *node) Emit(packet ip.Packet, nextHop netip.Addr, place int) {
	if v4 := routing.Packet(packet); !packet.Is6() && n.kernel.ReportsSending(v4) {
		n.unreported = append(n.unreported, routing.Traffic{Source: v4.Source(), Destination: v4.Destination(), Outgoing: true})
		n.reportSoon.Set(n.Now())
	}
	n.send(packet, nextHop, place)
}

func (n *node) send(packet ip.Packet, nextHop netip.Addr, place int) {
	interfaces := n.interfaces
	if place != routing.BestInterface {
		interfaces = interfaces[place:][:1]
	} else if neighbour := routing.AddrOf(nextHop); neighbour != routing.Broadcast {
		interfaces = interfaces[n.kernel.Choice.For(neighbour):][:1]
	}
	for _, iface := range interfaces {
		table := n.sim.mesh
		n.sim.media.Send(table.Wrap(iface, table.Interfaces[iface].Hardware.Tag().For(nextHop), packet))
	}
}

func (n *node) Deliver(packet routing.Packet) { n.Accept(ip.Packet(packet)) }

// Accept implements forward.Host.
func (n *node) Accept(packet ip.Packet) {
	if packet.Body().Protocol != routing.ProtocolUDP {
		n.sim.transport.deliver(n, packet)
		return
	}
	if packet = n.arriving.Add(n.Now(), packet); packet == nil {
		return
	}
	payload, _ := packet.UDP(recorder.Port)
	if label, ok := recorder.ReadLabel(payload); ok {
		n.sim.recorder.Delivered(n.Now(), n.index, label)
	}
}

func (n *node) Drop(packet routing.Packet, why routing.DropReason) { n.Lose(ip.Packet(packet), why) }

// Lose implements forward.Host.
func (n *node) Lose(packet ip.Packet, why routing.DropReason) {
	if why == routing.NoRoute && n.routing.RunsRouter() && !n.protocol.On() { // IPv6 does not pass the router, which would say so
		why = routing.NodeOff
	}
	n.sim.recorder.Dropped(n.Now(), n.index, packet, why)
}

// A plainHost stands in for the router that a node with static routes does not have.
type plainHost struct{ routing.Config }

func (p plainHost) New(host routing.Host) routing.Protocol { return noRouter{p.Config.New(host), host} }

type noRouter struct {
	routing.Protocol
	host routing.Host
}

func (r noRouter) NoRoute(packet routing.Packet) { r.host.Drop(packet, routing.NoRoute) }
