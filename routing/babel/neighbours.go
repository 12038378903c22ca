package babel

import (
	"fmt"
	"net/netip"
	"slices"

	"testbed/routing"
)

// A neighbour is an entry of the neighbour table (section 3.2.4): one address on one interface.
type neighbour struct {
	outbox
	iface              *iface
	multicast, unicast history
	ihuTimer           routing.Timer

	rxcost, txcost, cost metric
	told                 metric // the rxcost in the last IHU
	routes               []*route
}

const (
	mostNeighbours = 4096 // on one interface
	perfectRadio   = 256
)

// meet finds or makes an entry. It is nil if there is no room.
func (r *router) meet(i *iface, address netip.Addr) *neighbour {
	at, known := slices.BinarySearchFunc(i.neighbours, address, func(n *neighbour, a netip.Addr) int { return n.to.Compare(a) })
	if known {
		return i.neighbours[at]
	}
	if len(i.neighbours) >= mostNeighbours {
		return nil
	}
	n := &neighbour{outbox: outbox{router: r, place: i.place, to: address}, iface: i}
	n.rxcost, n.txcost, n.cost, n.told = infinity, infinity, infinity, infinity
	for _, h := range []*history{&n.multicast, &n.unicast} {
		h.interval, h.timer = r.config.helloInterval, r.host.NewTimer(func() { r.missHello(n, h) })
	}
	n.ihuTimer = r.host.NewTimer(func() {
		n.txcost = infinity
		r.review(n)
	})
	n.multicast.timer.Set(r.host.Now() + r.config.ihuInterval()) // so that one that sends no hello is forgotten
	i.neighbours = slices.Insert(i.neighbours, at, n)
	return n
}

func (r *router) hearHello(n *neighbour, hello *tlv) {
	h := &n.multicast
	if hello.unicast {
		h = &n.unicast
	}
	if !h.hear(hello.seqno) {
		n.multicast.heard, n.unicast.heard, n.txcost = 0, 0, infinity
		h.heard = 1
		r.retractAll(n)
	}
	if hello.interval > 0 {
		h.interval = hello.interval
	}
	if _, set := h.timer.Due(); hello.interval > 0 || !set {
		h.timer.Set(r.host.Now() + h.interval*3/2)
	}
	r.review(n)
}

func (r *router) missHello(n *neighbour, h *history) {
	h.miss()
	r.review(n)
	switch {
	case h.heard != 0:
		h.timer.Set(r.host.Now() + h.interval)
	case n.multicast.heard == 0 && n.unicast.heard == 0:
		r.forget(n)
	}
}

func (r *router) forget(n *neighbour) {
	n.multicast.timer.Stop()
	n.unicast.timer.Stop()
	n.ihuTimer.Stop()
	n.iface.neighbours = slices.DeleteFunc(n.iface.neighbours, func(other *neighbour) bool { return other == n })
	r.retractAll(n) // its routes are swept out as they lapse
}

// hearIHU follows section 3.4.2.
func (r *router) hearIHU(n *neighbour, ihu *tlv) {
	if to := ihu.address; to.IsValid() && to != n.iface.LinkLocal && to != r.self4 && to != r.self6 {
		return
	}
	n.txcost = ihu.metric
	n.ihuTimer.Set(r.host.Now() + holdFor(ihu.interval))
	r.review(n)
}

// costs is 2-out-of-3 on a wire, and on a radio ETX, unless that too is to count hops (appendix A.2).
func (c *config) costs(n *neighbour) (rxcost, cost metric) {
	if n.iface.Wired || c.metric == byHops {
		if max(n.multicast.count(3), n.unicast.count(3)) < 2 {
			return infinity, infinity
		} else if !n.iface.Wired {
			return perfectRadio, max(n.txcost, 1)
		}
		return metric(c.wireCost), max(n.txcost, 1)
	}
	heard := n.multicast.count(c.etxWindow)
	if heard == 0 {
		return infinity, infinity
	}
	rxcost = metric(perfectRadio * c.etxWindow / heard)
	return rxcost, saturate(int(max(n.txcost, perfectRadio)) * int(rxcost) / perfectRadio)
}

// review brings a link's cost up to date, and the routes that take it.
func (r *router) review(n *neighbour) {
	rxcost, cost := r.config.costs(n)
	before, newlyHeard := n.cost, n.rxcost == infinity && rxcost != infinity
	n.rxcost, n.cost = rxcost, cost
	if newlyHeard {
		n.iface.sendWithin(r.config.maxJitter(), r.ihuFor(n))
	}
	if cost == before {
		return
	}
	routing.Log(r.host, func() string { return fmt.Sprintf("has a link to %v on %s with cost %v", n.to, n.iface.Name, cost) })
	for _, route := range n.routes {
		r.measure(route)
		r.choose(route.destination)
	}
	if before == infinity { // its table may be long in coming
		n.sendWithin(r.config.maxJitter(), tlv{kind: kindRouteRequest})
	}
}

func (r *router) ihuFor(n *neighbour) tlv {
	n.told = n.rxcost
	return tlv{kind: kindIHU, address: n.to, metric: n.rxcost, interval: r.config.ihuInterval()}
}

func (r *router) sendHello(i *iface) {
	r.addHello(i)
	i.flush()
}

// addHello adds IHUs too: to every hello for a link that is lossy or has changed, and else to every third (appendix B).
func (r *router) addHello(i *iface) {
	r.repeat(i.helloTimer, r.config.helloInterval)
	i.add(tlv{kind: kindHello, seqno: i.helloSeqno, interval: r.config.helloInterval})
	for _, n := range i.neighbours {
		lossy := n.multicast.count(r.config.etxWindow) < r.config.etxWindow
		if lossy || n.rxcost != n.told || i.helloSeqno%hellosPerIHU == 0 {
			i.add(r.ihuFor(n))
		}
	}
	i.helloSeqno++
}
