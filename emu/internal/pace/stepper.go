package pace

import (
	"context"
	"sync"
	"time"

	"testbed/internal/linux/tracer"
	"testbed/internal/model/clock"
	"testbed/internal/node/labtime"
)

// A Medium carries frames under a stepped clock.
type Medium interface {
	// Collect takes in what the nodes have sent at this instant.
	Collect()
	// Next is when it next has something to do, or labtime.Never.
	Next() time.Duration
	// Advance brings it to the present. It stirs each node that it delivers to.
	Advance(now time.Duration)
}

// Steps is what a stepper drives.
type Steps struct {
	Medium Medium
	Tracer *tracer.Tracer
	TCP    *Connections
	// Paced keeps lab time from getting ahead of the wall's.
	Paced bool
	// Receive reads what a node's flows have been sent.
	Receive func(node int)
	// Note takes in what the nodes have done at this instant, other than send.
	Note func()
	// Harmless reports whether a node may have been woken for nothing since the last call, as by a scrape, or by its
	// kernel's tidying of its tables.
	Harmless func(node int) bool
	// Busy reports whether the lab itself has something to do for a node's programs, which have perhaps been told to end,
	// and have perhaps printed something.
	Busy func(node int, ending, printed bool) bool
}

// A Stepper runs a lab on a stepped clock, on the tracer's thread.
//
// Only what has happened to a node can wake its processes. So the nodes that have been stirred are watched until they
// are at rest, and the others are left alone: the cost of a step does not grow with the lab.
type Stepper struct {
	*Pacer
	Steps
	ctx context.Context

	now      time.Duration
	nodes    []nodeState
	awake    []int
	alarms   clock.Clock // the routers' timers
	eventful bool        // a node has been stirred at this instant
	patrolAt labtime.Wall
	tempo    tempo
	waiter   waiter

	onWallTime []int // the nodes whose programs are not waited for while TCP is
}

// stirred is the nodes that something has happened to. It is safe for concurrent use.
type stirred struct {
	mutex sync.Mutex
	nodes []int
}

// Stir has a stepped clock wait until a node is at rest. It is for any goroutine, after whatever may wake the node.
func (p *Pacer) Stir(node int) {
	if !p.keeper.Stepped() {
		return
	}
	p.stirred.mutex.Lock()
	defer p.stirred.mutex.Unlock()
	p.stirred.nodes = append(p.stirred.nodes, node)
}

// RunSteps moves the clock, which has just been started, until the context is done. The function that it returns waits for that.
func (p *Pacer) RunSteps(ctx context.Context, steps Steps) (wait func()) {
	s := &Stepper{Pacer: p, Steps: steps, ctx: ctx, nodes: make([]nodeState, len(p.followers))}
	for node := range s.nodes {
		s.nodes[node].alarm = s.alarms.NewTimer(func() { p.followers[node].router.Wake() })
		p.Stir(node)
	}
	ended := make(chan struct{})
	steps.Tracer.Lend(p.Stir, func() {
		defer close(ended)
		defer s.takeCore()()
		s.run()
	})
	return func() { <-ended }
}

func (s *Stepper) run() {
	for done := s.ctx.Done(); !isClosed(done); {
		if s.Tracer.Attend(); s.gather(0, false) {
			s.settle()
			s.Medium.Collect()
			continue
		}
		if next := s.doOneThing(); next > s.now {
			s.moveTowards(next)
		}
	}
	s.TCP.reviewAll(s.now, s.Tracer)
	s.Tracer.BlameBlocked()
}

func isClosed(done <-chan struct{}) bool {
	select {
	case <-done:
		return true
	default:
		return false
	}
}

// doOneThing does the first of what is due now, and returns now. If nothing is, it returns when something will be.
func (s *Stepper) doOneThing() time.Duration {
	next := s.Medium.Next()
	if next <= s.now {
		s.Medium.Advance(s.now)
		return s.now
	}
	for _, h := range s.holds {
		due := time.Duration(h.due.Load())
		if due <= s.now {
			h.serve(s.ctx, s.now)
			return s.now
		}
		next = min(next, due)
	}
	if due, set := s.alarms.Next(); set {
		next = min(next, due)
	}
	if due, set := s.Tracer.Next(); set {
		next = min(next, due-time.Duration(s.keeper.Epoch()))
	}
	if next <= s.now {
		s.alarms.Advance(s.now)
		s.Tracer.Expire()
	}
	return next
}

func (s *Stepper) moveTowards(next time.Duration) {
	wall := labtime.WallNow()
	if wall >= s.patrolAt {
		s.patrol()
		s.patrolAt = labtime.WallNow() + labtime.Wall(patrolInterval)
		return
	}
	if !s.TCP.waiting() && s.recall() {
		return
	}
	if s.eventful {
		s.Note()
	}
	if s.Paced || s.TCP.waiting() {
		next, wall = s.keepTempo(next, wall), labtime.WallNow()
	} else {
		s.tempo = tempo{}
	}
	s.keeper.Step(wall, next, s.eventful)
	s.now, s.eventful = next, false
	s.Medium.Advance(next)
}

// patrolInterval is in wall time.
const patrolInterval = time.Millisecond

// patrol finds what has happened with no cause in the lab: by the kernel's own timers, or by hand.
func (s *Stepper) patrol() {
	s.Tracer.Sweep(s.noteStop)
	s.inputs.poll(s.noteInput)
	s.TCP.reviewWaiting(s.now, s.Tracer, s.Stir)
	s.Medium.Collect()
	s.Note()
}

// noteStop is for a thread that a sweep has found stopped.
func (s *Stepper) noteStop(node int) {
	if !s.nodes[node].awake && !s.isExplained(node) {
		s.Tracer.Blame(node, "was woken by something outside the lab, or by a timer of the kernel's")
	}
	s.Stir(node)
}

// isExplained reports whether a node's programs may wake unstirred, with no harm done.
func (s *Stepper) isExplained(node int) bool {
	return s.nodes[node].excused || s.Tracer.HasGuest(node) || s.TCP.active(node) || s.isStirred(node) || s.Harmless(node)
}
