package ethernet

import (
	"encoding/binary"
	"net/netip"

	"testbed/internal/model/mac"
)

// Sought is the address that a frame asks about, if it is an ARP request or a neighbour solicitation.
func Sought(frame *mac.Frame) (netip.Addr, bool) {
	const (
		typeARP, operationAt, request, targetAt = 0x0806, 6, 1, 24
		solicitation, soughtAt                  = 135, 8
	)
	switch binary.BigEndian.Uint16(frame.Data[mac.EthernetHeaderSize-2:]) {
	case typeARP:
		body := frame.Data[mac.EthernetHeaderSize:]
		if len(body) >= targetAt+4 && binary.BigEndian.Uint16(body[operationAt:]) == request {
			return netip.AddrFrom4([4]byte(body[targetAt:])), true
		}
	case typeIPv6:
		if message := icmp6(frame); len(message) >= soughtAt+16 && message[0] == solicitation {
			return netip.AddrFrom16([16]byte(message[soughtAt:])), true
		}
	}
	return netip.Addr{}, false
}
