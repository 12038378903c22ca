package emu

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"testbed/emu/internal/pace"
	"testbed/emu/internal/programs"
	"testbed/internal/linux/procs"
	"testbed/internal/node/labtime"
	"testbed/internal/run/results"
	"testbed/topo"
)

// This file is the life of external routing daemons: their start, the signals that they are sent, and their restarts.

// A refusal is a daemon's end before time 0.
type refusal struct {
	node int
	err  error
}

// A supervisor keeps what the scenario has asked for its daemons. It is safe for concurrent use.
type supervisor struct {
	mutex    sync.Mutex
	hold     *pace.Hold // nil unless some daemon may be restarted
	changed  chan struct{}
	due      map[int]time.Duration // by node: the restart that it waits for
	restarts map[int]int
	told     map[int]request // the latest signal that asked it to end
}

type request struct {
	signal syscall.Signal
	at     time.Duration
}

func (p *processes) startDaemon(node int, on bool, refused chan<- refusal) (err error) {
	external, n := p.plan.RoutingOf(node).External, p.nodes[node]
	if external == nil {
		return nil
	}
	ended := func(failure error) {
		if p.clock.Started() && p.seeToEnd(node, failure) {
			return
		}
		failure = orCleanExit(failure)
		select {
		case refused <- refusal{node, failure}:
		default:
		}
		p.note(node, results.RouterDied, failure.Error()+p.earlyWords(n.daemon))
	}
	stalled := func(how string) {
		n.stuck.Store(true)
		p.note(node, results.RouterStalled, how)
	}
	n.daemon, err = p.prepare(programs.Spec{
		Program: external.Program, Name: "router", Node: node, Ended: ended, Stalled: stalled,
	})
	if err == nil && on {
		n.daemon.On(n.chores.done())
	}
	return err
}

func orCleanExit(failure error) error {
	if failure == nil {
		return errors.New("exit status 0")
	}
	return failure
}

// earlyWords is what a daemon has said, if it may have been too slow to refuse its config before time 0.
func (p *processes) earlyWords(daemon *program) string {
	const early = time.Second
	said := daemon.log.Head()
	if p.clock.Now() > early || said == "" || daemon.ConfigName() == "" {
		return ""
	}
	return ": " + strings.ReplaceAll(daemon.Explain(said), "\n", "; ")
}

// seeToEnd reports whether the scenario has provided for a daemon's end: by asking for it, or by a restart.
func (p *processes) seeToEnd(node int, failure error) (provided bool) {
	const heeded = 30 * time.Second // a request to end explains one for so long
	s, external, now := &p.supervisor, p.plan.RoutingOf(node).External, p.clock.Now()
	s.mutex.Lock()
	defer s.mutex.Unlock()
	asked, wasAsked := s.told[node]
	delete(s.told, node)
	if crash, _ := errors.AsType[procs.Failure](failure); crash.Signal() != 0 && crash.Signal() != asked.signal {
		wasAsked = false
	}
	wasAsked = wasAsked && now-asked.at <= heeded
	again := external.Restart == topo.RestartAlways || external.Restart == topo.RestartOnFailure && failure != nil
	again = again && s.restarts[node] < topo.MaxRestarts
	if !again && !wasAsked {
		return false
	}
	terminate(p.nodes[node].daemon) // what is left of it
	text := fmt.Sprintf("the daemon of %s ended at %.1f s (%v)", p.plan.Nodes[node].Name, now.Seconds(), orCleanExit(failure))
	if wasAsked {
		p.out.journal.printf("%s, as it was told to", text)
	} else {
		p.warnInSummary(text + ", and is restarted")
	}
	if again {
		s.due[node] = now + external.RestartDelay
		s.holdForNext()
	}
	return true
}

// holdForNext needs the mutex.
func (s *supervisor) holdForNext() {
	s.hold.Until(s.next())
	select {
	case s.changed <- struct{}{}:
	default:
	}
}

func (s *supervisor) next() time.Duration {
	next := labtime.Never
	for _, due := range s.due {
		next = min(next, due)
	}
	return next
}

// holdForRestarts is for before time 0.
func (p *processes) holdForRestarts() {
	restarts := func(r *topo.Routing) bool {
		return r.External != nil && (r.External.Restart == topo.RestartAlways || r.External.Restart == topo.RestartOnFailure)
	}
	if slices.ContainsFunc(p.plan.Routings(), restarts) {
		p.supervisor.hold = p.clock.pacer.Hold()
	}
}

// restartDaemons returns when the context is done.
func (p *processes) restartDaemons(ctx context.Context) {
	s := &p.supervisor
	for s.hold != nil && ctx.Err() == nil {
		var alarm <-chan time.Time
		if next := p.restartDue(); next < labtime.Never && !p.clock.Stepped() {
			alarm = time.After(p.clock.Until(next))
		}
		select {
		case <-ctx.Done():
		case <-s.changed:
		case <-s.hold.Turn():
		case <-alarm:
		}
	}
}

func (p *processes) restartDue() (next time.Duration) {
	s := &p.supervisor
	p.switching.Lock()
	defer p.switching.Unlock()
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for node, due := range s.due {
		if !p.nodes[node].on { // its end was seen only after it had been switched off
			delete(s.due, node)
		} else if due <= p.clock.Now() {
			delete(s.due, node)
			s.restarts[node]++
			p.nodes[node].daemon.Restart(p.nodes[node].chores.done())
		}
	}
	s.hold.Until(s.next())
	return s.next()
}

// forget is for a node that is switched off.
func (s *supervisor) forget(node int) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	delete(s.due, node)
	delete(s.told, node)
}

func (s *supervisor) restartCount() (count int) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, some := range s.restarts {
		count += some
	}
	return count
}

// signalDaemon carries out an event.
func (p *processes) signalDaemon(node int, event topo.Event) {
	s, n, signal := &p.supervisor, p.nodes[node], programs.SignalNumber(event.Signal)
	n.chores.add(func() {
		s.mutex.Lock() // so that its end is not judged before it is known to have been asked for
		defer s.mutex.Unlock()
		if err := n.daemon.Signal(signal); err != nil {
			p.warnInSummary(fmt.Sprintf("the daemon of %s got no %s at %g s: %v", event.Node, event.Signal, event.Time.Seconds(), err))
		} else if slices.Contains([]syscall.Signal{syscall.SIGINT, syscall.SIGQUIT, syscall.SIGABRT, syscall.SIGKILL, syscall.SIGTERM}, signal) {
			s.told[node] = request{signal, p.clock.Now()}
		}
	})
}
