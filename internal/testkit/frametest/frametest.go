// Package frametest makes frames for tests.
package frametest

import (
	"testbed/internal/model/ethernet"
	"testbed/internal/model/ip"
	"testbed/internal/model/mac"
	"testbed/internal/model/mesh"
	"testbed/routing"
)

// Wrap puts a packet in a frame between two numbered nodes on one channel, or to mac.Broadcast.
func Wrap(from, to int, packet []byte) *mac.Frame {
	tag, receiver := ethernet.TagOf(0), routing.Broadcast
	if to != mac.Broadcast {
		receiver = mesh.Numbered(to)
	}
	return &mac.Frame{
		From: from, To: to, Routing: ip.Packet(packet).Class() == routing.ControlTOS,
		Data: ethernet.Wrap(tag.Of(mesh.Numbered(from)), tag.Of(receiver), packet),
	}
}
