// Package spread follows each broadcast to its many receivers. It knows of every node only while a message is on its way,
// and then keeps sums, so its memory does not grow with the run.
package spread

import (
	"slices"
	"time"

	"testbed/internal/model/mobility"
	"testbed/internal/model/reach"
	"testbed/internal/run/plan"
	"testbed/internal/run/results"
	"testbed/routing"
)

// A Ledger is not safe for concurrent use.
type Ledger struct {
	// Closed, if it is not nil, is given each message once nothing more is expected of it.
	Closed func(*results.Broadcast)
	// Late counts the receptions of messages that had been closed, which the figures lack.
	Late uint64

	plan     *plan.Plan
	patience patience
	open     map[ID]*Message
	order    []*Message // the same, oldest first
	spare    [][]state
	reasons  []routing.DropReason // a state holds an index; 0 is none
	sent     []uint32             // by flow
	sums     sums
	shown    *Message // on the page; may be nil
	frontier []int
	// Only the networks of the latest message to be sent, and to be closed, keep their lists of neighbours.
	paths, explained *reach.Closure
}

// An ID is a message's flow, and its number in that.
type ID struct{ Flow, Packet uint32 }

// A World is the network as a message is sent.
type World struct {
	Paths  *reach.Closure // among the nodes that are on, and flood
	States []mobility.State
	Out    []bool // by node: it is off, or does not flood
}

// A Message is one that is still followed.
type Message struct {
	ID
	flow        *plan.Flow
	world       World
	nodes       []state
	sent, heard time.Duration // the second is the time of the latest news
	latest      time.Duration // of the deliveries
	duplicates  int
	bare        bool // it cannot be passed on
	trail       *trail
}

// A state is what is known of a message at one node.
type state struct {
	flags  uint8
	reason uint8 // for which it lost a copy or, if it has one, could not send it on
}

const (
	had       = 1 << iota // a frame with it arrived
	delivered             // and an application read it
	passedOn
	spent // its first copy had no hops left
)

// New is nil if no flow goes to a group.
func New(p *plan.Plan) *Ledger {
	if !slices.ContainsFunc(p.Flows, func(f plan.Flow) bool { return f.ForMany() }) {
		return nil
	}
	return &Ledger{
		plan: p, patience: patienceFor(p), open: map[ID]*Message{}, reasons: []routing.DropReason{""},
		sent: make([]uint32, len(p.Flows)), sums: newSums(p),
	}
}

// Originated begins to follow a flow's next message.
func (l *Ledger) Originated(now time.Duration, flow int, world World) ID {
	m := &Message{ID: ID{uint32(flow), l.sent[flow]}, flow: &l.plan.Flows[flow], world: world, sent: now, heard: now}
	l.sent[flow]++
	if l.paths != world.Paths && l.paths != nil {
		l.paths.Shrink()
	}
	l.paths = world.Paths
	if last := len(l.spare) - 1; last >= 0 {
		m.nodes, l.spare = l.spare[last], l.spare[:last]
	} else {
		m.nodes = make([]state, len(l.plan.Nodes))
	}
	m.nodes[m.flow.From].flags = had
	l.open[m.ID], l.order = m, append(l.order, m)
	l.offerToShow(m)
	return m.ID
}

// Has reports whether a flow's packets are broadcasts. The ledger may be nil.
func (l *Ledger) Has(flow uint32) bool {
	return l != nil && int(flow) < len(l.plan.Flows) && l.plan.Flows[flow].ForMany()
}

// Find is nil for a message that has been closed, or was never sent.
func (l *Ledger) Find(id ID) *Message { return l.open[id] }

// Sent notes that a node put a copy on the air. A bare one has no header of flooding's.
func (m *Message) Sent(now time.Duration, node int, bare bool) {
	m.heard, m.bare = max(m.heard, now), bare
	m.nodes[node].flags |= passedOn
}

// Received notes that a copy arrived.
func (m *Message) Received(now time.Duration, from, to int, hopsLeft uint8) {
	s := &m.nodes[to]
	m.heard = max(m.heard, now)
	if s.flags&had != 0 {
		if to != m.flow.From {
			m.duplicates++
		}
		return
	}
	if s.flags, s.reason = s.flags|had, 0; hopsLeft == 0 {
		s.flags |= spent
	}
	m.trail.add(from, to)
}

// Delivered notes that a node's application read a message. It reports whether that is news.
func (l *Ledger) Delivered(now time.Duration, id ID, node int) bool {
	m := l.open[id]
	if m == nil {
		if id.Packet < l.sent[id.Flow] && node != l.plan.Flows[id.Flow].From {
			l.Late++
		}
		return false
	}
	if _, member := slices.BinarySearch(m.flow.To, node); !member || node == m.flow.From || m.nodes[node].flags&delivered != 0 {
		return false
	}
	m.nodes[node].flags |= delivered
	m.latest, m.heard = max(m.latest, now, m.sent), max(m.heard, now)
	return true
}

// Missed notes that a copy for a node was lost there. The first reason counts.
func (l *Ledger) Missed(m *Message, node int, why routing.DropReason) {
	if s := &m.nodes[node]; s.flags&had == 0 && s.reason == 0 {
		s.reason = l.code(why)
	}
}

// Dropped notes that a node could not send its copy.
func (l *Ledger) Dropped(m *Message, node int, why routing.DropReason) {
	m.nodes[node].reason = l.code(why)
}

func (l *Ledger) code(why routing.DropReason) uint8 {
	const most = 255
	if i := slices.Index(l.reasons, why); i >= 0 {
		return uint8(i)
	} else if len(l.reasons) > most {
		return 0
	}
	l.reasons = append(l.reasons, why)
	return uint8(len(l.reasons) - 1)
}

// A Silence tells why a node could not receive at some moment between two times, or is "".
type Silence func(node int, from, until time.Duration) routing.DropReason

// CloseQuiet sums up the messages of which nothing has been heard for long.
func (l *Ledger) CloseQuiet(now time.Duration, silence Silence) {
	l.order = slices.DeleteFunc(l.order, func(m *Message) bool {
		quiet := now-m.heard > l.patience.forFlood || m.bare && now-m.heard > l.patience.forBeacon
		if quiet {
			l.close(m, silence, false)
		}
		return quiet
	})
}

// CloseAll is for the end of the run.
func (l *Ledger) CloseAll(silence Silence) {
	for _, m := range l.order {
		l.close(m, silence, true)
	}
	l.order = nil
}

func (l *Ledger) close(m *Message, silence Silence, ended bool) {
	if m.sent >= l.plan.Warmup {
		l.explain(m, silence, ended)
		l.sum(m)
	}
	if m == l.shown {
		m.trail.final = m.picture()
	}
	if l.explained != m.world.Paths && l.explained != nil && l.explained != l.paths {
		l.explained.Shrink()
	}
	l.explained = m.world.Paths
	delete(l.open, m.ID)
	clear(m.nodes)
	l.spare, m.nodes, m.world = append(l.spare, m.nodes), nil, World{}
}
