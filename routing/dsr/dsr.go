package dsr

import (
	"cmp"
	"slices"
	"time"

	"testbed/routing"
	"testbed/routing/internal/srcroute"
	"testbed/routing/recent"
)

type router struct {
	host   routing.Host
	config *config
	self   routing.Addr
	attack *routing.Attack // nil on an honest node

	cache     *cache
	forwarder *srcroute.Forwarder
	seeker    *srcroute.Seeker
	heard     neighbours
	shortened *recent.Table[[2]routing.Addr, struct{}] // by source, and the node that was overheard
	// shortest is the fewest hops by which each initiator is known to have been offered each target, while this
	// node's own cached reply waits.
	shortest    *recent.Table[[2]routing.Addr, int]
	lastError   []srcroute.Error // rides on the next request, while it is news (section 3.4.4)
	lastErrorAt time.Duration
}

func (c *config) New(host routing.Host) routing.Protocol {
	r := &router{
		host: host, config: c, self: host.Node().Address, cache: newCache(host.Node().Address, c.cache),
		shortened: recent.New[[2]routing.Addr, struct{}](c.gratuitousHoldoff, srcroute.MostNeighbours),
		shortest:  recent.New[[2]routing.Addr, int](c.replyDelay*time.Duration(c.MaxHops+1), srcroute.MostNeighbours),
	}
	r.attack = routing.AttackOf(host)
	r.forwarder = srcroute.NewForwarder(host, &c.Config, r.linkBroke)
	r.seeker = srcroute.NewSeeker(host, &c.Config, r.ask, r.NoRoute)
	return r
}

func (r *router) Start()                  { r.attack.Flood(r.host, r.askForNobody) }
func (r *router) Stop()                   { r.seeker.Close() }
func (r *router) Receive(routing.Message) {}
func (r *router) Carried(routing.Traffic) {}

func (r *router) TransmitFailed(packet routing.Packet, nextHop routing.Addr) {
	r.forwarder.TransmitFailed(packet, nextHop)
}

func (r *router) Recalled(packet routing.Packet, nextHop routing.Addr) {
	r.forwarder.Recalled(packet, nextHop)
}

func (r *router) Neighbours() []routing.Addr {
	return r.heard.list(r.host.Now())
}

func (r *router) Routes() (routes []routing.Route) {
	r.cache.catchUp()
	// Of equally short paths, which one wins depends on when the tree is grown. Being asked must not move that time.
	defer func(until time.Duration) { r.cache.treeUntil = until }(r.cache.treeUntil)
	r.cache.growTree(r.host.Now())
	routes = make([]routing.Route, 0, len(r.cache.tree))
	for _, v := range r.cache.tree {
		if v.via == nil || v.hops > r.config.MaxHops {
			continue
		}
		first := v
		for first.hops > 1 {
			first = first.via.other(first)
		}
		routes = append(routes, routing.Route{Destination: v.address, NextHop: first.address, Hops: v.hops, Expires: v.expires})
	}
	slices.SortFunc(routes, func(a, b routing.Route) int { return cmp.Compare(a.Destination, b.Destination) })
	return routes
}

func (r *router) route(destination routing.Addr) []routing.Addr {
	return r.cache.find(r.host.Now(), destination, r.config.MaxHops)
}

// NoRoute is given every packet that the node originates (section 8.1.1).
func (r *router) NoRoute(packet routing.Packet) {
	if packet.Source() != r.self {
		r.host.Drop(packet, routing.NoRoute)
	} else if path := r.route(packet.Destination()); path != nil {
		r.send(srcroute.Carry(packet), path, 0)
	} else {
		r.seeker.Seek(packet)
	}
}

func (r *router) send(p *srcroute.Packet, path []routing.Addr, salvage int) {
	r.cache.use(r.host.Now(), path)
	r.forwarder.Send(p, path, salvage)
}

// ReceivePacket follows section 8.1.4.
func (r *router) ReceivePacket(a routing.Arrival) {
	p, path, at := r.forwarder.Accept(a)
	if p == nil {
		return
	}
	before := r.cache.sightings()
	r.learn(p, path, at)
	switch {
	case a.Overheard:
		r.shorten(p, path, at)
	case p.Request != nil:
		r.receiveRequest(p, path[:at])
	case p.Destination == routing.Broadcast:
	case at == len(path)-1:
		r.forwarder.Deliver(p)
	case p.IsData() && r.isBlackHole():
		r.forwarder.Drop(p, routing.InBlackHole)
	case !r.forwarder.Relay(p):
		if notice := r.forwarder.Expired(p); notice != nil {
			r.NoRoute(notice)
		}
	}
	if r.seeker.Seeks() && r.cache.hasNewsAfter(before) {
		r.release()
	}
}

// learn takes in all that a packet says of the network.
func (r *router) learn(p *srcroute.Packet, path []routing.Addr, at int) {
	now := r.host.Now()
	r.heard.note(now, path[at-1])
	for _, e := range p.Errors {
		if unreachable, ok := e.Unreachable(); ok && (p.Request == nil || !r.seeker.Seen(p)) { // a duplicate's may be out of date
			r.cache.remove(now, e.From, unreachable)
			if e.To == r.self && p.Destination == r.self {
				e.Detail = unreachable.Append(nil)
				r.lastError, r.lastErrorAt = []srcroute.Error{e}, now
			}
		}
	}
	r.cache.learn(now, path[:at], true)
	r.cache.learn(now, []routing.Addr{path[at-1], r.self}, true)
	if p.IsData() && p.Destination != routing.Broadcast {
		r.cache.learn(now, path[at-1:], false)
		r.noteOffer(path)
	}
	for _, reply := range p.Replies {
		offered := append([]routing.Addr{p.Destination}, reply...)
		r.learnOffer(offered, path[at-1:])
		r.noteOffer(offered)
	}
}

// learnOffer caches a reply's route, less the links that the reply has yet to cross. The request crossed those the
// other way, and 802.11 needs them to work both ways (section 3.3.1).
func (r *router) learnOffer(offered, ahead []routing.Addr) {
	for i := 1; i < len(offered); i++ {
		a, b := slices.Index(ahead, offered[i-1]), slices.Index(ahead, offered[i])
		if uncrossed := a >= 0 && b >= 0 && (a-b == 1 || b-a == 1); !uncrossed {
			r.cache.learn(r.host.Now(), offered[i-1:i+1], false)
		}
	}
}

// release sends the held packets for which there is now a route.
func (r *router) release() {
	for _, target := range r.seeker.Wanted() {
		if r.route(target) != nil {
			r.seeker.Found(target, 1)
		}
	}
}

// linkBroke sends the error, and then salvages the packet if it can (sections 8.3.4 and 8.3.6).
func (r *router) linkBroke(nextHop routing.Addr, p *srcroute.Packet) {
	r.cache.remove(r.host.Now(), r.self, nextHop)
	r.heard.until.Delete(nextHop)
	r.forwarder.ReportBreak(nextHop, p)
	original, isData := p.Original()
	switch {
	case !isData && (len(p.Errors) == 0 || len(p.Replies) > 0):
	case isData && p.Source == r.self && p.Route.Salvage == 0:
		r.NoRoute(original)
	case r.config.salvage && p.Route.Salvage < srcroute.MostSalvages:
		if path := r.route(p.Destination); path != nil {
			r.send(p, path, p.Route.Salvage+1)
		}
	}
}
