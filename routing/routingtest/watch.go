package routingtest

import (
	"slices"
	"time"

	"testbed/internal/model/mac"
	"testbed/routing"
)

// show tells the routers that are watchers of a frame over IPv4. They miss none, whatever the network's Loss.
func (n *Network) show(frame *mac.Frame, nextHop routing.Addr) {
	if !routing.Watches(n.config) {
		return
	}
	from, hearers := n.table.NodeOf(frame.From), n.hearers(frame.From)
	hop := routing.Frame{Packet: frame.Data[mac.EthernetHeaderSize:], From: Address(from), To: nextHop}
	tell := func(node int, delay time.Duration, call func(routing.Watcher)) {
		n.later(node, delay, func(p routing.Protocol) {
			if watcher, is := p.(routing.Watcher); is {
				call(watcher)
			}
		})
	}
	if frame.To != mac.Broadcast {
		outcome := routing.Outcome{Packet: hop.Packet, NextHop: nextHop, Tries: 1, Failed: !slices.Contains(hearers, frame.To)}
		tell(from, 0, func(w routing.Watcher) { w.Finished(outcome) })
	}
	for _, at := range hearers {
		tell(n.table.NodeOf(at), time.Millisecond, func(w routing.Watcher) { w.Heard(hop) })
	}
}
