// Package ethernet gives a lab's nodes their addresses, and wraps and unwraps their frames.
package ethernet

import (
	"encoding/binary"

	"testbed/internal/model/forward"
	"testbed/internal/model/mac"
	"testbed/routing"
)

// The lab's network is 10.0.0.0/16, and its MTU is Ethernet's.
const (
	Network    routing.Addr = 10 << 24
	PrefixBits              = 16
	MTU                     = 1500
)

const (
	typeIPv4 = 0x0800
	// A node's hardware address is this locally administered prefix and then its IP address.
	hardwarePrefix = 0x0200
)

// Address is the IP address of the node with an index.
func Address(node int) routing.Addr { return Network + routing.Addr(node) + 1 }

// NodeOf is the index of the node with an address: or mac.Broadcast, or mac.Nobody.
func NodeOf(address routing.Addr, nodes int) int {
	switch {
	case address == routing.Broadcast:
		return mac.Broadcast
	case address > Network && address-Network <= routing.Addr(nodes):
		return int(address-Network) - 1
	}
	return mac.Nobody
}

// Hardware is a node's Ethernet address.
func Hardware(node int) []byte { return HardwareOf(Address(node)) }

// HardwareOf is the Ethernet address that goes with an IP address.
func HardwareOf(address routing.Addr) []byte { return appendHardware(nil, address) }

func appendHardware(b []byte, address routing.Addr) []byte {
	if address == routing.Broadcast {
		return append(b, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff)
	}
	return address.Append(binary.BigEndian.AppendUint16(b, hardwarePrefix))
}

// Wrap puts a copy of a packet in a frame from one node to another, or to mac.Broadcast.
func Wrap(from, to int, packet routing.Packet) *mac.Frame {
	if to == mac.Broadcast {
		return WrapFor(routing.Broadcast, from, 0, packet)
	}
	return WrapFor(Address(to), from, to+1, packet)
}

// WrapFor is Wrap for a next hop that need not be any of the lab's nodes.
func WrapFor(nextHop routing.Addr, from, nodes int, packet routing.Packet) *mac.Frame {
	data := make([]byte, 0, mac.EthernetHeaderSize+len(packet))
	data = appendHardware(appendHardware(data, nextHop), Address(from))
	data = append(binary.BigEndian.AppendUint16(data, typeIPv4), packet...)
	return &mac.Frame{From: from, To: NodeOf(nextHop, nodes), Data: data, Routing: packet.TOS() == routing.ControlTOS}
}

// NextHop is the address that a unicast frame was sent to, whether or not a node has it.
func NextHop(frame *mac.Frame) (_ routing.Addr, ok bool) {
	return routing.ReadAddr(frame.Data[2:]), binary.BigEndian.Uint16(frame.Data) == hardwarePrefix
}

// Addressing is how a frame reaches a node.
func Addressing(frame *mac.Frame, node int) forward.Addressing {
	switch frame.To {
	case node:
		return forward.ToNode
	case mac.Broadcast:
		return forward.ToAll
	}
	return forward.ToAnother
}

// Rules are those of a lab's node that runs a protocol.
func Rules(node int, protocol *routing.Definition) forward.Rules {
	return forward.Rules{
		Self: Address(node), Network: forward.Network{First: Network, Bits: PrefixBits}, MTU: MTU,
		Port: protocol.Port, IPProtocol: protocol.IPProtocol,
	}
}

// Parse describes a frame that a node sent. It keeps data, and is nil if that is too short to be a frame.
func Parse(from int, data []byte, nodes int) *mac.Frame {
	if len(data) < mac.EthernetHeaderSize {
		return nil
	}
	frame := &mac.Frame{From: from, To: nodeAt(data, nodes), Data: data}
	if d, ok := Describe(frame); ok {
		frame.Routing = d.Class == routing.ControlTOS
	}
	return frame
}

// Sender is the node whose address a whole frame gives as its source.
func Sender(data []byte, nodes int) int { return nodeAt(data[6:], nodes) }

func nodeAt(hardware []byte, nodes int) int {
	if hardware[0]&1 != 0 { // multicast too goes to everyone in range
		return mac.Broadcast
	}
	if binary.BigEndian.Uint16(hardware) != hardwarePrefix {
		return mac.Nobody
	}
	return NodeOf(routing.ReadAddr(hardware[2:]), nodes)
}

// Packet returns the IPv4 packet in a frame, if it holds one.
func Packet(frame *mac.Frame) (routing.Packet, bool) {
	packet := routing.Packet(frame.Data[mac.EthernetHeaderSize:])
	return packet, etherType(frame) == typeIPv4 && packet.Valid()
}
