package pace

import (
	"fmt"
	"slices"
	"time"

	"testbed/internal/linux/tracer"
	"testbed/internal/model/clock"
	"testbed/internal/node/feed"
	"testbed/internal/node/labtime"
)

// This file waits until the nodes that have been stirred are at rest, and gives up on those that never are.

// How long a node's programs may hold the clock.
const (
	// LongestSpin is in processor time. It allows for an interpreter that loads large libraries.
	LongestSpin = 5 * time.Second
	// longestHold is the delay in which no node at all comes to rest, and holdEach what each that is awake adds.
	longestHold, holdEach = 15 * time.Second, 200 * time.Millisecond
	// secondChance is for a node that has been given up on before.
	secondChance = 20 * time.Millisecond
)

// A nodeState is what a stepper knows of a node.
type nodeState struct {
	awake  bool
	late   bool          // it woke while the clock was already held for others
	wokeAt time.Duration // how long that had been
	input  bool          // its router has something to read
	alarm  *clock.Timer  // its router's next timer
	idleAt time.Duration // how long the clock had been held when its router was last seen with nothing to do

	before     activity      // at the start of this look
	resumed    bool          // at this look, one of its threads has been let go on
	printed    bool          // its programs have written what the lab has yet to read
	spinning   bool          // they have been slow to come to rest, and have yet to
	spinEffort time.Duration // theirs when that was noticed
	delay      delay         // how much of the hold is their doing
	excused    bool          // the clock does not wait for its programs
	offended   bool          // or once did not
}

// An activity changes whenever anything on a node finishes a spell of work.
type activity struct {
	effort time.Duration
	turns  uint64
}

// gather adds the nodes that have been stirred to those that are awake, and reports whether there are any.
func (s *Stepper) gather(held time.Duration, late bool) bool {
	s.stirred.mutex.Lock()
	defer s.stirred.mutex.Unlock()
	for _, node := range s.stirred.nodes {
		if n := &s.nodes[node]; !n.awake {
			n.awake, n.late, n.wokeAt = true, late, held
			s.awake = append(s.awake, node)
		}
	}
	s.stirred.nodes = s.stirred.nodes[:0]
	return len(s.awake) > 0
}

func (s *Stepper) isStirred(node int) bool {
	s.stirred.mutex.Lock()
	defer s.stirred.mutex.Unlock()
	return slices.Contains(s.stirred.nodes, node)
}

func (s *Stepper) noteInput(node int) {
	if node >= len(s.nodes) {
		s.nodes[node-len(s.nodes)].printed = true
		return
	} else if node < 0 {
		s.Receive(^node)
		return
	}
	if n := &s.nodes[node]; n.awake {
		n.input = true
	} else if !s.followers[node].excused.Load() {
		s.Stir(node)
	}
}

// settle renews its patience whenever one of the nodes that were awake at first comes to rest. Those that wake later do
// not count: polls and scrapes come in wall time, and would keep it waiting for ever for one that is stuck.
func (s *Stepper) settle() {
	var held time.Duration
	s.eventful = true
	for last, done := labtime.WallNow(), s.ctx.Done(); s.gather(held, true) && !isClosed(done); {
		s.waiter.pause(held)
		s.Tracer.Attend()
		if held >= firstNudge && s.Tracer.Sweep(s.noteStop) { // a node may be waiting for a process that is no node's yet
			s.waiter.progress()
		}
		wall := labtime.WallNow()
		held, last = held+min(time.Duration(wall-last), firstNudge), wall // a pause of the whole machine is nobody's fault
		if s.look(held) {
			held = 0
		}
	}
}

// look reports whether a node that was awake at first has come to rest. It spares what it can of its system calls, which
// are most of what a step costs.
func (s *Stepper) look(held time.Duration) (progress bool) {
	for _, node := range s.awake {
		n := &s.nodes[node]
		n.before = s.activityOf(node)
		if n.resumed = s.Tracer.Resume(node); n.resumed {
			s.waiter.progress()
		}
	}
	s.inputs.poll(s.noteInput)
	patience := longestHold + time.Duration(len(s.awake))*holdEach
	s.awake = slices.DeleteFunc(s.awake, func(node int) bool {
		n := &s.nodes[node]
		n.wokeAt = min(n.wokeAt, held)
		programs, router := s.programsRest(node, held-n.wokeAt, patience), s.routerRests(node, held-n.wokeAt)
		n.awake = !programs || !router || !n.excused && s.activityOf(node) != n.before
		if !n.awake {
			s.TCP.review(node, s.now, s.Tracer)
			progress = progress || !n.late
		}
		return !n.awake
	})
	return progress
}

func (s *Stepper) activityOf(node int) activity {
	a := activity{effort: s.Tracer.Effort(node)}
	if router := s.followers[node].router; router != nil {
		progress, _ := router.Progress()
		a.turns = progress.Turns
	}
	return a
}

func (s *Stepper) routerRests(node int, held time.Duration) bool {
	f, n := &s.followers[node], &s.nodes[node]
	if f.router == nil {
		return true
	}
	progress, inFlight := f.router.Progress()
	working := n.input || inFlight || progress.Due == feed.Busy
	n.input, n.idleAt = false, min(n.idleAt, held)
	n.alarm.Stop()
	switch {
	case !f.router.Up():
	case !working:
		n.idleAt = held
		f.excused.Store(false)
		if progress.Due < labtime.Never {
			n.alarm.Set(progress.Due)
		}
	case held-n.idleAt >= Patience:
		f.excused.Store(true)
		f.givenUp.Store(true)
	default:
		return f.excused.Load()
	}
	return true
}

func (s *Stepper) programsRest(node int, held, patience time.Duration) bool {
	n := &s.nodes[node]
	busy := s.Busy(node, s.Tracer.Ending(node), n.printed) // first: what the lab has just done for a program may have woken it
	state := tracer.Running
	if n.printed = false; !n.resumed {
		state = s.Tracer.Look(node)
	}
	n.delay.update(sighting{held, n.before.effort, s.Tracer.Stops(node)}, func() bool { return s.Tracer.WantsCore(node) })
	switch {
	case state == tracer.Asleep && !busy:
		n.spinning, n.excused = false, false
		return true
	case n.excused:
	case n.offended && !busy && held >= secondChance:
		n.excused = true
	case !busy && held >= secondChance && s.keepsWallTime(node):
		n.excused, s.onWallTime = true, append(s.onWallTime, node)
	case (held >= renewal || n.spinning || state == tracer.Polling) && s.spun(node) >= LongestSpin:
		s.giveUpOn(node, fmt.Sprintf("spins: it used %v of processor time without waiting for anything", LongestSpin))
	case n.delay.own >= patience:
		s.giveUpOn(node, fmt.Sprintf("held the clock for %.0f s, and is stuck outside the lab or spins", n.delay.own.Seconds()))
	}
	return n.excused || state == tracer.Polling && !busy
}

// keepsWallTime reports whether TCP has the clock run with the wall's. Programs may then work beside it, as on a real
// clock: iperf3 spins while it waits for its peer's answer.
func (s *Stepper) keepsWallTime(node int) bool {
	s.TCP.review(node, s.now, s.Tracer)
	return s.TCP.waiting()
}

// recall has the clock wait again for those that worked beside it, and reports whether there were any.
func (s *Stepper) recall() bool {
	some := len(s.onWallTime) > 0
	for _, node := range s.onWallTime {
		s.nodes[node].excused = false
		s.Stir(node)
	}
	s.onWallTime = nil
	return some
}

// spun is the processor time that a node's programs have used since they were first slow to come to rest.
func (s *Stepper) spun(node int) time.Duration {
	n, effort := &s.nodes[node], s.Tracer.Effort(node)
	if !n.spinning || effort < n.spinEffort { // or a process has ended
		n.spinning, n.spinEffort = true, effort
	}
	return effort - n.spinEffort
}

func (s *Stepper) giveUpOn(node int, how string) {
	s.Tracer.Blame(node, how)
	s.nodes[node].excused, s.nodes[node].offended = true, true
}
