package onoff

import (
	"net/netip"

	"testbed/internal/model/forward"
	"testbed/routing"
	"testbed/units"
)

// A life is the host as one run of the protocol sees it.
type life struct {
	routing.Host
	router          *Router
	logger          routing.Logger // may be nil
	restarted, over bool
	routes          map[routing.Addr]struct{}
	prefixes        forward.Routes
}

func (l *life) Node() routing.Node {
	node := l.Host.Node()
	node.Restarted = node.Restarted || l.restarted
	return node
}

func (l *life) NewTimer(run func()) routing.Timer {
	return l.Host.NewTimer(func() {
		if !l.over {
			defer l.router.guard()
			run()
		}
	})
}

func (l *life) SetRoute(destination, nextHop routing.Addr) {
	if l.router.rules.CheckRoute(l, destination, nextHop) {
		l.routes[destination] = struct{}{}
		l.Host.SetRoute(destination, nextHop)
	}
}

func (l *life) Send(m routing.Message) {
	if m, ok := l.router.rules.CheckSend(l, m); ok {
		l.Host.Send(m)
	}
}

func (l *life) Transmit(packet routing.Packet, nextHop routing.Addr) {
	if nextHop, ok := l.router.rules.CheckTransmit(l, packet, nextHop); ok {
		l.Host.Transmit(packet, nextHop)
	}
}

func (l *life) Deliver(packet routing.Packet) {
	if l.router.rules.CheckDeliver(l, packet) {
		l.Host.Deliver(packet)
	}
}

func (l *life) Logging() bool   { return l.logger != nil && l.logger.Logging() }
func (l *life) Log(line string) { l.logger.Log(line) }

func (l *life) Recall(nextHop routing.Addr) { routing.Recall(l.Host, nextHop) }

func (l *life) Measure(name string, value float64) { routing.Observe(l.Host, name, value) }

func (l *life) Locate(node routing.Addr) (routing.Place, bool) { return routing.Locate(l.Host, node) }

func (l *life) Attack() *routing.Attack { return l.router.Attack }

func (l *life) ChannelBusy() bool { return routing.ChannelBusy(l.Host) }

func (l *life) RateTo(neighbour netip.Addr, iface int) units.BitRate {
	if !neighbour.IsValid() || iface != routing.BestInterface && (iface < 0 || iface >= len(l.Interfaces())) {
		return 0
	}
	return routing.RateTo(l.Host, neighbour, iface)
}

func (l *life) Drop(packet routing.Packet, why routing.DropReason) {
	if l.over {
		why = routing.NodeOff
	}
	l.Host.Drop(packet, why)
}

func (l *life) Interfaces() []routing.Interface { return l.router.rules.Interfaces }
func (l *life) Addresses() []netip.Addr         { return l.router.rules.Addresses() }
func (l *life) Announced() []netip.Prefix       { return l.router.rules.Announced }

func (l *life) SendOn(m routing.LinkMessage) {
	if l.router.rules.CheckSendOn(l, m) {
		l.router.host.SendOn(m)
	}
}

func (l *life) SetPrefixRoute(route routing.PrefixRoute) {
	if !l.router.rules.CheckPrefixRoute(l, route) {
		return
	}
	old, had := l.prefixes.Get(route.Prefix)
	l.prefixes.Set(route.Prefix, route)
	if had && old.NextHop == route.NextHop && old.Interface == route.Interface {
		return
	}
	if route.Prefix.IsSingleIP() && route.Prefix.Addr().Is4() { // it replaces an entry of SetRoute's
		l.DeleteRoute(routing.AddrOf(route.Prefix.Addr()))
	}
	l.router.host.SetPrefixRoute(route)
}

func (l *life) DeletePrefixRoute(prefix netip.Prefix) {
	if _, had := l.prefixes.Get(prefix); had {
		l.prefixes.Delete(prefix)
		l.router.host.DeletePrefixRoute(prefix)
	}
}
