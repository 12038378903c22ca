// Package engine is what the orchestrator asks of a link engine.
package engine

import (
	"time"

	"testbed/internal/model/counters"
	"testbed/internal/model/energy"
	"testbed/internal/model/mac"
	"testbed/internal/model/reach"
	"testbed/internal/run/recorder"
	"testbed/routing"
	"testbed/units"
)

// An Engine carries frames between the ports of a fabric. It starts with no links. It is safe for concurrent use.
type Engine interface {
	// Reshape changes the networks, and is given each one's shape.
	Reshape([]Shape) error
	// Start begins the run. The lab's clock has just started.
	Start()
	// Offered is told that a flow has sent a packet, for which an elastic clock may have to wait.
	Offered()
	// Switch turns a node's interfaces on or off. Its links come and go by Reshape.
	Switch(node int, on bool)
	// Recall takes out of a node's queues the frames for one neighbour, unless the kernel keeps them.
	Recall(node, nextHop int)
	// Energy reads every node's meter.
	Energy() []energy.Reading
	// EnergyByInterface reads what each has drawn.
	EnergyByInterface() []units.Joules
	// PollQueue has the listener told of a node's queues, if it is not told of every change anyway.
	PollQueue(node int)
	Health() Health
	// Stop ends the run. Every method but Reshape and Start still answers afterwards.
	Stop()
	// Explain may name the reason for a loss that the listener was not told of. It is for after Stop.
	Explain(where recorder.Whereabouts, lastSeen time.Duration) routing.DropReason
	// Close releases the engine, whether or not it was started.
	Close()
}

// A Shape is a network's links, between its stations.
type Shape struct {
	Links   reach.Links
	InRange *reach.Tracker // it has just been updated with the links, and gave the changes
	Changes []reach.Change
}

// Health is how well an engine keeps up.
type Health struct {
	Lag   counters.Histogram // how late it handled frames
	Drops uint64             // frames that the host lost
}

// A Listener hears of frames, on the engine's own goroutine. It must not block.
type Listener interface {
	mac.Listener
	// Watch has the media tell routers what they ask to overhear.
	Watch([]mac.Config)
	// Signal tells how strongly an interface hears another, before any frame arrives at that strength.
	Signal(iface, from int, power units.Watts)
	// Busy tells until when a node that floods senses a frame.
	Busy(node int, until time.Duration)
	// QueuePolled answers PollQueue.
	QueuePolled(iface, length int, drops uint64)
}

// Settling is how long a packet may take to cross a node's kernel and router, when the host keeps up.
const Settling = 20 * time.Millisecond
