package sim

import (
	"math/rand/v2"
	"net/netip"
	"slices"

	"testbed/internal/model/clock"
	"testbed/internal/model/ip"
	"testbed/internal/model/seed"
	"testbed/internal/model/tcp"
	"testbed/internal/run/recorder"
)

// transport is the TCP of every node: which connection a segment is for, and the ports in use.
type transport struct {
	sim         *simulation
	random      *rand.Rand
	connections map[socket]*stream
	lastPort    map[[2]netip.Addr]uint16 // by sender and receiver

	// Segments are taken in after the call that delivered them, which may be a protocol's.
	arrived []arrival
	soon    *clock.Timer
}

// A socket names a connection by its sender, its receiver and the sender's port.
type socket struct {
	from, to netip.Addr
	port     uint16
}

type arrival struct {
	at     *node
	packet ip.Packet
}

func newTransport(s *simulation) *transport {
	t := &transport{sim: s, random: seed.Stream(s.plan.Seed, seed.Sequences, 0), connections: map[socket]*stream{}, lastPort: map[[2]netip.Addr]uint16{}}
	t.soon = s.clock.NewTimer(func() {
		for i := 0; i < len(t.arrived); i++ {
			t.receive(t.arrived[i].at, t.arrived[i].packet)
		}
		t.arrived = t.arrived[:0]
	})
	return t
}

func (t *transport) deliver(at *node, packet ip.Packet) {
	t.arrived = append(t.arrived, arrival{at, slices.Clone(packet)})
	t.soon.Set(t.sim.clock.Now())
}

func (t *transport) receive(at *node, packet ip.Packet) {
	here, there := packet.Destination(), packet.Source()
	if to, g, refused := tcp.Refused(packet); refused {
		if s := t.connections[socket{here, to, g.From}]; s != nil {
			s.sender.Unreachable(g.Seq)
		}
		return
	}
	g, ok := tcp.Parse(packet)
	if !ok {
		return
	}
	if g.To == recorder.Port {
		if s := t.connections[socket{there, here, g.From}]; s != nil {
			s.accept(at, &g)
		}
	} else if s := t.connections[socket{here, there, g.To}]; s != nil {
		s.sender.Receive(&g)
	}
}

// bind is false if the flow's two nodes have no port left between them.
func (t *transport) bind(s *stream) (_ socket, ok bool) {
	const firstPort, ports = 32768, 28232 // Linux's range
	pair := [2]netip.Addr{t.sim.plan.Source(s.flow), s.flow.Address}
	for range min(ports, 100) { // any more would make a scenario of very many flows crawl
		t.lastPort[pair] = (t.lastPort[pair] + 1) % ports
		if key := (socket{pair[0], pair[1], firstPort + t.lastPort[pair]}); t.connections[key] == nil {
			t.connections[key] = s
			return key, true
		}
	}
	return socket{}, false
}

func (t *transport) end(n *node, from, to netip.Addr) tcp.End {
	return tcp.End{
		Clock: &t.sim.clock, MTU: n.applicationMTU(), IPv6: to.Is6(), Initial: t.random.Uint32(),
		Send: func(g *tcp.Segment) { n.sendSegment(from, to, g) },
	}
}

func (n *node) sendSegment(from, to netip.Addr, g *tcp.Segment) {
	n.originate(g.Packet(n.header(from, to, defaultTTL, 0)))
}
