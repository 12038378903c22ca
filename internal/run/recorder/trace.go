package recorder

import (
	"cmp"
	"encoding/binary"
	"maps"
	"slices"
	"time"

	"testbed/internal/model/ip"
	"testbed/internal/model/tcp"
	"testbed/internal/run/plan"
	"testbed/topo"
)

// This file traces the way that each packet takes.

// settled is the age at which a packet is seldom heard of again.
const settled = 40 * time.Second

// mostKnown is how many steps of paths are kept at hand.
const mostKnown = 1 << 14

// A tracer holds what tracing needs beside each packet's fate.
type tracer struct {
	paths
	branches map[Label][]pathID // of the packets that have taken more than one way

	firsts map[Label]map[int]pathID // of a flooded packet, the way by which each node first had it

	// A TCP message has the path of the segment that completed it.
	segments  map[segmentKey]segmentTrace
	arrivedBy map[[2]int]pathID // the latest segment, by pair of nodes
}

type segmentKey struct {
	source          int
	destination     [4]byte // the end of its address
	ports, sequence uint32
}

type segmentTrace struct {
	path pathID
	last time.Duration
}

func newTracer() tracer {
	return tracer{
		paths: newPaths(), branches: map[Label][]pathID{}, firsts: map[Label]map[int]pathID{},
		segments: map[segmentKey]segmentTrace{}, arrivedBy: map[[2]int]pathID{},
	}
}

// follow makes a packet's path the one that brought it to a node, if any is known to have.
func (l *ledger) follow(label Label, f *fate, node int) bool {
	if l.endsAt(f.path, node) {
		return true
	} else if first := l.firsts[label][node]; first != 0 {
		f.path = first
		return true
	}
	var path pathID
	if path, l.branches[label] = l.turn(f.path, l.branches[label], node); path != 0 {
		f.path = path
	}
	return path != 0
}

// hopped goes on after a delivery until the path is whole, since netem's frames may be seen later than the application reads.
func (l *ledger) hopped(label Label, f *fate, from, to int) {
	if (!f.delivered || !l.endsAt(f.path, int(f.node))) && l.follow(label, f, from) {
		f.path = l.extend(f.path, to)
	}
}

// copied is hopped for a packet that is flooded, of which only the first copy at each node counts.
func (l *ledger) copied(now time.Duration, label Label, f *fate, from, to int) {
	flow, firsts := &l.plan.Flows[label.Flow], l.firsts[label]
	if f.delivered && l.endsAt(f.path, int(f.node)) {
		return
	} else if firsts == nil {
		firsts = map[int]pathID{flow.From: l.extend(0, flow.From)}
		l.firsts[label] = firsts
	}
	if firsts[to] != 0 || firsts[from] == 0 {
		return
	}
	firsts[to] = l.extend(firsts[from], to)
	if !l.endsAt(f.path, flow.To[0]) {
		l.sighted(now, label, f, Whereabouts{Node: to})
		f.path = firsts[to]
	}
}

// segmentHopped is given any packet, and traces those that carry a TCP flow's data.
func (l *ledger) segmentHopped(now time.Duration, packet ip.Packet, from, to int) {
	body := packet.Body()
	b, be := body.Payload, binary.BigEndian
	if body.Protocol != tcp.Protocol || body.Offset > 0 || len(b) < 8 || be.Uint16(b[2:]) != Port {
		return
	}
	source := l.plan.Mesh.NodeAt(packet.Source())
	destination := packet.Destination().As16()
	key := segmentKey{source, [4]byte(destination[12:]), be.Uint32(b), be.Uint32(b[4:])}
	path := l.segments[key].path
	if from == source {
		path = l.extend(0, from)
	} else if !l.endsAt(path, from) {
		if path, _ = l.turn(path, nil, from); path == 0 {
			return
		}
	}
	path = l.extend(path, to)
	if l.plan.Mesh.Owns(to, packet.Destination()) {
		l.arrivedBy[[2]int{source, to}] = path
		delete(l.segments, key)
	} else {
		l.segments[key] = segmentTrace{path, now}
	}
}

// wholePath is a delivered packet's, or 0 if it was not traced to its end.
func (l *ledger) wholePath(f *fate, flow *plan.Flow) pathID {
	if f.path == 0 && flow.Type == topo.TCP {
		f.path = l.arrivedBy[[2]int{flow.From, int(f.node)}]
	}
	if !l.endsAt(f.path, int(f.node)) {
		return 0
	}
	return f.path
}

// lostPath is the way to where a packet was lost. Other pieces of it may have gone further, or another way.
func (l *ledger) lostPath(label Label, f *fate) pathID {
	if first := l.firsts[label][int(f.node)]; first != 0 {
		return first
	}
	path, _ := l.turn(f.path, slices.Clone(l.branches[label]), int(f.node))
	return path
}

// forget frees what tracing kept of packets that are long gone.
func (l *ledger) forget(now time.Duration) {
	maps.DeleteFunc(l.segments, func(_ segmentKey, s segmentTrace) bool { return s.last < now-settled })
	maps.DeleteFunc(l.branches, func(label Label, _ []pathID) bool {
		f := l.find(label)
		if !f.delivered && f.last < now-settled {
			f.path = cmp.Or(l.lostPath(label, f), f.path)
			return true
		}
		return f.delivered && f.last < now-SampleInterval
	})
	patience := settled
	if len(l.firsts) > 0 && l.plan.HasLoRa() {
		patience = 10 * time.Minute
	}
	maps.DeleteFunc(l.firsts, func(label Label, _ map[int]pathID) bool {
		f := l.find(label)
		return f.last < now-patience || f.delivered && f.last < now-SampleInterval
	})
	if len(l.known) > mostKnown {
		clear(l.known)
	}
}
