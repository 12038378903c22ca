package olsr

import (
	"fmt"
	"math/bits"
	"net/netip"
	"slices"
	"time"

	"testbed/routing"
)

// networks is what lies behind this node and behind others (section 12).
type networks struct {
	prefixes routing.PrefixHost // nil if the host has no such routes
	own      []netip.Prefix
	hnaTimer routing.Timer

	announced    []*network // in the order first heard of
	byPrefix     map[netip.Prefix]*network
	associations int
}

type network struct {
	prefix    netip.Prefix
	gateways  []association
	installed routing.PrefixRoute
}

type association struct {
	gateway *node
	until   time.Duration
}

const mostAssociations = 4096

func (r *router) startAnnouncing() {
	r.prefixes, _ = r.host.(routing.PrefixHost)
	if r.prefixes == nil {
		return
	}
	r.own = slices.DeleteFunc(slices.Clone(r.prefixes.Announced()), func(p netip.Prefix) bool { return p.Addr().Is6() })
	if len(r.own) > 0 {
		r.hnaTimer = r.host.NewTimer(r.sendHNA)
		r.hnaTimer.Set(r.host.Now() + r.config.tcInterval - r.jitter())
	}
}

// sendHNA follows section 12.3, at the interval of TCs.
func (r *router) sendHNA() {
	r.hnaTimer.Set(r.host.Now() + r.config.tcInterval - r.jitter())
	for part := range slices.Chunk(r.own, r.largestBody()/(2*addressSize)) {
		var body []byte
		for _, prefix := range part {
			mask := ^(routing.Broadcast >> prefix.Bits())
			body = mask.Append(routing.AddrOf(prefix.Addr()).Append(body))
		}
		r.originate(typeHNA, r.config.topologyHold(), networkWide, body)
	}
}

// hearHNA follows section 12.5. A mask with gaps in it is no prefix, and is ignored.
func (r *router) hearHNA(hna message) {
	until := r.host.Now() + hna.validity()
	gateway := r.remember(hna.originator(), until)
	if gateway == nil {
		return
	}
	for pair := range slices.Chunk(hna.body(), 2*addressSize) {
		mask := routing.ReadAddr(pair[addressSize:])
		length := bits.LeadingZeros32(uint32(^mask))
		prefix := netip.PrefixFrom((routing.ReadAddr(pair) & mask).IP(), length)
		if mask<<length == 0 && !slices.Contains(r.own, prefix) {
			r.associate(prefix, association{gateway, until})
		}
	}
	r.sweepBy(until)
}

func (r *router) associate(prefix netip.Prefix, heard association) {
	n := r.byPrefix[prefix]
	if n != nil {
		if i := slices.IndexFunc(n.gateways, func(a association) bool { return a.gateway == heard.gateway }); i >= 0 {
			n.gateways[i] = heard
			return
		}
	}
	if r.associations >= mostAssociations {
		return
	}
	if n == nil {
		n = &network{prefix: prefix}
		r.announced, r.byPrefix[prefix] = append(r.announced, n), n
	}
	n.gateways = append(n.gateways, heard)
	r.associations++
	r.routeTo(n)
}

// nearest is the gateway with the fewest hops, and then the lowest address; or nil (section 12.6). With that second
// rule, the nodes along a path agree.
func (n *network) nearest() (best *node) {
	for _, a := range n.gateways {
		g := a.gateway
		if g.hops > 0 && (best == nil || g.hops < best.hops || g.hops == best.hops && g.address < best.address) {
			best = g
		}
	}
	return best
}

// routeTo brings the host's entry for a network up to date.
func (r *router) routeTo(n *network) {
	var route routing.PrefixRoute
	gateway := n.nearest()
	if gateway != nil {
		route = routing.PrefixRoute{Prefix: n.prefix, NextHop: gateway.nextHop.IP(), Interface: routing.BestInterface, Hops: gateway.hops}
	}
	if route == n.installed || r.prefixes == nil {
		return
	}
	n.installed = route
	if gateway == nil {
		routing.Log(r.host, func() string { return fmt.Sprintf("has no route to %v", n.prefix) })
		r.prefixes.DeletePrefixRoute(n.prefix)
		return
	}
	routing.Log(r.host, func() string {
		return fmt.Sprintf("has a route to %v behind %v by %v, %d hops", n.prefix, gateway.address, route.NextHop, route.Hops)
	})
	r.prefixes.SetPrefixRoute(route)
}

// gatewayTo is for a packet that passes through the router: the gateway of the smallest network that holds an address.
// It is nil if there is none, or if that network is the node's own.
func (r *router) gatewayTo(address routing.Addr) *node {
	for length := 32; length >= 0 && len(r.announced) > 0; length-- {
		prefix := netip.PrefixFrom(address.IP(), length).Masked()
		if slices.Contains(r.own, prefix) {
			break
		}
		if n := r.byPrefix[prefix]; n != nil && n.nearest() != nil {
			return n.nearest()
		}
	}
	return nil
}

// sweepNetworks returns when the next association will lapse.
func (r *router) sweepNetworks(now time.Duration) time.Duration {
	next := never
	r.announced = slices.DeleteFunc(r.announced, func(n *network) bool {
		before := len(n.gateways)
		n.gateways = slices.DeleteFunc(n.gateways, func(a association) bool {
			next = min(next, soonest(now, a.until))
			return a.until <= now
		})
		r.associations -= before - len(n.gateways)
		r.routeTo(n)
		if len(n.gateways) == 0 {
			delete(r.byPrefix, n.prefix)
		}
		return len(n.gateways) == 0
	})
	return next
}
