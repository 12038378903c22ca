package netstate

import (
	"cmp"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"
)

// A table is a kind of thing that the kernel lists, and adds or deletes when it is sent the listed message back.
type table struct {
	name             string
	get, add, remove int
	families         []byte
	headerSize       int
	// keep has the attributes that say what an entry is; nil has all but those of omit, which change by themselves.
	keep, omit []uint16
	// read finds an entry's interface and clears what changes in its header. It is false for one to leave alone.
	read func(e *entry, isExempt func(Route) bool) bool
}

// An entry is one thing in a table.
type entry struct {
	message   []byte
	linkIndex int // 0 if it has none
}

var bothVersions = []byte{unix.AF_INET, unix.AF_INET6}

// tables is in the order of restoring: routes go with their next hops, and come and go with addresses.
var tables = []table{
	{
		name: "queueing disciplines", get: unix.RTM_GETQDISC, add: unix.RTM_NEWQDISC, remove: unix.RTM_DELQDISC,
		families: []byte{unix.AF_UNSPEC}, headerSize: nl.SizeofTcMsg, keep: []uint16{nl.TCA_KIND}, read: readQdisc,
	},
	{
		name: "next hops", get: unix.RTM_GETNEXTHOP, add: unix.RTM_NEWNEXTHOP, remove: unix.RTM_DELNEXTHOP,
		families: []byte{unix.AF_UNSPEC}, headerSize: unix.SizeofNhmsg, keep: []uint16{unix.NHA_ID}, read: readNextHop,
	},
	{
		name: "addresses", get: unix.RTM_GETADDR, add: unix.RTM_NEWADDR, remove: unix.RTM_DELADDR,
		families: bothVersions, headerSize: unix.SizeofIfAddrmsg, read: readAddress,
		keep: []uint16{unix.IFA_ADDRESS, unix.IFA_LOCAL, unix.IFA_BROADCAST},
	},
	{
		name: "routes", get: unix.RTM_GETROUTE, add: unix.RTM_NEWROUTE, remove: unix.RTM_DELROUTE,
		families: bothVersions, headerSize: unix.SizeofRtMsg, read: readRoute,
		omit: []uint16{unix.RTA_CACHEINFO, unix.RTA_EXPIRES},
	},
	{
		name: "rules", get: unix.RTM_GETRULE, add: unix.RTM_NEWRULE, remove: unix.RTM_DELRULE,
		families: bothVersions, headerSize: unix.SizeofRtMsg, read: readAny,
	},
	{
		name: "address labels", get: unix.RTM_GETADDRLABEL, add: unix.RTM_NEWADDRLABEL, remove: unix.RTM_DELADDRLABEL,
		families: []byte{unix.AF_INET6}, headerSize: 12, read: readAddressLabel,
	},
}

func readAny(*entry, func(Route) bool) bool { return true }

// readQdisc leaves alone those with no handle, which the kernel gives every interface.
func readQdisc(e *entry, _ func(Route) bool) bool {
	header := nl.DeserializeTcMsg(e.message)
	e.linkIndex, header.Info = int(header.Ifindex), 0
	return header.Handle != 0
}

func readNextHop(e *entry, _ func(Route) bool) bool {
	clear(e.message[:unix.SizeofNhmsg])
	return true
}

func readAddress(e *entry, _ func(Route) bool) bool {
	header := nl.DeserializeIfAddrmsg(e.message)
	e.linkIndex, header.Flags = int(header.Index), 0
	return true
}

// readRoute leaves alone what the kernel has cached, and its own routes to the local addresses.
func readRoute(e *entry, isExempt func(Route) bool) bool {
	header := nl.DeserializeRtMsg(e.message)
	cached := header.Flags&unix.RTM_F_CLONED != 0
	local := header.Table == unix.RT_TABLE_LOCAL && header.Protocol == unix.RTPROT_KERNEL
	header.Flags &= unix.RTNH_F_ONLINK
	attributes, _ := nl.ParseRouteAttrAsMap(e.message[unix.SizeofRtMsg:]) // list has parsed them
	if link, ok := attributes[unix.RTA_OIF]; ok {
		e.linkIndex = int(binary.NativeEndian.Uint32(link.Value))
	}
	return !cached && !local && !isExempt(Route{header.Protocol, e.linkIndex})
}

func readAddressLabel(e *entry, _ func(Route) bool) bool {
	const sequence = 8 // the offset of a count of the table's changes
	clear(e.message[sequence : sequence+4])
	return true
}

func (t table) list(isExempt func(Route) bool) (entries []entry, err error) {
	for _, family := range t.families {
		header := make([]byte, t.headerSize)
		header[0] = family
		messages, err := dump(unix.NETLINK_ROUTE, t.get, header)
		if unlessLacking(err) != nil {
			return nil, err
		}
		for _, message := range messages {
			if family != unix.AF_UNSPEC && message[0] != family { // a kernel that lacks a family lists all the others
				continue
			}
			e, err := t.parse(message)
			if err != nil {
				return nil, err
			}
			if t.read(&e, isExempt) {
				entries = append(entries, e)
			}
		}
	}
	return entries, nil
}

func (t table) parse(message []byte) (entry, error) {
	e := entry{message: slices.Clone(message[:t.headerSize])}
	attributes, err := nl.ParseRouteAttr(message[t.headerSize:])
	for _, a := range attributes {
		if slices.Contains(t.keep, a.Attr.Type) || t.keep == nil && !slices.Contains(t.omit, a.Attr.Type) {
			e.message = append(e.message, nl.NewRtAttr(int(a.Attr.Type), a.Value).Serialize()...)
		}
	}
	return e, err
}

// restore goes round until the table is as it was, since one change may bring others with it. So a refusal counts
// only if the table stays wrong.
func (t table) restore(saved []entry, deletedLinks []int, isExempt func(Route) bool) error {
	const rounds = 5
	isOnDeleted := func(e entry) bool { return slices.Contains(deletedLinks, e.linkIndex) }
	saved = slices.DeleteFunc(slices.Clone(saved), isOnDeleted)
	var refusal error
	for range rounds {
		present, err := t.list(isExempt)
		if err != nil {
			return err
		}
		extra, missing := without(present, saved), without(saved, present)
		if len(extra)+len(missing) == 0 {
			return nil
		}
		refusal = nil
		for _, e := range extra {
			_, err := ask(unix.NETLINK_ROUTE, t.remove, unix.NLM_F_ACK, e.message)
			refusal = cmp.Or(refusal, err)
		}
		for _, e := range missing {
			_, err := ask(unix.NETLINK_ROUTE, t.add, unix.NLM_F_ACK|unix.NLM_F_CREATE|unix.NLM_F_EXCL, e.message)
			refusal = cmp.Or(refusal, err)
		}
	}
	return cmp.Or(refusal, errors.New("they keep changing"))
}

// without takes from all one entry for each of some.
func without(all, some []entry) (rest []entry) {
	counts := map[string]int{}
	for _, e := range some {
		counts[string(e.message)]++
	}
	for _, e := range all {
		counts[string(e.message)]--
		if counts[string(e.message)] < 0 {
			rest = append(rest, e)
		}
	}
	return rest
}
