package gpsr

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"testbed/routing"
	"testbed/routing/jitter"
)

// mostNeighbours bounds the table. Beyond it, new ones are not noted.
const mostNeighbours = 2048

type neighbour struct {
	address routing.Addr
	at      routing.Place
	until   time.Duration
}

type router struct {
	host       routing.Host
	config     *config
	self       routing.Addr
	neighbours []neighbour // in order; some may have expired
	beacon     routing.Timer
}

func newRouter(host routing.Host, c *config) *router {
	r := &router{host: host, config: c, self: host.Node().Address}
	r.beacon = host.NewTimer(func() {
		host.Send(routing.Message{To: routing.Broadcast, Payload: appendPlace(nil, host.Readings().Place())})
		r.beacon.Set(host.Now() + c.interval/2 + jitter.UpTo(host, c.interval))
	})
	return r
}

func (r *router) Start() { r.beacon.Set(r.host.Now() + jitter.UpTo(r.host, r.config.interval)) }

func (r *router) Receive(m routing.Message) {
	if len(m.Payload) != placeSize || !finite(readPlace(m.Payload)) {
		r.host.Malformed()
		return
	}
	r.meet(m.From, readPlace(m.Payload))
}

func (r *router) find(address routing.Addr) (place int, known bool) {
	return slices.BinarySearchFunc(r.neighbours, address, func(n neighbour, a routing.Addr) int { return cmp.Compare(n.address, a) })
}

func (r *router) meet(address routing.Addr, at routing.Place) {
	n := neighbour{address, at, r.host.Now() + time.Duration(r.config.holdFactor*float64(r.config.interval))}
	if i, known := r.find(address); known {
		r.neighbours[i] = n
	} else if r.forgetSilent(); len(r.neighbours) < mostNeighbours {
		i, _ = r.find(address)
		r.neighbours = slices.Insert(r.neighbours, i, n)
	}
}

func (r *router) forgetSilent() {
	now := r.host.Now()
	r.neighbours = slices.DeleteFunc(r.neighbours, func(n neighbour) bool { return n.until <= now })
}

func (r *router) NoRoute(packet routing.Packet) {
	to, known := routing.Locate(r.host, packet.Destination())
	if !known {
		r.host.Drop(packet, routing.NoRoute)
		return
	}
	r.forward(header{hopsLeft: uint16(r.config.ttl), to: asSent(to)}, packet)
}

// ReceivePacket implements routing.SourceRouter. Each data packet does as a beacon of its sender.
func (r *router) ReceivePacket(a routing.Arrival) {
	h, packet := parse(a.Packet)
	switch {
	case a.Overheard:
	case packet == nil || packet.Size() != len(packet) || h.sender == r.self || !h.sender.Unicast():
		r.host.Malformed()
	case packet.Destination() == r.self:
		r.meet(h.sender, h.from)
		r.host.Deliver(packet)
	default:
		r.meet(h.sender, h.from)
		r.forward(h, packet)
	}
}

func (r *router) forward(h header, packet routing.Packet) {
	if h.hopsLeft == 0 {
		r.host.Drop(packet, routing.TTLExpired)
		return
	}
	here := asSent(r.host.Readings().Place())
	next, found := r.choose(&h, here, packet.Destination())
	if !found {
		routing.Log(r.host, func() string {
			return fmt.Sprintf("finds no way on to %v, at (%.0f, %.0f, %.0f)", packet.Destination(), h.to.X, h.to.Y, h.to.Height)
		})
		r.host.Drop(packet, routing.NoRoute)
		return
	}
	routing.Observe(r.host, perimeterShare, map[bool]float64{true: 1}[h.onPerimeter])
	h.hopsLeft, h.sender, h.from = h.hopsLeft-1, r.self, here
	outer := packet.Header()
	outer.Protocol, outer.Fragment = IPProtocol, 0
	r.host.Transmit(routing.NewPacket(outer, h.bytes(), packet), next)
}

func (r *router) choose(h *header, here routing.Place, destination routing.Addr) (next routing.Addr, found bool) {
	r.forgetSilent()
	least := here.Distance(h.to)
	if _, beside := r.find(destination); beside {
		h.onPerimeter = false
		r.decided(routing.Forwarded, "greedy")
		return destination, true
	}
	if h.onPerimeter = h.onPerimeter && least >= h.stuckAt.Distance(h.to); !h.onPerimeter {
		for _, n := range r.neighbours {
			if distance := n.at.Distance(h.to); distance < least {
				next, least, found = n.address, distance, true
			}
		}
	}
	if found {
		r.decided(routing.Forwarded, "greedy")
		return next, true
	}
	if !h.onPerimeter {
		routing.Count(r.host, voids)
	}
	if r.config.perimeter {
		next, found = r.roundTheVoid(h, here)
	}
	if found {
		r.decided(routing.Forwarded, "perimeter")
	} else {
		r.decided(routing.Suppressed, "void")
	}
	return next, found
}

func (r *router) decided(action routing.Action, reason string) {
	r.host.Decided(routing.Decision{Action: action, Reason: reason})
}

// TransmitFailed forgets the neighbour and chooses again. The faces have changed, so the packet begins in greedy mode.
func (r *router) TransmitFailed(outer routing.Packet, nextHop routing.Addr) {
	if i, known := r.find(nextHop); known {
		r.neighbours = slices.Delete(r.neighbours, i, i+1)
	}
	if h, packet := parse(outer); packet != nil && packet.Size() == len(packet) {
		h.onPerimeter = false
		r.forward(h, packet)
	}
}

func (r *router) Neighbours() (addresses []routing.Addr) {
	for _, n := range r.neighbours {
		if n.until > r.host.Now() {
			addresses = append(addresses, n.address)
		}
	}
	return addresses
}

func (*router) Carried(routing.Traffic) {}
func (*router) Stop()                   {}
func (*router) Routes() []routing.Route { return nil }
