package programs

import (
	"fmt"
	"time"

	"testbed/internal/linux/procs"
)

// uncollected is how long a parent has to collect a child that failed, and so to show that it deals with that itself.
const uncollected = time.Second

const bySignal, byDebugger = "a signal", "a debugger"

// Inspect looks for what the keeper is not told: a debugger, and the stop of a process that is not its own child.
// With failures, a process that has failed unnoticed by its parent also ends the run.
func (p *Program) Inspect(failures bool) {
	p.mutex.Lock()
	r := p.latest
	pid, before, watched := r.pid, r.standing, !r.off && !r.ended
	p.mutex.Unlock()
	if pid == 0 || !watched {
		return
	}
	standing := map[procs.Process]time.Time{}
	for _, process := range procs.Standing(pid) {
		since, seenBefore := before[process]
		if !seenBefore {
			since = time.Now()
		}
		standing[process] = since
		if process.PID == 1 {
			process.Name = "its keeper"
		}
		switch {
		case process.State == procs.BySignal:
			p.stall(r, process.Name, bySignal)
		case process.State == procs.ByDebugger && r.traced != nil && process.PID != 1: // that is the lab's own tracer
		case process.State == procs.ByDebugger && seenBefore: // under strace it stops all the time, but moves on
			p.stall(r, process.Name, byDebugger)
		case failures && process.Status != 0 && time.Since(since) >= uncollected:
			p.end(r, fmt.Errorf("%s: %w", process.Name, procs.Failure(process.Status)))
		}
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	r.standing = standing
}
