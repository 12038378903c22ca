package mesh

import (
	"testbed/internal/model/ethernet"
	"testbed/internal/model/ip"
	"testbed/internal/model/mac"
	"testbed/routing"
)

// Find is the interface with a hardware address, on another's network: or mac.Broadcast, or mac.Nobody.
func (t *Table) Find(beside int, hardware ethernet.Hardware) int {
	if hardware.IsGroup() {
		return mac.Broadcast
	}
	if node := t.NodeWith(hardware.Address()); node != None {
		if found := t.On(node, t.Interfaces[beside].Network); found != None && t.Interfaces[found].Hardware == hardware {
			return found
		}
	}
	return mac.Nobody
}

// Wrap puts a copy of a packet in a frame from an interface. Its next hop need not exist.
func (t *Table) Wrap(from int, to ethernet.Hardware, packet ip.Packet) *mac.Frame {
	return &mac.Frame{
		From: from, To: t.Find(from, to), Routing: packet.Class() == routing.ControlTOS,
		Data: ethernet.Wrap(t.Interfaces[from].Hardware, to, packet),
	}
}

// Parse describes a frame that an interface sent. It keeps data, and is nil if that is too short to be a frame.
func (t *Table) Parse(from int, data []byte) *mac.Frame {
	if len(data) < mac.EthernetHeaderSize {
		return nil
	}
	frame := &mac.Frame{From: from, To: t.Find(from, ethernet.Receiver(data)), Data: data}
	if packet, ok := ethernet.Packet(frame); ok {
		frame.Routing = packet.Class() == routing.ControlTOS
	}
	return frame
}
