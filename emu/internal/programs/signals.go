package programs

import (
	"errors"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/procs"
	"testbed/topo"
)

// SignalNumber is a signal's on this host.
func SignalNumber(name topo.Signal) syscall.Signal { return unix.SignalNum("SIG" + string(name)) }

// Signal sends one to the process that was started, and to those that have gone into the background. It spares their
// own children. A stop that is sent this way is no stall.
func (p *Program) Signal(signal syscall.Signal) error {
	const staleNews = 2 * time.Second // the keeper's, or Inspect's, of a stop that is over
	p.mutex.Lock()
	r := p.latest
	pid, runs := r.pid, r.pid != 0 && !r.off && !r.ended
	if signal == unix.SIGSTOP {
		r.stopped = true
	} else if signal == unix.SIGCONT && r.stopped {
		r.stopped, r.stoppedUntil = false, time.Now().Add(staleNews)
	}
	p.mutex.Unlock()
	if !runs || procs.SignalChildren(pid, signal) == 0 {
		return errors.New("it was not running")
	}
	return nil
}
