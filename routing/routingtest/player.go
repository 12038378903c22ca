package routingtest

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"testbed/internal/model/ethernet"
	"testbed/routing"
	"testbed/units"
)

// A player is the router of one case of a transcript.
type player struct {
	notation Notation
	port     uint16
	group    netip.Addr
	iface    int // on which messages arrive
	host     *Host
	router   routing.Protocol
	signal   routing.Signal
	said     []string
	timed    bool
}

// lowest makes every draw from math/rand/v2 the least. Its bounded draws would reject a plain 0 for ever.
type lowest struct{}

func (lowest) Uint64() uint64 { return 1 }

func (s Transcript) newPlayer(t *testing.T, options []string) *player {
	t.Helper()
	p := &player{notation: cmp.Or[Notation](s.Notation, hexNotation{}), port: s.Protocol.Port, group: s.Protocol.Group}
	p.host = NewHost(Lettered("N"), new(Clock), rand.New(lowest{}))
	p.setSignal(30)
	settings := slices.Clone(s.Settings)
	for _, option := range options {
		switch key, value, _ := strings.Cut(option, "="); key {
		case "restarted":
			p.host.Self.Restarted = true
		case "no-feedback":
			p.host.Self.Senses, p.signal = 0, routing.Signal{}
		case "+wire":
			p.host.Attached = append(p.host.Attached, routing.Interface{Name: "eth0", Wired: true, MTU: 1500, LinkLocal: LinkLocal(p.host.Self.Address)})
		case "+ipv6":
			p.host.Address6 = Address6(int('N') - 1)
		case "+announces":
			p.host.Behind = append(p.host.Behind, netip.MustParsePrefix(value))
		default:
			settings = append(settings, option)
		}
	}
	flow := func(packet routing.Packet) string {
		return fmt.Sprintf("%s>%s #%d", Letter(packet.Source()), Letter(packet.Destination()), packet.ID())
	}
	p.host.OnSend = func(m routing.Message) {
		p.say(fmt.Sprintf("to %s ttl %d %s", Letter(m.To), m.TTL, p.notation.Describe(m.Payload)))
	}
	p.host.OnTransmit = func(packet routing.Packet, via routing.Addr) { p.say("data " + flow(packet) + " via " + Letter(via)) }
	p.host.OnDrop = func(packet routing.Packet, why routing.DropReason) { p.say("drop " + flow(packet) + " " + string(why)) }
	p.host.OnDeliver = func(packet routing.Packet) {
		p.say(fmt.Sprintf("icmp %d/%d", packet.Payload()[0], packet.Payload()[1]))
	}
	p.host.OnSendOn = func(m routing.LinkMessage) {
		p.say(fmt.Sprintf("to %s on %s %s", letterOf(m.To), p.host.Attached[m.Interface].Name, p.notation.Describe(m.Payload)))
	}
	p.host.OnPrefixRoute = p.sayPrefixRoute
	p.host.OnRecall = func(nextHop routing.Addr) { p.say("recall " + Letter(nextHop)) }
	p.host.OnLog = func(line string) { t.Log(p.host.Now(), line) }
	p.router = Configure(t, s.Protocol.Defaults(), settings...).New(p.host)
	return p
}

// letterOf names a neighbour by either of its addresses.
func letterOf(address netip.Addr) string {
	if hardware := (ethernet.Tag{}).For(address); !hardware.IsGroup() {
		return Letter(hardware.Address())
	}
	return "*"
}

func (p *player) sayPrefixRoute(route routing.PrefixRoute, deleted bool) {
	way := "unreachable"
	if route.NextHop.IsValid() {
		way = "via " + letterOf(route.NextHop)
	}
	if route.NextHop.Is6() && route.Prefix.Addr().Is4() {
		way += " by IPv6"
	}
	if route.NextHop.IsValid() && route.Interface != routing.BestInterface {
		way += " on " + p.host.Attached[route.Interface].Name
	}
	if deleted {
		way = "deleted"
	}
	p.say(fmt.Sprint("route ", route.Prefix, " ", way))
}

func (p *player) receiveOn(from routing.Addr, words []string) {
	payload, toAll := p.notation.Compose(words)
	m := routing.LinkMessage{Interface: p.iface, From: LinkLocal(from), To: LinkLocal(p.host.Self.Address), Payload: payload, Signal: p.signal}
	if toAll {
		m.To = p.group
	}
	p.router.(routing.LinkProtocol).ReceiveOn(m)
}

func (p *player) setSignal(over units.Decibels) {
	p.signal = routing.Signal{Power: 1e-10 * units.Watts(over.Ratio()), Noise: 1e-11, Sensitivity: 1e-10}
}

func (p *player) say(line string) {
	if p.timed {
		line = p.host.Now().String() + " " + line
	}
	p.said = append(p.said, line)
}

// play returns the case, which begins at a line of its file, as it turned out. What Start does comes under the title.
func (p *player) play(text string, line int, rewrite bool) (string, error) {
	steps := strings.Split(text, "\n> ")
	for i, step := range steps {
		lines := strings.Split(step, "\n")
		var want, remarks []string
		for _, text := range lines[1:] {
			if text = strings.TrimSpace(text); text != "" && text[0] != '#' {
				want = append(want, text)
			} else {
				remarks = append(remarks, text)
			}
		}
		command := strings.Fields(lines[0])
		if i == 0 {
			command = nil
		}
		if err := p.attempt(command); err != nil {
			return "", fmt.Errorf("%d: %s: %w", line, lines[0], err)
		} else if !rewrite && !slices.Equal(p.said, want) {
			return "", fmt.Errorf("%d: after: %s\ngot:\n%s\nwant:\n%s", line, lines[0], strings.Join(p.said, "\n"), strings.Join(want, "\n"))
		} else if !slices.Equal(p.said, want) {
			steps[i] = strings.Join(slices.Concat(lines[:1], p.said, remarks), "\n")
		}
		line += len(lines)
	}
	return strings.Join(steps, "\n> "), nil
}

func (p *player) attempt(command []string) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = fmt.Errorf("the command is miswritten, or the router panicked: %v\n%s", value, debug.Stack())
		}
	}()
	malformed := p.host.MalformedMessages
	if p.said = nil; command == nil {
		p.router.Start()
	} else {
		p.do(command)
	}
	if p.host.MalformedMessages > malformed {
		p.say("malformed")
	}
	return nil
}

func whole(word string) int { return must(strconv.Atoi(strings.TrimPrefix(word, "#"))) }

func dataPacket(flow, id string) routing.Packet {
	return routing.NewDatagram(routing.Header{Source: Lettered(flow), Destination: Lettered(flow[2:]), TTL: 9, ID: uint16(whole(id))}, dataPort, nil)
}

func (p *player) do(w []string) {
	switch self, last := p.host.Self.Address, w[len(w)-1]; w[0] {
	case "from":
		payload, broadcast := p.notation.Compose(w[4:])
		m := routing.Message{From: Lettered(w[1]), To: self, TTL: uint8(whole(w[3])), Payload: payload, Signal: p.signal}
		if broadcast {
			m.To = routing.Broadcast
		}
		p.router.Receive(m)
	case "hears":
		p.receiveOn(Lettered(w[1]), w[2:])
	case "on":
		p.iface = slices.IndexFunc(p.host.Attached, func(i routing.Interface) bool { return i.Name == last })
	case "prefixes":
		for _, route := range p.host.PrefixRoutes() {
			p.sayPrefixRoute(route, false)
			p.said[len(p.said)-1] += fmt.Sprintf(" hops %d metric %d", route.Hops, route.Metric)
		}
	case "packet":
		p.router.NoRoute(dataPacket(w[1], w[2]))
	case "in":
		p.router.Carried(routing.Traffic{Source: Lettered(w[1]), Destination: Lettered(w[1][2:]), From: Lettered(w[3])})
	case "out":
		p.router.Carried(routing.Traffic{Source: Lettered(w[1]), Destination: Lettered(w[1][2:]), Outgoing: true})
	case "failed":
		if strings.Index(w[1], ">") == 1 {
			p.router.TransmitFailed(dataPacket(w[1], w[2]), Lettered(last))
		} else {
			payload, _ := p.notation.Compose(w[1 : len(w)-2])
			p.router.TransmitFailed(routing.NewDatagram(routing.Header{Source: self, Destination: Lettered(last)}, p.port, payload), Lettered(last))
		}
	case "recalled":
		p.router.(routing.Reclaimer).Recalled(dataPacket(w[1], w[2]), Lettered(last))
	case "signal":
		p.setSignal(must(units.ParseDecibels(last)))
	case "queue":
		p.host.State.Queued = whole(last)
	case "at":
		p.host.State.Position = units.Point{X: must(units.ParseMetres(w[1])), Y: must(units.ParseMetres(w[2]))}
	case "until":
		p.timed = true
		p.host.Clock.Advance(must(time.ParseDuration(last)))
		p.timed = false
	case "routes":
		p.listRoutes()
	case "neighbours":
		for _, neighbour := range p.router.Neighbours() {
			p.say(Letter(neighbour))
		}
	case "stop":
		p.router.Stop()
	default:
		panic("there is no such command")
	}
}

func (p *player) listRoutes() {
	routes := p.router.Routes()
	for _, r := range routes {
		line := fmt.Sprintf("%s via %s hops %d until %v", Letter(r.Destination), Letter(r.NextHop), r.Hops, r.Expires)
		if via, installed := p.host.Table[r.Destination]; installed {
			line += " kernel " + Letter(via)
		}
		p.say(line)
	}
	if len(p.host.Table) > len(routes) {
		p.say("the kernel has more")
	}
}
