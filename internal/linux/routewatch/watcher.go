package routewatch

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"sync"
	"syscall"
	"time"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"testbed/internal/linux/fabric"
	"testbed/internal/linux/rawio"
)

// A Change is to what a node does with a prefix.
type Change struct {
	Prefix netip.Prefix
	Table  uint32 // 0 if it is the rules that have changed
	Route  *Route // the best for the prefix now; nil if there is none
}

// An Editor is asked to call edit, which changes a node's tables. Nothing else does.
type Editor func(node int, edit func() Change)

// A Watcher has one socket for all nodes, so their notices come in the order in which things happened.
type Watcher struct {
	Tables []Tables // by node

	fabric *fabric.Fabric
	editor Editor
	fd     int
	byID   map[int]int // each node, by the hub's number for its namespace

	mutex         sync.Mutex
	room, control []byte
	lost          uint64
}

// socketRoom holds some tens of thousands of notices.
const socketRoom = 32 << 20

// Open begins to listen, and then reads the tables as they are.
func Open(ctx context.Context, f *fabric.Fabric, editor Editor) (_ *Watcher, err error) {
	w := &Watcher{
		Tables: make([]Tables, len(f.Nodes)), fabric: f, editor: editor, byID: map[int]int{},
		room: make([]byte, 64<<10), control: make([]byte, unix.CmsgSpace(4)),
	}
	if err := f.Hub.Do(w.listen); err != nil {
		return nil, fmt.Errorf("listening for the nodes' routes: %w", err)
	}
	lists := make([]*Tables, len(f.Nodes))
	err = fabric.ForEach(ctx, len(f.Nodes), func(node int) (err error) {
		lists[node], err = w.list(node)
		return err
	})
	for node := 0; node < len(lists) && err == nil; node++ {
		err = w.number(node)
		w.adopt(node, lists[node])
	}
	if err != nil {
		w.Close()
		return nil, fmt.Errorf("reading the nodes' routes: %w", err)
	}
	return w, nil
}

func (w *Watcher) listen() (err error) {
	w.fd, err = rawio.Socket(unix.AF_NETLINK, unix.SOCK_RAW, unix.NETLINK_ROUTE, socketRoom,
		rawio.Option{Level: unix.SOL_NETLINK, Name: unix.NETLINK_LISTEN_ALL_NSID, Value: 1})
	if err != nil {
		return err
	}
	if err := unix.Bind(w.fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK}); err != nil {
		return errors.Join(err, unix.Close(w.fd))
	}
	for _, group := range []int{
		unix.RTNLGRP_IPV4_ROUTE, unix.RTNLGRP_IPV6_ROUTE, unix.RTNLGRP_IPV4_RULE, unix.RTNLGRP_IPV6_RULE,
		unix.RTNLGRP_LINK, unix.RTNLGRP_IPV4_IFADDR, unix.RTNLGRP_NEXTHOP,
	} {
		err := unix.SetsockoptInt(w.fd, unix.SOL_NETLINK, unix.NETLINK_ADD_MEMBERSHIP, group)
		if err != nil && group != unix.RTNLGRP_NEXTHOP { // which an old kernel lacks
			return errors.Join(err, unix.Close(w.fd))
		}
	}
	return nil
}

// number has the hub know a node's namespace, as it must to hear from it.
func (w *Watcher) number(node int) error {
	hub, namespace := w.fabric.Hub.Netlink, w.fabric.Nodes[node].FD()
	const anyFree = -1
	id, err := hub.GetNetNsIdByFd(namespace)
	if err == nil && id < 0 {
		if err = hub.SetNetNsIdByFd(namespace, anyFree); err == nil {
			id, err = hub.GetNetNsIdByFd(namespace)
		}
	}
	w.byID[id] = node
	return err
}

// Roomy reports whether the socket is as large as it should be. Without root the host may not allow that.
func (w *Watcher) Roomy() bool {
	size, err := unix.GetsockoptInt(w.fd, unix.SOL_SOCKET, unix.SO_RCVBUF)
	return err == nil && size >= socketRoom
}

// Follow reads notices as they come, until the context is done.
func (w *Watcher) Follow(ctx context.Context) {
	const gather = time.Millisecond // a flood changes a route at every node, and one waking serves many
	own, err := unix.FcntlInt(uintptr(w.fd), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		w.noteLoss()
		return
	}
	file := os.NewFile(uintptr(own), "routes")
	context.AfterFunc(ctx, func() { _ = file.Close() })
	conn, _ := file.SyscallConn()             // it fails only for a nil file
	_ = conn.Read(func(uintptr) (done bool) { // it ends when the file is closed
		for w.Read() && ctx.Err() == nil {
			time.Sleep(gather)
		}
		return false
	})
}

func (w *Watcher) noteLoss() {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.lost++
}

// Lost is how often notices have been lost. The tables were read afresh each time.
func (w *Watcher) Lost() uint64 {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return w.lost
}

// Read takes the notices that are waiting, and reports whether there were any. It is for any goroutine.
func (w *Watcher) Read() (some bool) {
	const most = 1 << 18 // a program may change its routes without end
	w.mutex.Lock()
	defer w.mutex.Unlock()
	stale, overflowed := map[int]bool{}, false
	for range most {
		n, controlSize, _, _, err := unix.Recvmsg(w.fd, w.room, w.control, 0)
		if errors.Is(err, unix.ENOBUFS) {
			overflowed = true
			continue
		} else if err != nil {
			break
		}
		some = true
		if node, isNodes := w.senderOf(w.control[:controlSize]); isNodes && !w.take(node, w.room[:n]) {
			stale[node] = true
		}
	}
	if overflowed {
		w.lost++
	}
	for node := 0; node < len(w.Tables) && (overflowed || len(stale) > 0); node++ {
		if !overflowed && !stale[node] {
			continue
		}
		if tables, err := w.list(node); err != nil {
			w.lost++
		} else {
			w.adopt(node, tables)
		}
	}
	return some
}

func (w *Watcher) senderOf(control []byte) (node int, isNodes bool) {
	if len(control) < unix.CmsgLen(4) { // it is the hub's own
		return 0, false
	}
	node, isNodes = w.byID[int(int32(number(control[unix.CmsgLen(0):])))]
	return node, isNodes
}

// take is false if the node's tables must be read again: the kernel does not tell of the routes of IPv4 that go with an
// interface, an address or a next hop.
func (w *Watcher) take(node int, notices []byte) (isAll bool) {
	const linkFlagsAt = 8
	messages, err := syscall.ParseNetlinkMessage(notices)
	isAll = err == nil
	for _, m := range messages {
		switch m.Header.Type {
		case unix.RTM_NEWROUTE, unix.RTM_DELROUTE:
			route, counts := parseRoute(m.Data)
			if p := (place{route.Table, route.Prefix}); counts && m.Header.Type == unix.RTM_NEWROUTE {
				w.put(node, p, with(w.Tables[node].at(p), route, m.Header.Flags))
			} else if counts {
				w.put(node, p, without(w.Tables[node].at(p), route))
			}
		case unix.RTM_NEWLINK:
			isAll = isAll && len(m.Data) > linkFlagsAt && number(m.Data[linkFlagsAt:])&unix.IFF_UP != 0
		case unix.RTM_NEWRULE, unix.RTM_DELRULE, unix.RTM_DELLINK, unix.RTM_DELADDR, unix.RTM_DELNEXTHOP:
			isAll = false
		}
	}
	return isAll
}

func (w *Watcher) put(node int, p place, routes []Route) {
	tables := &w.Tables[node]
	old := tables.at(p)
	w.editor(node, func() Change {
		tables.put(p, routes)
		switch {
		case len(old) == 0 && len(routes) == 0, len(old) > 0 && len(routes) > 0 && old[0].sameWay(&routes[0]):
			return Change{}
		case len(routes) == 0:
			return Change{Prefix: p.prefix, Table: p.table}
		}
		return Change{p.prefix, p.table, &routes[0]}
	})
}

// adopt brings a node's tables to what has just been read.
func (w *Watcher) adopt(node int, fresh *Tables) {
	tables := &w.Tables[node]
	for _, p := range slices.Concat(tables.places(), fresh.places()) {
		w.put(node, p, fresh.at(p))
	}
	if slices.Equal(tables.rules, fresh.rules) {
		return
	}
	for _, all := range []netip.Addr{netip.IPv4Unspecified(), netip.IPv6Unspecified()} {
		w.editor(node, func() Change {
			tables.rules = fresh.rules
			return Change{Prefix: netip.PrefixFrom(all, 0)}
		})
	}
}

// list reads all of a node's routes and rules.
func (w *Watcher) list(node int) (*Tables, error) {
	const loopback = 1
	kernel, tables := w.fabric.Nodes[node], new(Tables)
	_, _ = kernel.Netlink.LinkByIndex(loopback) // it waits for a change that is under way
	var routes, rules [][]byte
	err := kernel.Do(func() (err error) {
		if routes, err = dump(unix.RTM_GETROUTE); err == nil {
			rules, _ = dump(unix.RTM_GETRULE) // a kernel may have no rules at all
		}
		return err
	})
	for _, message := range routes {
		if route, counts := parseRoute(message); counts {
			p := place{route.Table, route.Prefix}
			tables.put(p, with(tables.at(p), route, unix.NLM_F_APPEND))
		}
	}
	for _, message := range rules {
		if r, counts := parseRule(message); counts {
			tables.rules = append(tables.rules, r)
		}
	}
	for _, family := range []byte{unix.AF_INET, unix.AF_INET6} {
		if !slices.ContainsFunc(rules, func(message []byte) bool { return message[familyAt] == family }) {
			header := append([]byte{family}, make([]byte, headerSize)...)
			tables.rules = append(tables.rules, rule{everything(header), unix.RT_TABLE_MAIN, -1})
		}
	}
	return tables, err
}

// dump accepts a list that changed while it was read: notices of those changes follow.
func dump(request int) ([][]byte, error) {
	r := nl.NewNetlinkRequest(request, unix.NLM_F_DUMP)
	r.AddData(new(nl.RtMsg))
	messages, err := r.Execute(unix.NETLINK_ROUTE, 0)
	if errors.Is(err, nl.ErrDumpInterrupted) {
		err = nil
	}
	return messages, err
}

// Close is for when Follow has returned.
func (w *Watcher) Close() { _ = unix.Close(w.fd) }
