package routing

import (
	"math/rand/v2"
	"time"

	"testbed/units"
)

// A Host is the node under a protocol: its clock, its interface and its forwarding table.
// It will not gain methods: each further ability is an optional interface, such as [Recaller] and [Logger].
//
// Every host follows the same rules, which docs/reference/protocol-interface.md lists.
// A destination or a next hop must be another address of the node's network, and a packet must fit the MTU.
type Host interface {
	Node() Node
	// Now is the time since the router started.
	Now() time.Duration
	// NewTimer returns a timer that is not set.
	NewTimer(run func()) Timer
	Rand() *rand.Rand
	Readings() Readings

	// Send sends a control message, ahead of any queued data. A unicast goes straight to that neighbour.
	Send(Message)
	// Transmit sends an IP packet, unchanged, to a neighbour.
	Transmit(packet Packet, nextHop Addr)
	// Deliver hands an IP packet to the node's own applications.
	Deliver(Packet)
	// Drop accounts for a data packet that will go no further.
	Drop(Packet, DropReason)

	// SetRoute adds or replaces a forwarding entry: from now on the node forwards those packets by itself.
	SetRoute(destination, nextHop Addr)
	DeleteRoute(destination Addr)

	Reporter
}

// A Reporter takes what a protocol has to say for the metrics.
type Reporter interface {
	// Malformed counts a control message that could not be decoded.
	Malformed()
	// Discovered records the end of a route discovery.
	Discovered(took time.Duration, found bool)
	// Decided counts what was done with another node's route request.
	Decided(Decision)
	// Coded counts a packet that the node originated, and the bytes of all the blocks that it was sent as.
	Coded(original, coded units.Bytes)
}

// Node is what a router knows of itself from the start.
type Node struct {
	Address Addr
	MTU     units.Bytes
	// NetworkSize is the number of nodes that the operator expects, or 0 if it was not given.
	NetworkSize int
	// Restarted is true if a router ran here before, and neighbours may still route through it.
	Restarted bool
	// RealTime is true where a timer that fires wakes a process. There, setting a timer again is far cheaper than
	// letting it fire for nothing.
	RealTime bool
	// Senses names the readings that this host gives.
	Senses Senses
}

// A Timer calls its function once each time that it is set.
type Timer interface {
	// Set arms the timer for a time on the host's clock, replacing any earlier setting.
	Set(at time.Duration)
	Stop()
	// Due is the time that the timer is set for, if it is set.
	Due() (time.Duration, bool)
}

// A Decision is what a node did with a route request, and why.
type Decision struct {
	Action Action
	Reason string // a short lower_case word from a fixed set: it becomes a metric label
}

// An Action is one of the three fates of a route request.
type Action string

// The fates of a route request.
const (
	Forwarded  Action = "forwarded"
	Suppressed Action = "suppressed"
	Answered   Action = "answered"
)

// A DropReason says why a data packet was lost. It becomes a key of "drops" in the results.
type DropReason string

// The reasons that routers give.
const (
	NoRoute        DropReason = "no_route"       // discovery or repair failed, or a relay had no route
	BufferFull     DropReason = "buffer_full"    // pushed out while waiting for a route
	BufferTimeout  DropReason = "buffer_timeout" // waited too long for a route
	Unacknowledged DropReason = "unacknowledged" // the next hop did not answer the protocol's own retries
	TTLExpired     DropReason = "ttl_expired"
	NodeOff        DropReason = "node_off"   // its node was switched off
	EndOfRun       DropReason = "end_of_run" // still on its way when the run ended
)
