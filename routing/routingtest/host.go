package routingtest

import (
	"math/rand/v2"
	"net/netip"
	"strings"
	"testing"
	"time"

	"testbed/internal/model/clock"
	"testbed/internal/model/forward"
	"testbed/internal/model/mesh"
	"testbed/routing"
	"testbed/setting"
	"testbed/units"
)

// A Clock is virtual time: it moves only by Advance, which runs the timers that fall due. The zero value stands at 0.
type Clock = clock.Clock

// Host is a routing.Host that does nothing but note what it is told. Each of its functions may be nil.
// In a Network it first refuses what every real host does, such as a route that leads out of the network.
type Host struct {
	Self    routing.Node
	Clock   *Clock
	Random  *rand.Rand
	State   routing.Readings
	Table   map[routing.Addr]routing.Addr
	Crashed bool // its timers do nothing
	// Attacking is what AttackOf gives. In a Network, set it and Boot the node. Its own table drops nothing.
	Attacking *routing.Attack

	OnSend     func(routing.Message)
	OnTransmit func(routing.Packet, routing.Addr)
	OnDeliver  func(routing.Packet)
	OnDrop     func(routing.Packet, routing.DropReason)
	OnRoute    func(destination, nextHop routing.Addr) // nextHop is 0 for a deletion
	OnRecall   func(nextHop routing.Addr)
	OnRate     func(neighbour netip.Addr) units.BitRate // answers routing.RateTo
	OnLog      func(line string)                        // nil turns routing.Log off
	AfterTimer func()

	// What the protocol has reported.
	MalformedMessages, Discoveries, FailedDiscoveries uint64
	OriginalBytes, CodedBytes                         uint64
	decisions                                         map[string]uint64

	// As a routing.LinkHost and a routing.PrefixHost.
	Attached []routing.Interface // at first one radio
	Address6 netip.Addr          // not valid unless it routes IPv6
	Behind   []netip.Prefix      // what it announces
	OnSendOn func(routing.LinkMessage)
	// OnPrefixRoute is called for a route that is new, has another next hop, or is deleted.
	OnPrefixRoute func(route routing.PrefixRoute, deleted bool)

	prefixes forward.Routes
	network  *Network // nil for a host on its own
}

// NewHost returns a host that senses everything.
func NewHost(address routing.Addr, c *Clock, random *rand.Rand) *Host {
	return &Host{
		Self:  routing.Node{Address: address, MTU: 1500, Senses: routing.SenseAll | routing.SenseLocations},
		Clock: c, Random: random, State: routing.Readings{QueueSize: 50}, Table: map[routing.Addr]routing.Addr{},
		decisions: map[string]uint64{},
		Attached:  []routing.Interface{{Name: mesh.FirstRadio, MTU: 1500, LinkLocal: LinkLocal(address)}},
	}
}

// Configure applies settings given as KEY=VALUE.
func Configure(t testing.TB, config routing.Config, assignments ...string) routing.Config {
	t.Helper()
	for _, assignment := range assignments {
		key, value, _ := strings.Cut(assignment, "=")
		s, known := setting.Find(config.Settings(), key)
		if !known {
			t.Fatalf("no setting %s", key)
		}
		if err := s.Set(value); err != nil {
			t.Fatal(err)
		}
	}
	if err := config.Validate(); err != nil {
		t.Fatal(err)
	}
	return config
}

// Attack implements routing.Attacker.
func (h *Host) Attack() *routing.Attack { return h.Attacking }

// Decisions is how often the protocol has reported a decision with the given reason.
func (h *Host) Decisions(reason string) uint64 { return h.decisions[reason] }

// Decided implements routing.Host.
func (h *Host) Decided(d routing.Decision) { h.decisions[d.Reason]++ }

// Malformed implements routing.Host.
func (h *Host) Malformed() { h.MalformedMessages++ }

// Discovered implements routing.Host.
func (h *Host) Discovered(_ time.Duration, found bool) {
	if found {
		h.Discoveries++
	} else {
		h.FailedDiscoveries++
	}
}

// Coded implements routing.Host.
func (h *Host) Coded(original, coded units.Bytes) {
	h.OriginalBytes, h.CodedBytes = h.OriginalBytes+uint64(original), h.CodedBytes+uint64(coded)
}

// Logging implements routing.Logger.
func (h *Host) Logging() bool { return h.OnLog != nil }

// Log implements routing.Logger.
func (h *Host) Log(line string) { h.OnLog(line) }

// Node implements routing.Host.
func (h *Host) Node() routing.Node { return h.Self }

// Now implements routing.Host.
func (h *Host) Now() time.Duration { return h.Clock.Now() }

// Rand implements routing.Host.
func (h *Host) Rand() *rand.Rand { return h.Random }

// Readings implements routing.Host.
func (h *Host) Readings() routing.Readings { return h.State }

// NewTimer implements routing.Host.
func (h *Host) NewTimer(run func()) routing.Timer {
	return h.Clock.NewTimer(func() {
		if h.Crashed {
			return
		}
		run()
		if h.AfterTimer != nil {
			h.AfterTimer()
		}
	})
}

func (h *Host) rules() *forward.Rules {
	rules := h.network.table.Rules(Index(h.Self.Address), &routing.Definition{Port: h.network.Port})
	rules.MTU, rules.Interfaces = h.Self.MTU, h.Attached
	_, rules.Floods = h.network.config.(routing.Flooding)
	return &rules
}

// Locate implements routing.Locator, with no delay. A host on its own knows nobody's place.
func (h *Host) Locate(node routing.Addr) (at routing.Place, known bool) {
	if i := Index(node); h.network != nil && i >= 0 && i < len(h.network.Nodes) {
		return h.network.Nodes[i].State.Place(), true
	}
	return at, false
}

// Send implements routing.Host.
func (h *Host) Send(m routing.Message) {
	m.From = h.Self.Address
	m.TTL = max(m.TTL, 1)
	ok := true
	if h.network != nil {
		h.network.offered(h, forward.MessageSize(m), true)
		m, ok = h.rules().CheckSend(h, m)
	}
	if ok && h.OnSend != nil {
		h.OnSend(m)
	}
}

// Transmit implements routing.Host.
func (h *Host) Transmit(packet routing.Packet, nextHop routing.Addr) {
	ok := true
	if h.network != nil {
		h.network.offered(h, len(packet), packet.Valid())
		nextHop, ok = h.rules().CheckTransmit(h, packet, nextHop)
	}
	if ok && h.OnTransmit != nil {
		h.OnTransmit(packet, nextHop)
	}
}

// Recall implements routing.Recaller.
func (h *Host) Recall(nextHop routing.Addr) {
	if h.OnRecall != nil {
		h.OnRecall(nextHop)
	}
}

// RateTo implements routing.RateReader.
func (h *Host) RateTo(neighbour netip.Addr, _ int) units.BitRate {
	if h.OnRate == nil {
		return 0
	}
	return h.OnRate(neighbour)
}

// Deliver implements routing.Host.
func (h *Host) Deliver(packet routing.Packet) {
	if h.network != nil && !h.rules().CheckDeliver(h, packet) {
		return
	}
	if h.OnDeliver != nil {
		h.OnDeliver(packet)
	}
}

// Drop implements routing.Host.
func (h *Host) Drop(packet routing.Packet, why routing.DropReason) {
	if h.OnDrop != nil {
		h.OnDrop(packet, why)
	}
}

// SetRoute implements routing.Host.
func (h *Host) SetRoute(destination, nextHop routing.Addr) {
	if h.network != nil && !h.rules().CheckRoute(h, destination, nextHop) {
		return
	}
	h.Table[destination] = nextHop
	h.prefixes.Delete(forward.Single(destination.IP()))
	if h.OnRoute != nil {
		h.OnRoute(destination, nextHop)
	}
}

// DeleteRoute implements routing.Host.
func (h *Host) DeleteRoute(destination routing.Addr) {
	delete(h.Table, destination)
	if h.OnRoute != nil {
		h.OnRoute(destination, 0)
	}
}

// Interfaces implements routing.LinkHost.
func (h *Host) Interfaces() []routing.Interface { return h.Attached }

// SendOn implements routing.LinkHost.
func (h *Host) SendOn(m routing.LinkMessage) {
	if h.network != nil {
		h.network.offered(h, forward.LinkMessageSize(m), true)
		rules := h.rules()
		rules.Group = groupFor(m.To)
		if !rules.CheckSendOn(h, m) {
			return
		}
	}
	m.From = h.Self.Address.IP()
	if m.To.Is6() {
		m.From = h.Attached[m.Interface].LinkLocal
	}
	if h.OnSendOn != nil {
		h.OnSendOn(m)
	}
}

// Addresses implements routing.PrefixHost.
func (h *Host) Addresses() []netip.Addr {
	return (&forward.Rules{Self: h.Self.Address, Self6: h.Address6}).Addresses()
}

// Announced implements routing.PrefixHost.
func (h *Host) Announced() []netip.Prefix { return h.Behind }

// SetPrefixRoute implements routing.PrefixHost.
func (h *Host) SetPrefixRoute(route routing.PrefixRoute) {
	if h.network != nil && !h.rules().CheckPrefixRoute(h, route) {
		return
	}
	old, had := h.prefixes.Get(route.Prefix)
	h.prefixes.Set(route.Prefix, route)
	if route.Prefix.IsSingleIP() {
		delete(h.Table, routing.AddrOf(route.Prefix.Addr()))
	}
	if h.OnPrefixRoute != nil && (!had || old.NextHop != route.NextHop || old.Interface != route.Interface) {
		h.OnPrefixRoute(route, false)
	}
}

// DeletePrefixRoute implements routing.PrefixHost.
func (h *Host) DeletePrefixRoute(prefix netip.Prefix) {
	old, had := h.prefixes.Get(prefix)
	h.prefixes.Delete(prefix)
	if had && h.OnPrefixRoute != nil {
		h.OnPrefixRoute(old, true)
	}
}

// PrefixRoutes lists those that are set, in order.
func (h *Host) PrefixRoutes() []routing.PrefixRoute { return h.prefixes.Values() }
