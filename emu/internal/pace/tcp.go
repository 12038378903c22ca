package pace

import (
	"maps"
	"slices"
	"time"

	"testbed/internal/linux/tcpdiag"
	"testbed/internal/linux/tracer"
)

// Connections is the TCP connections of a lab's programs. Their timers are the kernel's, and keep the wall's time. So
// while any has something unacknowledged, a stepped clock keeps the wall's time too. It is for the tracer's thread.
type Connections struct {
	open  func(node int) (*tcpdiag.Asker, error)
	nodes map[int]*nodeConnections
	busy  map[int]bool // the nodes with a connection that waits
}

type nodeConnections struct {
	asker *tcpdiag.Asker // nil if the kernel cannot be asked
	all   map[tcpdiag.Connection]*connection
}

type connection struct {
	tcpdiag.State
	heardAt   time.Duration // when it last received a segment
	heardWall time.Time
	idleLimit time.Duration // after which it probes its peer
}

// bulk is how much a connection has on its way when its speed depends on TCP's timers.
const bulk = 32 << 10

// NewConnections is given the way to ask about a node's.
func NewConnections(open func(node int) (*tcpdiag.Asker, error)) *Connections {
	return &Connections{open, map[int]*nodeConnections{}, map[int]bool{}}
}

// Close is for when the tracer has ended.
func (c *Connections) Close() {
	for _, n := range c.nodes {
		if n.asker != nil {
			n.asker.Close()
		}
	}
}

// Add follows a connection until it has gone.
func (c *Connections) Add(node int, added tcpdiag.Connection) {
	n := c.nodes[node]
	if n == nil {
		n = &nodeConnections{all: map[tcpdiag.Connection]*connection{}}
		n.asker, _ = c.open(node) // without it, the node counts as waiting for good
		c.nodes[node] = n
	}
	if n.asker != nil {
		n.all[added] = new(connection)
	}
	c.busy[node] = true
}

func (c *Connections) waiting() bool { return len(c.busy) > 0 }

// active reports whether one of TCP's timers could wake a node's programs.
func (c *Connections) active(node int) bool { return c.busy[node] }

// review asks after a node's connections.
func (c *Connections) review(node int, now time.Duration, programs *tracer.Tracer) {
	n := c.nodes[node]
	if n == nil || n.asker == nil {
		return
	}
	delete(c.busy, node)
	for id, known := range n.all {
		state := n.asker.Ask(id)
		if known.missedProbe(now) {
			programs.Blame(node, "has an idle TCP connection with keep-alive, whose timer is the kernel's")
		}
		if state.Received != known.Received || known.heardWall.IsZero() {
			known.heardAt, known.heardWall, known.idleLimit = now, time.Now(), 0
		}
		known.State, known.idleLimit = state, max(known.idleLimit, state.KeepAlive)
		if state.Gone {
			delete(n.all, id)
		} else if state.Waiting {
			c.busy[node] = true
		}
	}
}

// missedProbe reports whether a probe has been due in lab time, while by the wall's it is not yet near.
func (c *connection) missedProbe(now time.Duration) bool {
	idle := now - c.heardAt
	return c.KeepAlive > 0 && idle > c.idleLimit && idle-time.Since(c.heardWall) > time.Second
}

// reviewWaiting stirs each node that has ceased to wait: the timer that saw to that may have woken a program.
func (c *Connections) reviewWaiting(now time.Duration, programs *tracer.Tracer, stir func(node int)) {
	if !c.waiting() {
		return
	}
	for _, node := range slices.Collect(maps.Keys(c.busy)) {
		if c.review(node, now, programs); !c.busy[node] {
			stir(node)
		}
	}
}

func (c *Connections) reviewAll(now time.Duration, programs *tracer.Tracer) {
	for node := range c.nodes {
		c.review(node, now, programs)
	}
}

// fellBehind is told that lab time has been lost against the wall's for good.
func (c *Connections) fellBehind(programs *tracer.Tracer) {
	for node := range c.busy {
		n := c.nodes[node]
		if n.asker == nil || slices.ContainsFunc(slices.Collect(maps.Values(n.all)), func(c *connection) bool { return c.Unsettled >= bulk }) {
			programs.Blame(node, "sends bulk TCP, whose timers are the kernel's, and the lab could not keep up with real time meanwhile")
		}
	}
}
