package aodv

import (
	"time"

	"testbed/routing"
)

// A Variant makes the decisions of route discovery; the router does everything else. Embed Plain, and override
// what differs: the interface may gain methods. docs/tasks/extending.md is a guide.
type Variant interface {
	// Stamp sets what a request carries, just before this node sends it.
	Stamp(*Outgoing)
	// Hear sees every copy of every request, the node's own included, and may fill in its Neighbours and Cost.
	// An error counts the message as malformed. The copy is valid only during the call.
	Hear(*Copy) error
	// Collect is how long to gather further copies of a new request before acting on it.
	Collect(*Flood) time.Duration
	// Choose picks the copy that the way back follows, and that is answered or passed on.
	Choose(*Flood) *Copy
	// Decide says what to do with a request for another node. It is not asked if the request can neither be
	// answered nor go further.
	Decide(*Flood) routing.Decision
	// Allowance is how much the variant's waits may add to a discovery of so many hops.
	Allowance(ttl int) time.Duration
}

// A Copy is a request as one neighbour sent it. Its Hops count the hop to this node.
type Copy struct {
	Request
	From   routing.Addr
	TTL    uint8
	Signal routing.Signal

	// For the variant to fill in.
	Neighbours []routing.Addr // the sender's, in order
	Cost       float64
}

// A Flood is the copies of one request that this node has gathered, first heard first.
type Flood struct {
	Copies []*Copy
	Chosen *Copy // set before Decide
	// ForMe is true at the destination, which always answers.
	ForMe bool
	// Answerable is true if the node has a route fresh enough to answer with.
	Answerable bool
	// Staggered is for Collect to set, if its wait already sets neighbours apart. The request is then passed on with
	// no further jitter.
	Staggered bool
	// Binding is for Choose to set at the destination, if data must follow the chosen copy. The reply then has a new
	// sequence number, so that a relay with an older way there, even a shorter one, gives it up.
	Binding bool
}

// An Outgoing is a request about to be sent.
type Outgoing struct {
	*Request
	To  routing.Addr // Broadcast, or a next hop that is being probed
	TTL int
	// Room is how many bytes of trailer fit in one packet.
	Room int
	// Via is the copy being passed on. It is nil for the node's own request, for which the rest is set.
	Via *Copy
	// Discovery is the ID of the first request of this discovery.
	Discovery uint32
	// Retry is true once a network-wide request of this discovery has gone unanswered.
	Retry bool
}

// Forward is the decision to pass a request on.
func Forward(reason string) routing.Decision {
	return routing.Decision{Action: routing.Forwarded, Reason: reason}
}

// Suppress is the decision to do nothing more with a request.
func Suppress(reason string) routing.Decision {
	return routing.Decision{Action: routing.Suppressed, Reason: reason}
}

// Answer is the decision to reply from the routing table. It is for a flood that is Answerable.
func Answer() routing.Decision {
	return routing.Decision{Action: routing.Answered, Reason: "fresh_route"}
}

// Plain is the Variant of RFC 3561: the first copy is answered if it can be, and else passed on, at once.
type Plain struct{}

// Stamp implements Variant.
func (Plain) Stamp(*Outgoing) {}

// Hear implements Variant.
func (Plain) Hear(c *Copy) error { return CheckExtensions(c.Trailer) }

// Collect implements Variant.
func (Plain) Collect(*Flood) time.Duration { return 0 }

// Choose implements Variant.
func (Plain) Choose(f *Flood) *Copy { return f.Copies[0] }

// Decide implements Variant.
func (Plain) Decide(f *Flood) routing.Decision {
	if f.Answerable {
		return Answer()
	}
	return Forward("flood")
}

// Allowance implements Variant.
func (Plain) Allowance(int) time.Duration { return 0 }
