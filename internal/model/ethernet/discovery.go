package ethernet

import (
	"encoding/binary"
	"net/netip"

	"testbed/internal/model/mac"
)

// Sought is the address that a frame asks about, if it is an ARP request or a neighbour solicitation.
func Sought(frame *mac.Frame) (netip.Addr, bool) {
	const (
		typeARP, operationAt, request, targetAt             = 0x0806, 6, 1, 24
		nextHeaderAt, icmp6, icmpAt, solicitation, soughtAt = 6, 58, 40, 135, 48
	)
	body := frame.Data[mac.EthernetHeaderSize:]
	switch binary.BigEndian.Uint16(frame.Data[mac.EthernetHeaderSize-2:]) {
	case typeARP:
		if len(body) >= targetAt+4 && binary.BigEndian.Uint16(body[operationAt:]) == request {
			return netip.AddrFrom4([4]byte(body[targetAt:])), true
		}
	case typeIPv6:
		if len(body) >= soughtAt+16 && body[nextHeaderAt] == icmp6 && body[icmpAt] == solicitation {
			return netip.AddrFrom16([16]byte(body[soughtAt:])), true
		}
	}
	return netip.Addr{}, false
}
