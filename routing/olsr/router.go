package olsr

import (
	"encoding/binary"
	"fmt"
	"math"
	"net/netip"
	"time"

	"testbed/routing"
	"testbed/routing/jitter"
	"testbed/routing/recent"
)

type router struct {
	host   routing.Host
	config *config
	self   routing.Addr

	graph
	links      []*link // in order of address
	neighbours []*node // the symmetric ones, in order of address
	networks
	outbox
	seen *recent.Table[floodID, struct{}]

	// What has changed since the relays were chosen, and since the routes were worked out.
	relaysStale, routesStale bool
	scratch                  []*node

	advertised     []routing.Addr // in the last TC
	ansn           uint16
	advertiseUntil time.Duration // when the last TC that was not empty lapses

	helloTimer, tcTimer, sweepTimer routing.Timer
	sweepAt                         time.Duration

	attack  *routing.Attack // nil on an honest node
	claimed []routing.Addr  // by a black hole
}

const never = time.Duration(math.MaxInt64)

func newRouter(host routing.Host, c *config) *router {
	r := &router{host: host, config: c, self: host.Node().Address, sweepAt: never}
	r.graph = graph{mostNodes: max(leastNodeLimit, 2*host.Node().NetworkSize)}
	r.byPrefix = map[netip.Prefix]*network{}
	r.seen = recent.New[floodID, struct{}](c.duplicateHold, floodsPerNode*r.mostNodes)
	r.helloTimer, r.tcTimer = host.NewTimer(r.sendHello), host.NewTimer(r.sendTC)
	r.sweepTimer, r.flushTimer = host.NewTimer(r.sweep), host.NewTimer(r.flush)
	return r
}

func (r *router) Start() {
	if r.host.Node().Restarted { // others may remember the numbers that the last router began with
		r.messageNumber = uint16(r.host.Rand().Uint32())
	}
	r.helloTimer.Set(r.host.Now() + r.jitter())
	if !r.config.hellosOnly {
		r.tcTimer.Set(r.host.Now() + r.config.tcInterval - r.jitter())
		r.startAnnouncing()
		r.attack = routing.AttackOf(r.host)
		r.attack.Flood(r.host, r.floodTC)
	}
}

func (r *router) jitter() time.Duration { return jitter.UpTo(r.host, r.config.maxJitter()) }

// Receive follows section 3.4.
func (r *router) Receive(packet routing.Message) {
	if !wellFormed(packet.Payload) {
		r.host.Malformed()
		return
	}
	if packet.From == r.self || !packet.From.Unicast() {
		return
	}
	if l := r.link(packet.From); l != nil && r.config.hysteresis {
		r.countPacket(l, binary.BigEndian.Uint16(packet.Payload[2:]))
	}
	for rest := packet.Payload[packetHeaderSize:]; len(rest) > 0; {
		var m message
		switch m, rest = cut(rest, messageHeaderSize); {
		case m.ttl() == 0 || m.originator() == r.self:
		case m.kind() == typeHello:
			r.hearHello(m, packet.From, binary.BigEndian.Uint16(packet.Payload[2:]))
		default:
			r.host.Decided(r.hearFlood(m, packet.From))
		}
	}
	r.updateRoutes()
}

// NoRoute holds nothing: a destination that is not in the table is not known to be reachable.
func (r *router) NoRoute(packet routing.Packet) {
	if packet.Source() != r.self && r.isBlackHole() {
		r.host.Drop(packet, routing.InBlackHole)
	} else if !r.forward(packet) {
		r.host.Drop(packet, routing.NoRoute)
	}
}

func (r *router) forward(packet routing.Packet) bool {
	n := r.byAddress.Get(packet.Destination())
	if n == nil || n.hops == 0 {
		n = r.gatewayTo(packet.Destination())
	}
	if n != nil {
		r.host.Transmit(packet, n.nextHop)
	}
	return n != nil
}

// TransmitFailed follows section 13, and gives the packet another way if there is one.
func (r *router) TransmitFailed(packet routing.Packet, nextHop routing.Addr) {
	if !r.config.linkFeedback {
		return
	}
	if l := r.link(nextHop); l != nil && l.lostUntil <= r.host.Now() {
		routing.Log(r.host, func() string { return fmt.Sprintf("could not reach %v", nextHop) })
		l.until = r.host.Now() + r.config.neighbourHold()
		r.loseLink(l)
		r.updateRoutes()
	}
	r.forward(packet)
}

func (*router) Carried(routing.Traffic) {}
func (*router) Stop()                   {}

func (r *router) Neighbours() []routing.Addr {
	list := make([]routing.Addr, len(r.neighbours))
	for i, n := range r.neighbours {
		list[i] = n.address
	}
	return list
}
