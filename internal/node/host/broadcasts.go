package host

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"

	"golang.org/x/sys/unix"

	"testbed/internal/model/forward"
	"testbed/internal/model/ip"
	"testbed/routing"
)

// This file brings the broadcasts of a node's programs to its flooder.

// claimBroadcasts sends those to everybody, and those to the subnet, to the TUN device. The kernel has its own route for
// the subnet's in the local table, and this one goes before it.
func (h *Host) claimBroadcasts() error {
	if !h.rules.Floods || h.rules.NoIPv4 {
		return nil
	}
	addresses := []netip.Addr{routing.Broadcast.IP()}
	if !h.open() {
		addresses = append(addresses, h.rules.Network.Last().IP())
	}
	for _, address := range addresses {
		route := h.toTUN(forward.Single(address), 0)
		route.Type, route.Table = unix.RTN_BROADCAST, unix.RT_TABLE_LOCAL
		if err := h.netlink.RouteAddEcmp(route); err != nil {
			return fmt.Errorf("routing %v to %s: %w", address, h.tunName(), err)
		}
	}
	return nil
}

// forAll is a copy of a broadcast that has the one address which flooding knows.
func forAll(packet ip.Packet) routing.Packet {
	const checksumAt = 6
	original := routing.Packet(packet)
	header, payload := original.Header(), slices.Clone(original.Payload())
	body := packet.Body()
	if _, _, isUDP := body.Ports(); isUDP && header.Destination != routing.Broadcast {
		binary.BigEndian.PutUint16(payload[checksumAt:], 0) // it covered the address, and IPv4 allows none
	}
	header.Destination = routing.Broadcast
	return routing.NewPacket(header, payload)
}
