package sim

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"testbed/internal/model/ethernet"
	"testbed/internal/model/forward"
	"testbed/internal/model/mac"
	"testbed/routing"
	"testbed/units"
)

// This file follows each hop that an agent chose, to its end.

// An Outcome is what came of a Decision. Each has exactly one, by the step that ends the run.
type Outcome struct {
	Decision    int // its ID
	Node        int
	NextHop     int // -1 if the packet was dropped
	Destination int
	Took        time.Duration // since the decision: in the queue, and on the link
	Fate        Fate
	Reason      routing.DropReason // if it was lost
}

// A Fate is how a hop ended.
type Fate string

// The fates of a hop.
const (
	Relayed   Fate = "relayed"   // it is at the next hop, which has a decision to make
	Delivered Fate = "delivered" // the next hop was its destination
	Lost      Fate = "lost"
)

const noNode = -1

// A journey is a packet's so far.
type journey struct {
	began          time.Duration
	previous, hops int
}

// A hop is one whose outcome is still open.
type hop struct {
	Outcome
	decided time.Duration
	journey journey
}

// A hopKey tells a packet on one hop from any other. An IP header's ID comes round too soon to do that alone, so it has
// the start of the payload too: a flow's label, or TCP's sequence numbers.
type hopKey [routing.IPHeaderSize + 16]byte

func keyOf(packet []byte) (key hopKey) {
	copy(key[:], packet)
	return key
}

type hops struct {
	open     map[hopKey]hop
	outcomes []Outcome // not yet told
	arriving *journey  // while a packet is handed to the node that must pass it on
}

func (h *hops) take(frame *mac.Frame) (made hop, found bool) {
	packet, _ := ethernet.Packet(frame)
	key := keyOf(packet)
	made, found = h.open[key]
	delete(h.open, key)
	return made, found
}

func (h *hops) settle(made hop, now time.Duration, fate Fate, why routing.DropReason) {
	made.Took, made.Fate, made.Reason = now-made.decided, fate, why
	h.outcomes = append(h.outcomes, made.Outcome)
}

func (h *hops) lose(now time.Duration, frame *mac.Frame, why mac.Loss) {
	if made, found := h.take(frame); found {
		h.settle(made, now, Lost, routing.DropReason(why.Reason()))
	}
}

// abandon settles those that are still open at the end.
func (h *hops) abandon(now time.Duration) {
	inOrder := func(a, b hop) int { return cmp.Compare(a.Decision, b.Decision) }
	for _, made := range slices.SortedFunc(maps.Values(h.open), inOrder) {
		h.settle(made, now, Lost, routing.EndOfRun)
	}
	clear(h.open)
}

// attach returns the listener for the media.
func (a *agent) attach(s *simulation, heard *listener) mac.Listener {
	a.sim = s
	return hopListener{heard, &a.hops}
}

// A hopListener sees each frame before the run's own listener does.
type hopListener struct {
	*listener
	hops *hops
}

func (l hopListener) Received(now time.Duration, iface int, frame *mac.Frame, power units.Watts) {
	if frame.To == iface {
		l.arrived(now, l.sim.mesh.NodeOf(iface), frame)
	}
	l.listener.Received(now, iface, frame, power)
	l.hops.arriving = nil
}

func (l hopListener) arrived(now time.Duration, node int, frame *mac.Frame) {
	made, found := l.hops.take(frame)
	if !found {
		return
	}
	packet, _ := ethernet.Packet(frame)
	at := l.sim.nodes[node]
	switch action := at.kernel.Decide(packet, forward.ToNode); {
	case action == forward.Deliver:
		l.hops.settle(made, now, Delivered, "")
	case action == forward.Forward && !at.protocol.On():
		l.hops.settle(made, now, Lost, routing.NodeOff)
	case action == forward.Forward:
		l.hops.settle(made, now, Relayed, "")
		l.hops.arriving = &journey{began: made.journey.began, previous: made.Node, hops: made.journey.hops + 1}
	default:
		l.hops.settle(made, now, Lost, action.Loss())
	}
}

func (l hopListener) Lost(now time.Duration, frame *mac.Frame, why mac.Loss) {
	l.hops.lose(now, frame, why)
	l.listener.Lost(now, frame, why)
}

func (l hopListener) Missed(now time.Duration, iface int, frame *mac.Frame, why mac.Loss) {
	l.hops.lose(now, frame, why)
	l.listener.Missed(now, iface, frame, why)
}
