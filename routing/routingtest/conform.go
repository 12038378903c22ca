package routingtest

import (
	"cmp"
	"fmt"
	"runtime/debug"
	"slices"
	"testing"
	"time"

	"testbed/routing"
	"testbed/units"
)

// Options say what to expect of a protocol. The zero value suits most.
type Options struct {
	// Settings change its defaults, each as KEY=VALUE.
	Settings []string
	// Patience is how long it may take to learn a network, or to get over a break. 0 is 90 s.
	Patience time.Duration
	// LoopFree holds it to routes that never loop, even for an instant. Otherwise they must not once the nodes have stood
	// still for the Patience.
	LoopFree bool
}

// Conform runs the checks that every protocol should pass, each as a subtest:
//
//	definition  its parts fit together, and each setting reads back what it prints
//	chain       it delivers along five nodes in a row
//	break       it delivers again after losing either of two relays
//	repeatable  one seed gives the same packets at the same times
//	accounted   every data packet is delivered, dropped with a reason, or lost on a link
//	bad bytes   damaged messages make no panic, and some are reported as Malformed
//	loops       see Options.LoopFree
//
// These are for a protocol whose definition says that it can do more:
//
//	interfaces  with a Group, it delivers over radios and wires, and again once a wire is cut
//	prefixes    if it Announces, the longest prefix and the nearest gateway win, and then the gateway that is left
//	ipv6        if it RoutesIPv6, it delivers that, and again after a break
//
// Throughout, its messages must fit the MTU, its lists must be in order, and time must move on.
func Conform(t *testing.T, protocol routing.Definition, options Options) {
	t.Helper()
	if protocol.Defaults == nil {
		t.Fatal("the definition has no Defaults")
	}
	config := Configure(t, protocol.Defaults(), options.Settings...)
	for _, c := range checksOf(protocol) {
		t.Run(c.name, func(t *testing.T) {
			if err := newTrial(protocol, config, options).attempt(c.run); err != nil {
				t.Error(err)
			}
		})
	}
}

type check struct {
	name string
	run  func(*trial)
}

func checksOf(protocol routing.Definition) []check {
	all := slices.Clone(checks)
	if protocol.Beside != nil { // no node knows that a flood has died out
		all = slices.DeleteFunc(all, func(c check) bool { return c.name == "accounted" })
	}
	if protocol.Group.IsValid() {
		all = append(all, check{"interfaces", (*trial).interfaces})
	}
	if protocol.Announces {
		all = append(all, check{"prefixes", (*trial).prefixes})
	}
	if protocol.RoutesIPv6 {
		all = append(all, check{"ipv6", (*trial).ipv6})
	}
	return all
}

var checks = []check{
	{"definition", (*trial).definition}, {"chain", (*trial).chain}, {"break", (*trial).recovery}, {"repeatable", (*trial).repeatable},
	{"accounted", (*trial).accounted}, {"bad bytes", (*trial).badBytes}, {"loops", (*trial).loops},
}

// A trial is one check of one protocol.
type trial struct {
	Options
	protocol routing.Definition
	config   routing.Config
	*Network
	watch      func(from int, packet routing.Packet) // may be nil
	watchLinks func(from int, m routing.LinkMessage) // the same
}

func newTrial(protocol routing.Definition, config routing.Config, options Options) *trial {
	options.Patience = cmp.Or(options.Patience, 90*time.Second)
	return &trial{Options: options, protocol: protocol, config: config}
}

// A verdict unwinds a check that has failed, from wherever in the protocol's calls that was found.
type verdict struct{ error }

func (t *trial) fail(format string, args ...any) { panic(verdict{fmt.Errorf(format, args...)}) }

func (t *trial) attempt(run func(*trial)) (err error) {
	defer func() {
		switch value := recover().(type) {
		case nil:
			return
		case verdict:
			err = value.error
		default:
			err = fmt.Errorf("panic: %v\n%s", value, debug.Stack())
		}
		if t.Network != nil {
			err = fmt.Errorf("at %v: %w", t.Clock.Now(), err)
		}
	}()
	run(t)
	return nil
}

// begin starts a new network, under the rules that hold throughout.
func (t *trial) begin(seed uint64, places ...units.Point) {
	t.supervise(newNetwork(t.config, len(places), seed))
	t.start(places)
}

func (t *trial) beginMesh(layout Layout) {
	t.supervise(newNetwork(t.config, layout.Nodes, 1))
	t.layOut(layout)
	t.start(make([]units.Point, layout.Nodes))
}

func (t *trial) supervise(n *Network) {
	t.Network, n.Port = n, cmp.Or(t.protocol.Port, n.Port)
	n.OnMessage = func(routing.Message) {
		if t.protocol.Port == 0 {
			t.fail("it sends a message, but its definition has no Port")
		}
	}
	n.OnLinkMessage = func(from int, m routing.LinkMessage) {
		if t.protocol.Port == 0 || m.To.Is6() && !t.protocol.Group.IsValid() || m.To.IsMulticast() && m.To != t.protocol.Group {
			t.fail("it sends a message to %v, for which its definition lacks a Port or that Group", m.To)
		}
		if t.watchLinks != nil {
			t.watchLinks(from, m)
		}
	}
	n.offered = func(from *Host, size int, valid bool) {
		if mtu := from.Self.MTU; !valid || size > int(mtu) {
			t.fail("node %d sends %d bytes with their headers, which are no IP packet of at most %v", Index(from.Self.Address), size, mtu)
		}
	}
	n.OnPacket = func(from int, packet routing.Packet) {
		if t.watch != nil {
			t.watch(from, packet)
		}
	}
	instant, events := time.Duration(0), 0
	n.AfterEvent = func(node int) {
		if events++; n.Clock.Now() != instant {
			instant, events = n.Clock.Now(), 0
		} else if events > 100000 {
			t.fail("time stands still: node %d keeps setting a timer for now, or messages multiply without end", node)
		}
	}
}

func (t *trial) checkLists() {
	for i, node := range t.Nodes {
		byDestination := func(a, b routing.Route) int { return cmp.Compare(a.Destination, b.Destination) }
		if routes, neighbours := node.Protocol.Routes(), node.Protocol.Neighbours(); !slices.IsSortedFunc(routes, byDestination) || !slices.IsSorted(neighbours) {
			t.fail("node %d's routes or neighbours are not in order of address: %v, %v", i, routes, neighbours)
		}
	}
}

// flow sends a packet each second, and returns how many arrive.
func (t *trial) flow(from, to int, length time.Duration) (delivered int) {
	before := len(t.Nodes[to].Delivered)
	for end := t.Clock.Now() + length; t.Clock.Now() < end; t.Run(time.Second) {
		t.Originate(from, to)
	}
	t.checkLists()
	return len(t.Nodes[to].Delivered) - before
}

func (t *trial) drops() map[routing.DropReason]int {
	all := map[routing.DropReason]int{}
	for _, node := range t.Nodes {
		for why, count := range node.Dropped {
			all[why] += count
		}
	}
	return all
}
