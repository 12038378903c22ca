package tracer

import (
	"time"

	"golang.org/x/sys/unix"
)

// An earlyStop is that of a thread whose parent has yet to tell of it.
type earlyStop struct {
	status unix.WaitStatus
	at     time.Time
}

// endOrphans is for a process whose parent was killed in the middle of the fork, and so will never tell of it. It has
// not run yet, so to the program it is as if the parent had died a moment sooner.
func (t *Tracer) endOrphans() {
	const usually, atMost = 200 * time.Millisecond, 10 * time.Second // that a parent takes
	for tid, stop := range t.early {
		switch age := time.Since(stop.at); {
		case stop.status.Stopped() && (age > atMost || age > usually && !t.hasKnownParent(tid)):
			t.dismiss(tid)
			delete(t.early, tid)
		case age > atMost:
			delete(t.early, tid)
		}
	}
}

// dismiss has it exit with status 0, since a signal would count as its program's failure.
func (t *Tracer) dismiss(tid int) {
	c := t.callOf(&thread{tid: tid})
	if c == nil {
		_ = unix.Kill(tid, unix.SIGKILL) // it may have ended
		return
	}
	c.aim(c.instruction()-callLength, unix.SYS_EXIT_GROUP) // by the instruction that made it
	c.setArgument(0, 0)
	c.finish()
	_ = ptrace(unix.PTRACE_DETACH, tid, 0)
}

func (t *Tracer) hasKnownParent(tid int) bool {
	group, parent := int(statusNumber(tid, "Tgid", 10)), int(statusNumber(tid, "PPid", 10))
	for _, th := range t.threads {
		if pid := th.process.pid; pid == group || pid == parent {
			return true
		}
	}
	return false
}
