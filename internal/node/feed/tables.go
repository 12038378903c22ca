package feed

import (
	"encoding/binary"
	"math"
	"net/netip"
	"slices"

	"testbed/internal/model/forward"
	"testbed/routing"
)

// A message of Tables holds so many routes, and as many neighbours.
const (
	mostRows  = 1000
	routeSize = 4 + 4 + 1
)

// Each row of a message of Prefixes is an address and its length, a next hop, the interface, the hops and the metric. A
// neighbour is a row with a next hop alone.
const (
	prefixRowSize  = 16 + 1 + 16 + 1 + 1 + 4
	mostPrefixRows = 4 * mostRows
	noPrefix       = math.MaxUint8
)

// EncodeTables describes what a router knows: in any messages of Prefixes, and then one of Tables.
func EncodeTables(t forward.Tables) (messages [][]byte) {
	rows := slices.Clone(t.Prefixes[:min(len(t.Prefixes), mostPrefixRows)])
	for _, neighbour := range t.LinkNeighbours[:min(len(t.LinkNeighbours), mostRows)] {
		rows = append(rows, routing.PrefixRoute{NextHop: neighbour})
	}
	for some := range slices.Chunk(rows, (LargestMessage-1)/prefixRowSize) {
		message := []byte{byte(Prefixes)}
		for _, row := range some {
			message = appendPrefixRow(message, row)
		}
		messages = append(messages, message)
	}
	routes := t.Routes[:min(len(t.Routes), mostRows)]
	b := binary.BigEndian.AppendUint16([]byte{byte(Tables)}, uint16(len(routes)))
	for _, route := range routes {
		b = append(route.NextHop.Append(route.Destination.Append(b)), byte(route.Hops))
	}
	for _, neighbour := range t.Neighbours[:min(len(t.Neighbours), mostRows)] {
		b = neighbour.Append(b)
	}
	return append(messages, b)
}

func appendPrefixRow(b []byte, route routing.PrefixRoute) []byte {
	first, nextHop := route.Prefix.Addr().As16(), route.NextHop.As16()
	b = append(append(b, first[:]...), byte(route.Prefix.Bits())) // noPrefix, if it is not valid
	b = append(append(b, nextHop[:]...), byte(route.Interface), byte(route.Hops))
	return binary.BigEndian.AppendUint32(b, uint32(route.Metric))
}

// DecodePrefixes adds the body of a Prefixes to the tables, up to their limit.
func DecodePrefixes(t *forward.Tables, body []byte) {
	for ; len(body) >= prefixRowSize && len(t.Prefixes)+len(t.LinkNeighbours) < mostPrefixRows+mostRows; body = body[prefixRowSize:] {
		route := routing.PrefixRoute{
			Prefix:  netip.PrefixFrom(netip.AddrFrom16([16]byte(body)).Unmap(), int(body[16])),
			NextHop: netip.AddrFrom16([16]byte(body[17:])).Unmap(), Interface: int(int8(body[33])),
			Hops: int(body[34]), Metric: int(binary.BigEndian.Uint32(body[35:])),
		}
		if body[16] == noPrefix {
			t.LinkNeighbours = append(t.LinkNeighbours, route.NextHop)
		} else {
			t.Prefixes = append(t.Prefixes, route)
		}
	}
}

// DecodeTables adds the body of a Tables.
func DecodeTables(t *forward.Tables, body []byte) {
	if len(body) < 2 {
		return
	}
	count, body := int(binary.BigEndian.Uint16(body)), body[2:]
	for ; len(t.Routes) < count && len(body) >= routeSize; body = body[routeSize:] {
		t.Routes = append(t.Routes, routing.Route{Destination: routing.ReadAddr(body), NextHop: routing.ReadAddr(body[4:]), Hops: int(body[8])})
	}
	for ; len(body) >= 4; body = body[4:] {
		t.Neighbours = append(t.Neighbours, routing.ReadAddr(body))
	}
}
