package babel

import (
	"math"
	"net/netip"
	"slices"
	"time"

	"testbed/routing"
	"testbed/routing/jitter"
)

type router struct {
	host     routing.Host
	links    routing.LinkHost
	prefixes routing.PrefixHost
	config   *config

	id           routerID
	seqno        seqno
	self4, self6 netip.Addr // not valid for a version that the node does not route

	interfaces []*iface
	table
	triggered    []*destination
	triggerTimer routing.Timer
	tlvs         []tlv // room for one packet's
}

// An iface is an entry of the interface table (section 3.2.3).
type iface struct {
	routing.Interface
	outbox
	neighbours []*neighbour // in order of address

	helloSeqno              seqno
	helloTimer, updateTimer routing.Timer
	restsUntil              time.Duration // before which no request gets the whole table again
}

const never = time.Duration(math.MaxInt64)

func newRouter(host routing.Host, c *config) *router {
	r := &router{host: host, config: c}
	r.links, _ = host.(routing.LinkHost)
	r.prefixes, _ = host.(routing.PrefixHost)
	r.table = table{byPrefix: map[netip.Prefix]*destination{}, sweepTimer: host.NewTimer(r.sweep)}
	r.triggerTimer = host.NewTimer(r.sendTriggered)
	return r
}

func (r *router) Start() {
	if r.links == nil || r.prefixes == nil {
		routing.Log(r.host, func() string { return "can do nothing: its host is no LinkHost, or no PrefixHost" })
		return
	}
	for place, described := range r.links.Interfaces() {
		r.open(place, described)
	}
	r.id = endOf(r.interfaces[0].LinkLocal)
	// An earlier router's sequence number is lost, and others would find a lower one unfeasible. A real host may have
	// been rebooted without knowing it.
	if node := r.host.Node(); node.Restarted || node.RealTime {
		r.id ^= routerID(r.host.Rand().Uint32()|1) << 24
	}
	for _, address := range r.prefixes.Addresses() {
		if address.Is4() {
			r.self4 = address
		} else {
			r.self6 = address
		}
		r.originate(netip.PrefixFrom(address, address.BitLen()))
	}
	for _, prefix := range r.prefixes.Announced() {
		r.originate(prefix)
	}
}

// open starts an interface. Its first packet takes back whatever an earlier router said, and asks for others' routes.
func (r *router) open(place int, described routing.Interface) {
	i := &iface{Interface: described, outbox: outbox{router: r, place: place, to: group}}
	r.interfaces = append(r.interfaces, i)
	i.helloSeqno = seqno(r.host.Rand().Uint32())
	i.helloTimer = r.host.NewTimer(func() { r.sendHello(i) })
	i.updateTimer = r.host.NewTimer(func() { r.sendTable(i) })
	r.soon(r.host.NewTimer(func() {
		r.addHello(i)
		i.add(tlv{kind: kindUpdate, metric: infinity, interval: r.config.updateInterval()})
		i.add(tlv{kind: kindRouteRequest})
		r.sendTable(i)
	}), r.config.maxJitter())
}

// repeat sets a timer for a little less than an interval from now.
func (r *router) repeat(timer routing.Timer, interval time.Duration) {
	timer.Set(r.host.Now() + interval - jitter.UpTo(r.host, r.config.maxJitter()))
}

// ReceiveOn implements routing.LinkProtocol.
func (r *router) ReceiveOn(m routing.LinkMessage) {
	if !m.From.Is6() || m.Interface >= len(r.interfaces) || m.From == r.interfaces[m.Interface].LinkLocal {
		return
	}
	var ok bool
	if r.tlvs, ok = parse(r.tlvs[:0], m.Payload, m.From); !ok {
		r.host.Malformed()
		return
	}
	n := r.meet(r.interfaces[m.Interface], m.From)
	for i := 0; i < len(r.tlvs) && n != nil; i++ {
		switch t := &r.tlvs[i]; t.kind {
		case kindAckRequest:
			n.sendWithin(min(t.interval/2, r.config.urgentTimeout()), tlv{kind: kindAck, seqno: t.seqno})
		case kindHello:
			r.hearHello(n, t)
		case kindIHU:
			r.hearIHU(n, t)
		case kindUpdate:
			r.hearUpdate(n, t)
		case kindRouteRequest:
			r.hearRouteRequest(n, t)
		case kindSeqnoRequest:
			r.host.Decided(r.hearSeqnoRequest(n, t))
		}
	}
}

// LinkNeighbours implements routing.LinkProtocol.
func (r *router) LinkNeighbours() (addresses []netip.Addr) {
	for _, i := range r.interfaces {
		for _, n := range i.neighbours {
			if n.cost != infinity {
				addresses = append(addresses, n.to)
			}
		}
	}
	slices.SortFunc(addresses, netip.Addr.Compare)
	return addresses
}

// NoRoute holds nothing: a destination that is not in the table is not known to be reachable.
func (r *router) NoRoute(packet routing.Packet) { r.host.Drop(packet, routing.NoRoute) }

// Routes is empty, since the host lists routes to prefixes itself.
func (*router) Routes() []routing.Route    { return nil }
func (*router) Neighbours() []routing.Addr { return nil }

func (*router) Receive(routing.Message)                     {}
func (*router) Carried(routing.Traffic)                     {}
func (*router) TransmitFailed(routing.Packet, routing.Addr) {}
func (*router) Stop()                                       {}
