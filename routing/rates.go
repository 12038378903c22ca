package routing

import (
	"net/netip"

	"testbed/units"
)

// A RateReader is a Host that knows how fast it sends to each neighbour. A host need not be one.
type RateReader interface {
	// RateTo is the rate of unicasts to a neighbour, by the interface with that place or by BestInterface. Where rates
	// adapt it is the present choice, which is the slowest until something is known. It is 0 if the rate has no limit,
	// or the host cannot tell. The neighbour is known by its IPv4 address or its link-local one.
	RateTo(neighbour netip.Addr, iface int) units.BitRate
}

// RateTo asks a host, if it is a RateReader, and is otherwise 0.
func RateTo(host Host, neighbour netip.Addr, iface int) units.BitRate {
	if reader, can := host.(RateReader); can {
		return reader.RateTo(neighbour, iface)
	}
	return 0
}
