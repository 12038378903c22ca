package programs

import (
	"fmt"
	"time"

	"testbed/internal/linux/procs"
)

// uncollected is how long a parent has to collect a child that failed, and so to show that it deals with that itself.
const uncollected = time.Second

// Inspect looks at the program's processes, and says which is stopped, if any. With failures, a process that has
// failed unnoticed by its parent ends the run, as it would have if its keeper could see it.
func (p *Program) Inspect(failures bool) (stopped string) {
	p.mutex.Lock()
	r := p.latest
	pid, before, watched := r.pid, r.standing, !r.off && !r.ended
	p.mutex.Unlock()
	if pid == 0 || !watched {
		return ""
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
			stopped = process.Name + " was stopped by a signal"
		case process.State == procs.ByDebugger && seenBefore: // under strace it stops all the time, but moves on
			stopped = process.Name + " was stopped by a debugger"
		case failures && process.Status != 0 && time.Since(since) >= uncollected:
			p.end(r, fmt.Errorf("%s: %s", process.Name, procs.Ending(process.Status)))
		}
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	r.standing = standing
	return stopped
}
