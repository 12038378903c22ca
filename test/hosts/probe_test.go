package hosts

import (
	"fmt"
	"time"

	"testbed/routing"
	"testbed/routing/routingtest"
	"testbed/setting"
)

// Each case has an island of its own: the nodes a, b and c in a row. At sendTime, a's application sends c one packet.
const (
	islandSize = 3
	actTime    = 200 * time.Millisecond
	sendTime   = 500 * time.Millisecond
	probePort  = 6543
)

var definition = routing.Definition{
	Name: "probe", Summary: "does what a case says, and logs what its host does", Port: probePort,
}

type config struct{ cases []hostCase }

func (config) Settings() []setting.Setting { return nil }
func (config) Validate() error             { return nil }
func (config) Needs() routing.Senses       { return 0 }

func (c config) New(host routing.Host) routing.Protocol { return c.newProbe(host) }

func (c config) newProbe(host routing.Host) *probe {
	node := routingtest.Index(host.Node().Address)
	first := routingtest.Address(node - node%islandSize)
	return &probe{Host: host, script: c.cases[node/islandSize].scripts[node%islandSize], a: first, b: first + 1, c: first + 2}
}

// A script is what one node does. Either part may be nil.
type script struct {
	act     func(*probe)
	noRoute func(*probe, routing.Packet) // by default it drops the packet
}

type probe struct {
	routing.Host
	script
	a, b, c routing.Addr
}

func (p *probe) name(address routing.Addr) string {
	if address >= p.a && address <= p.c {
		return string(rune('a' + address - p.a))
	}
	return address.String()
}

func (p *probe) say(format string, arguments ...any) {
	routing.Log(p.Host, func() string { return fmt.Sprintf(format, arguments...) })
}

func (p *probe) Start() {
	if p.act != nil {
		p.NewTimer(func() { p.act(p) }).Set(actTime)
	}
}

func (p *probe) Receive(m routing.Message) {
	to := "all"
	if m.To != routing.Broadcast {
		to = p.name(m.To)
	}
	p.say("hears %s to %s, %d bytes, TTL %d", p.name(m.From), to, len(m.Payload), m.TTL)
}

func (p *probe) NoRoute(packet routing.Packet) {
	if packet.Protocol() == routing.ProtocolICMP { // only Linux answers a loss with one
		p.Drop(packet, routing.NoRoute)
		return
	}
	p.say("has no route, TTL %d", packet.TTL())
	if p.noRoute == nil {
		p.Drop(packet, routing.NoRoute)
	} else {
		p.noRoute(p, packet)
	}
}

func (p *probe) Carried(t routing.Traffic) {
	switch {
	case t.Destination != p.c:
	case t.Outgoing:
		p.say("sends")
	default:
		p.say("gets from %s", p.name(t.From))
	}
}

func (p *probe) TransmitFailed(_ routing.Packet, nextHop routing.Addr) {
	p.say("fails to reach %s", p.name(nextHop))
}

func (*probe) Stop()                      {}
func (*probe) Routes() []routing.Route    { return nil }
func (*probe) Neighbours() []routing.Addr { return nil }
