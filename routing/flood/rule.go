package flood

import (
	"time"

	"testbed/routing"
	"testbed/setting"
	"testbed/units"
)

// A Rule says whether, and when, a node passes a message on. Each node has one of its own, so it may keep state.
type Rule interface {
	// Name is its value for the key `rule`.
	Name() string
	// Settings binds its keys to its fields. Rules that share a key must give it one meaning and one default.
	Settings() []setting.Setting
	// Wait is how long to gather copies. It is asked at the first, and again if a wait ends while the channel is busy.
	Wait(*Message) time.Duration
	// Decide is asked once, when a wait ends on a clear channel. It returns Forward or Suppress.
	Decide(*Message) routing.Decision
}

// A Hasty is a Rule that can stop waiting early.
type Hasty interface {
	// Settled is asked at each further copy. If it is true, Decide is asked at once.
	Settled(*Message) bool
}

// A Noter is a Rule that puts something of its own in each copy that the node sends.
type Noter interface {
	// Note is at most so many bytes, which take airtime.
	Note(m *Message, room int) []byte
}

// A Social is a Rule that needs to know its neighbours. Nodes then send hellos, unless OLSR already does.
type Social interface{ KnowsNeighbours() }

// A Limiter is a Rule with a default for `hop_limit` of its own.
type Limiter interface{ HopLimit() int }

// An Insister is a Rule under which a source sends a message again, until it hears it passed on.
type Insister interface {
	// Insist is how long to listen after a try, counted from 1. It is 0 after the last.
	Insist(m *Message, try int) time.Duration
}

// A Needer is a Rule that cannot work without some readings.
type Needer interface{ Needs() routing.Senses }

// A Message is what one node knows of one flooded packet. It is valid only during a call.
type Message struct {
	*Node
	Origin routing.Addr
	Size   units.Bytes // of the application's IP packet
	Copies []Copy      // first heard first; none at the origin
}

// A Copy is a message as one neighbour sent it.
type Copy struct {
	From     routing.Addr
	Hops     int // that it has made, the last included
	HopsLeft int // times that it may still be passed on
	Signal   routing.Signal
	Note     []byte // the sender's, if its rule is a Noter
}

// A Node is what a rule may use.
type Node struct {
	Host routing.Host
	// Delay, Slot and Frame are the settings `delay`, `slot` and `frame_time`, whose defaults follow the radio.
	Delay, Slot, Frame time.Duration
	// Neighbourhood is nil unless the rule is Social.
	Neighbourhood routing.RelayChooser
}

// RandomDelay is a wait from 0 up to Delay, which is what most rules take.
func (n *Node) RandomDelay() time.Duration {
	return time.Duration(n.Host.Rand().Float64() * float64(n.Delay))
}

// Forward is the decision to pass a message on. The reason is a short lower_case word, under which results count it.
func Forward(reason string) routing.Decision {
	return routing.Decision{Action: routing.Forwarded, Reason: reason}
}

// Suppress is the decision to stay silent.
func Suppress(reason string) routing.Decision {
	return routing.Decision{Action: routing.Suppressed, Reason: reason}
}
