package emu

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"

	"testbed/emu/internal/pace"
	"testbed/internal/linux/procs"
	"testbed/internal/run/results"
)

// In wall time.
const (
	lookInterval = 100 * time.Millisecond
	// longestStep is the most that counts between two looks. A pause of the whole machine is no router's fault.
	longestStep = 2 * lookInterval
	// inspectionTime is how much of each look goes to other people's programs, which take turns.
	inspectionTime = time.Millisecond
)

// A watchdog finds routers and programs that live but do not run. It wakes none that is idle.
type watchdog struct {
	*processes
	stopped map[int]*stop // by node: our routers that a signal has stopped
	turn    int           // of the next program to inspect
}

type stop struct {
	at     time.Duration // in lab time
	lasted time.Duration // in wall time
}

// watch returns when the context is done, after a last look at everything.
func (p *processes) watch(ctx context.Context) {
	w := &watchdog{processes: p, stopped: map[int]*stop{}}
	changes := make(chan os.Signal, 1)
	traced := p.tracing.tracer != nil // and so that signal comes all the time
	if !traced {
		signal.Notify(changes, syscall.SIGCHLD)
		defer signal.Stop(changes)
	}
	looks := time.NewTicker(lookInterval)
	defer looks.Stop()
	w.findStops()
	for wall, lab := time.Now(), p.clock.Now(); ctx.Err() == nil; {
		select {
		case <-ctx.Done():
		case <-changes:
			w.findStops()
		case <-looks.C:
			if traced {
				w.findStops()
			}
			w.timeStops(min(time.Since(wall), longestStep))
			w.findSilence(min(p.clock.Now()-lab, longestStep))
			w.inspectSome()
			wall, lab = time.Now(), p.clock.Now()
		}
	}
	w.findStops()
	for node, stop := range w.stopped {
		w.noteStop(node, stop)
	}
	for _, program := range p.programs {
		w.inspect(program)
	}
}

// findStops counts any stop, unless the clock is one that waits.
func (w *watchdog) findStops() {
	for node, n := range w.nodes {
		if n.router == nil {
			continue
		}
		change := n.router.Changed()
		if change == procs.Unchanged && n.router.Up() {
			continue
		}
		delete(w.stopped, node)
		latest := &stop{at: w.clock.Now()}
		if change == procs.Stopped {
			w.stopped[node] = latest
		}
		if change != procs.Unchanged && !w.clock.Elastic() {
			w.noteStop(node, latest)
		}
	}
}

func (w *watchdog) timeStops(passed time.Duration) {
	for node, stop := range w.stopped {
		stop.lasted += passed
		if stop.lasted >= pace.Patience {
			w.nodes[node].stuck.Store(true)
			w.noteStop(node, stop)
		}
	}
}

func (w *watchdog) noteStop(node int, stop *stop) {
	w.noteAt(stop.at, node, results.RouterStalled, "stopped by a signal")
}

// findSilence finds the routers that do not answer a poll. Each has one in its turn, and a few more go to those with
// a packet waiting: nothing else would show how long that did.
func (w *watchdog) findSilence(passed time.Duration) {
	const mostPolls = 10
	polls := 0
	if !w.clock.Elastic() {
		w.clock.pacer.Unread(func(node int) {
			if polls < mostPolls {
				w.nodes[node].router.Poll()
			}
			polls++
		})
	}
	for node, n := range w.nodes {
		if n.router == nil {
			continue
		}
		if _, still := w.clock.pacer.GivenUp(node); still {
			w.note(node, results.RouterStalled, heldTheClock)
		} else if n.router.Silence(passed) >= pace.Patience {
			w.note(node, results.RouterStalled, "it had not answered for a second")
		}
	}
}

const heldTheClock = "the clock waited a second, and went on without it"

func (w *watchdog) inspectSome() {
	began := time.Now()
	for i := 0; i < len(w.programs) && time.Since(began) < inspectionTime; i++ {
		w.inspect(w.programs[w.turn])
		w.turn = (w.turn + 1) % len(w.programs)
	}
}

// inspect lets an application leave its failed children uncollected: it is judged by its own status.
func (w *watchdog) inspect(p *program) { p.Inspect(p == w.nodes[p.node].daemon) }
