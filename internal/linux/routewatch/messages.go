package routewatch

import (
	"encoding/binary"
	"iter"
	"net/netip"

	"golang.org/x/sys/unix"
)

// This file reads the kernel's messages. A route's and a rule's begin alike.
const (
	familyAt, prefixLengthAt, sourceLengthAt, tosAt = 0, 1, 2, 3
	tableAt, protocolAt, typeAt, flagsAt            = 4, 5, 7, 8
	headerSize                                      = unix.SizeofRtMsg
)

var native = binary.NativeEndian

// records splits a list of them, each of which starts with its length in two bytes.
func records(list []byte, least int) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for len(list) >= least {
			size := int(native.Uint16(list))
			if size < least || size > len(list) || !yield(list[:size]) {
				return
			}
			list = list[min((size+3)&^3, len(list)):]
		}
	}
}

func attributes(list []byte) iter.Seq2[uint16, []byte] {
	return func(yield func(uint16, []byte) bool) {
		for record := range records(list, unix.SizeofRtAttr) {
			if !yield(native.Uint16(record[2:])&^unix.NLA_F_NESTED, record[unix.SizeofRtAttr:]) {
				return
			}
		}
	}
}

func number(value []byte) uint32 {
	if len(value) < 4 {
		return 0
	}
	return native.Uint32(value)
}

// everything is the default route's prefix in a message's family. It is not valid for one that is not about IP.
func everything(message []byte) netip.Prefix {
	switch {
	case len(message) < headerSize:
	case message[familyAt] == unix.AF_INET:
		return netip.PrefixFrom(netip.IPv4Unspecified(), 0)
	case message[familyAt] == unix.AF_INET6:
		return netip.PrefixFrom(netip.IPv6Unspecified(), 0)
	}
	return netip.Prefix{}
}

func prefixIn(message, value []byte) netip.Prefix {
	address, _ := netip.AddrFromSlice(value)
	return netip.PrefixFrom(address, int(message[prefixLengthAt])).Masked()
}

// parseRoute is false for one that does not steer all packets between nodes.
func parseRoute(message []byte) (r Route, counts bool) {
	if r.Prefix = everything(message); !r.Prefix.IsValid() {
		return r, false
	}
	r.Table, r.Protocol, r.Type = uint32(message[tableAt]), message[protocolAt], message[typeAt]
	var only Hop
	for kind, value := range attributes(message[headerSize:]) {
		switch kind {
		case unix.RTA_DST:
			r.Prefix = prefixIn(message, value)
		case unix.RTA_TABLE:
			r.Table = number(value)
		case unix.RTA_PRIORITY:
			r.Metric = number(value)
		case unix.RTA_OIF:
			only.Link = int(number(value))
		case unix.RTA_MULTIPATH:
			r.Hops = parsePaths(value)
		default:
			only.readGateway(kind, value)
		}
	}
	if r.Hops == nil && r.Type == unix.RTN_UNICAST {
		r.Hops = []Hop{only}
	}
	forSome := message[sourceLengthAt] != 0 || message[tosAt] != 0
	cached := native.Uint32(message[flagsAt:])&unix.RTM_F_CLONED != 0
	forLink := r.Prefix.Addr().IsLinkLocalUnicast() && r.Prefix.Addr().Is6() || r.Prefix.Addr().IsMulticast()
	return r, r.Prefix.IsValid() && r.Table != unix.RT_TABLE_LOCAL && !forSome && !cached && !forLink
}

func parsePaths(list []byte) (hops []Hop) {
	const linkAt = 4
	for path := range records(list, unix.SizeofRtNexthop) {
		hop := Hop{Link: int(number(path[linkAt:]))}
		for kind, value := range attributes(path[unix.SizeofRtNexthop:]) {
			hop.readGateway(kind, value)
		}
		hops = append(hops, hop)
	}
	return hops
}

func (h *Hop) readGateway(kind uint16, value []byte) {
	const familySize = 2
	if kind == unix.RTA_GATEWAY {
		h.Gateway, _ = netip.AddrFromSlice(value)
	} else if kind == unix.RTA_VIA && len(value) > familySize {
		h.Gateway, _ = netip.AddrFromSlice(value[familySize:])
	}
}

// parseRule is false for one that chooses packets by more than their destination.
func parseRule(message []byte) (r rule, counts bool) {
	if r.to = everything(message); !r.to.IsValid() {
		return r, false
	}
	r.table, r.suppress = uint32(message[tableAt]), -1
	counts = message[sourceLengthAt] == 0 && message[tosAt] == 0 && native.Uint32(message[flagsAt:])&unix.FIB_RULE_INVERT == 0
	for kind, value := range attributes(message[headerSize:]) {
		switch kind {
		case unix.FRA_DST:
			r.to = prefixIn(message, value)
		case unix.FRA_TABLE:
			r.table = number(value)
		case unix.FRA_SUPPRESS_PREFIXLEN:
			r.suppress = int(int32(number(value)))
		case unix.FRA_PRIORITY, unix.FRA_PROTOCOL, unix.FRA_PAD:
		default:
			counts = false
		}
	}
	if action := message[typeAt]; action != unix.FR_ACT_TO_TBL {
		r.table, counts = 0, counts && action >= unix.FR_ACT_BLACKHOLE
	}
	return r, counts
}
