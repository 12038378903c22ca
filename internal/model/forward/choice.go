package forward

import (
	"slices"
	"time"

	"testbed/routing"
	"testbed/units"
)

// A Choice makes several interfaces look like one, to a protocol that does not tell them apart. It chooses the one for
// each neighbour, and lets through one copy of a broadcast. A nil Choice is that of a node with one interface.
type Choice struct {
	Interfaces []routing.Interface
	// Guess is the interface for a neighbour that has not been heard.
	Guess func(neighbour routing.Addr) int
	// Moved, if it is not nil, is told that a neighbour has another interface now.
	Moved func(neighbour routing.Addr)

	neighbours map[routing.Addr]*neighbour
}

type neighbour struct {
	chosen  int
	hearing []hearing // by interface
	recent  []copies
}

type hearing struct {
	heard  bool
	margin units.Decibels // over the sensitivity, smoothed
	ahead  int            // broadcasts heard here since anything was on the chosen interface
}

// copies is a broadcast, and the interfaces on which it has come.
type copies struct {
	hash  uint64
	until time.Duration
	on    uint64
}

const (
	// MostInterfaces is how many a node may have.
	MostInterfaces = 64

	mostNeighbours = 1 << 14
	wireMargin     = 1000 // better than any radio's
	// Another interface takes over if it is so much stronger, or has had so many broadcasts that the chosen one has not.
	clearlyStronger, mostAhead = 3, 2

	// Copies come within this time of each other, unless a queue is long. Hellos that are alike come further apart.
	copyWindow = 500 * time.Millisecond
	mostRecent = 32
)

// Forget is for a node that is switched off.
func (c *Choice) Forget() {
	if c != nil {
		c.neighbours = nil
	}
}

func (c *Choice) neighbour(address routing.Addr, first func() int) *neighbour {
	n := c.neighbours[address]
	if n == nil {
		if c.neighbours == nil || len(c.neighbours) >= mostNeighbours {
			c.neighbours = map[routing.Addr]*neighbour{}
		}
		n = &neighbour{chosen: first(), hearing: make([]hearing, len(c.Interfaces))}
		c.neighbours[address] = n
	}
	return n
}

// For is the interface by which to reach a neighbour.
func (c *Choice) For(address routing.Addr) int {
	if c == nil {
		return 0
	}
	return c.neighbour(address, func() int { return c.Guess(address) }).chosen
}

// Heard is told of a routing packet from a neighbour. It is false for a further copy of a broadcast.
func (c *Choice) Heard(now time.Duration, hop *Hop, content []byte) (isNew bool) {
	if c == nil {
		return true
	}
	n := c.neighbour(hop.From, func() int { return hop.Interface })
	here, chosen := &n.hearing[hop.Interface], &n.hearing[n.chosen]
	if margin := c.margin(hop); here.heard {
		here.margin += (margin - here.margin) / 4
	} else {
		here.heard, here.margin = true, margin
	}
	if hop.Frame == ToAll {
		here.ahead++
	}
	if here == chosen || !chosen.heard || here.ahead >= mostAhead || here.margin >= chosen.margin+clearlyStronger {
		c.choose(hop.From, n, hop.Interface)
	}
	return hop.Frame != ToAll || n.isNew(now, hop.Interface, content)
}

func (c *Choice) margin(hop *Hop) units.Decibels {
	switch {
	case c.Interfaces[hop.Interface].Wired:
		return wireMargin
	case hop.Signal.Power == 0 || hop.Signal.Sensitivity == 0:
		return 0
	}
	return units.ToDecibels(float64(hop.Signal.Power / hop.Signal.Sensitivity))
}

func (c *Choice) choose(address routing.Addr, n *neighbour, iface int) {
	for i := range n.hearing {
		n.hearing[i].ahead = 0
	}
	moved := n.chosen != iface
	n.chosen = iface
	if moved && c.Moved != nil {
		c.Moved(address)
	}
}

// Failed is told that a neighbour did not answer on an interface. The best of the others takes over.
func (c *Choice) Failed(address routing.Addr, iface int) {
	if c == nil || c.neighbours[address] == nil {
		return
	}
	n := c.neighbours[address]
	n.hearing[iface] = hearing{}
	if n.chosen != iface {
		return
	}
	best := c.Guess(address)
	for i, h := range n.hearing {
		if h.heard && (!n.hearing[best].heard || h.margin > n.hearing[best].margin) {
			best = i
		}
	}
	c.choose(address, n, best)
}

// isNew takes the same bytes on the same interface for another message.
func (n *neighbour) isNew(now time.Duration, iface int, content []byte) bool {
	const offset, prime = 14695981039346656037, 1099511628211 // FNV-1a
	hash, on := uint64(offset), uint64(1)<<iface
	for _, b := range content {
		hash = (hash ^ uint64(b)) * prime
	}
	n.recent = slices.DeleteFunc(n.recent, func(c copies) bool { return c.until < now })
	for i := range n.recent {
		if c := &n.recent[i]; c.hash == hash && c.on&on == 0 {
			c.on |= on
			return false
		}
	}
	n.recent = append(n.recent[max(0, len(n.recent)+1-mostRecent):], copies{hash, now + copyWindow, on})
	return true
}
