package counters

import (
	"maps"
	"time"

	"testbed/routing"
	"testbed/units"
)

// A Volume is a number of packets and their IP bytes.
type Volume struct{ Packets, Bytes uint64 }

// Traffic is what passed a node's interface.
type Traffic struct {
	Control                    map[routing.MessageType]Volume
	Sent, Forwarded, Delivered uint64 // data packets: its own, others', and those for it
}

// CountControl counts a control packet that the node transmitted.
func (t *Traffic) CountControl(kind routing.MessageType, bytes int) {
	if t.Control == nil {
		t.Control = map[routing.MessageType]Volume{}
	}
	v := t.Control[kind]
	t.Control[kind] = Volume{v.Packets + 1, v.Bytes + uint64(bytes)}
}

// ControlTotal sums the control packets of every type.
func (t *Traffic) ControlTotal() (total Volume) {
	for _, v := range t.Control {
		total = Volume{total.Packets + v.Packets, total.Bytes + v.Bytes}
	}
	return total
}

// Clone returns a copy that shares nothing.
func (t Traffic) Clone() Traffic {
	t.Control = maps.Clone(t.Control)
	return t
}

// A DecisionCount is how often a node made one decision.
type DecisionCount struct {
	routing.Decision
	Count uint64
}

// Router is what only a node's router knows. It implements routing.Reporter.
type Router struct {
	Routes, Neighbours        int
	MalformedMessages         uint64
	Decisions                 []DecisionCount
	Discoveries               Histogram // of those that found a route
	FailedDiscoveries         uint64
	OriginalBytes, CodedBytes uint64
	Measures                  Measures
	BadMeasures               uint64

	// In real time only.
	Lag    Histogram // how late it handled messages and timers
	Missed uint64    // packets and reports that the kernel dropped on their way to or from it
}

// Malformed implements routing.Reporter.
func (r *Router) Malformed() { r.MalformedMessages++ }

// Discovered implements routing.Reporter.
func (r *Router) Discovered(took time.Duration, found bool) {
	if found {
		r.Discoveries.Add(took)
	} else {
		r.FailedDiscoveries++
	}
}

// Decided implements routing.Reporter.
func (r *Router) Decided(decision routing.Decision) {
	for i := range r.Decisions {
		if r.Decisions[i].Decision == decision {
			r.Decisions[i].Count++
			return
		}
	}
	r.Decisions = append(r.Decisions, DecisionCount{decision, 1})
}

// Coded implements routing.Reporter.
func (r *Router) Coded(original, coded units.Bytes) {
	r.OriginalBytes, r.CodedBytes = r.OriginalBytes+uint64(original), r.CodedBytes+uint64(coded)
}

// Interface is what passed one of a node's interfaces.
type Interface struct {
	Data, Control          Volume // transmitted
	Received               uint64 // data packets that it took
	QueueDrops, Collisions uint64
}

// Since is what has been counted after an earlier time.
func (i Interface) Since(earlier Interface) Interface {
	less := func(a, b Volume) Volume { return Volume{a.Packets - b.Packets, a.Bytes - b.Bytes} }
	return Interface{
		less(i.Data, earlier.Data), less(i.Control, earlier.Control),
		i.Received - earlier.Received, i.QueueDrops - earlier.QueueDrops, i.Collisions - earlier.Collisions,
	}
}

// Add counts one packet.
func (v *Volume) Add(bytes int) {
	v.Packets++
	v.Bytes += uint64(bytes)
}
