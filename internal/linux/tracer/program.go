package tracer

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/vdso"
	"testbed/internal/model/clock"
)

// A Program is a command, and everything that it starts. Its functions may be nil, and are called on the tracer's thread.
type Program struct {
	Node  int
	Guest bool   // somebody started it by hand, and may be typing to it
	Dir   string // its node's folder

	// Strayed is told when one of its processes does something that cannot follow the clock.
	Strayed func(how string)
	// Warned is told of something that stays on the wall's time, but that nothing in the lab depends on.
	Warned func(how string)
	// Stopped is told when a signal stops one.
	Stopped func(name string)
	// Gone is told when the last has ended.
	Gone func()

	processes  []*process
	ending     bool
	killer     *clock.Timer
	timerFiles map[uint64]*timerFile // by the kernel's number for each
}

// A process is a group of threads.
type process struct {
	pid     int
	program *Program
	threads []*thread
	handle  int // a pidfd, or 0 until one is needed

	begun   bool // it has called exec, and so is no longer the lab's own
	watched bool // it stops at every system call, as its sockets have time-outs or stamps
	library vdso.Mapping
	files   int // how many descriptors its table has been seen to have room for

	alarm       *timer
	posixTimers map[int32]*timer
}

type thread struct {
	tid     int
	process *process

	statFile, callFile int // under /proc, or 0 until they are needed

	after   func(*call) // for the end of its system call
	wait    wait
	broken  *brokenWait
	parked  bool // it has been left in a stop
	dialled int  // 1 more than the descriptor that it is connecting
	reading reading
}

const traceOptions = unix.PTRACE_O_TRACESECCOMP | unix.PTRACE_O_TRACESYSGOOD | unix.PTRACE_O_TRACEEXEC | unix.PTRACE_O_EXITKILL |
	unix.PTRACE_O_TRACECLONE | unix.PTRACE_O_TRACEFORK | unix.PTRACE_O_TRACEVFORK

// Adopt attaches to the thread that is about to Submit and start a program.
func (t *Tracer) Adopt(p *Program, tid int) error {
	outcome := make(chan error, 1)
	t.order(func() { outcome <- t.adopt(p, tid) })
	select {
	case err := <-outcome:
		return err
	case <-t.ended:
		return errClosed
	}
}

func (t *Tracer) adopt(p *Program, tid int) error {
	if p.ending {
		return errClosed
	}
	pid := int(statusNumber(tid, "Tgid", 10))
	if errno := ptrace(unix.PTRACE_SEIZE, tid, traceOptions); errno != 0 {
		return fmt.Errorf("ptrace: %w", errno)
	}
	t.addThread(t.addProcess(p, pid), tid)
	t.place(tid)
	t.stir(p.Node)
	return nil
}

// Place calls a function for each thread now, and from now on for each that is adopted. The rest inherit from those.
func (t *Tracer) Place(place func(tid int)) {
	t.place = place
	for tid := range t.threads {
		place(tid)
	}
}

// End sends SIGTERM to all of a program, and SIGKILL to what is left after so long on its own clock. It does not wait.
func (t *Tracer) End(p *Program, grace time.Duration) {
	t.order(func() {
		if p.ending {
			return
		}
		p.ending = true
		t.signal(p, unix.SIGTERM, unix.SIGCONT)
		p.killer = t.timers.NewTimer(func() { t.signal(p, unix.SIGKILL) })
		if len(p.processes) > 0 {
			p.killer.Set(t.now() + grace)
		}
	})
}

func (t *Tracer) signal(p *Program, signals ...unix.Signal) {
	for _, process := range p.processes {
		for _, signal := range signals {
			_ = unix.Kill(process.pid, signal) // it may have ended
		}
	}
	t.stir(p.Node)
}

func (t *Tracer) addProcess(p *Program, pid int) *process {
	added := &process{pid: pid, program: p}
	p.processes, t.nodes[p.Node] = append(p.processes, added), append(t.nodes[p.Node], added)
	return added
}

func (t *Tracer) addThread(p *process, tid int) {
	th := &thread{tid: tid, process: p}
	th.wait.timer = t.timers.NewTimer(func() { t.timeOut(th) })
	t.threads[tid], p.threads = th, append(p.threads, th)
	if stop, seen := t.early[tid]; seen {
		delete(t.early, tid)
		t.stopped(tid, stop.status)
	}
}

// born adds what a thread has made: another thread, or a process.
func (t *Tracer) born(parent *process, tid int) {
	owner := parent
	if unix.Tgkill(parent.pid, tid, 0) != nil {
		owner = t.addProcess(parent.program, tid)
		owner.begun, owner.watched, owner.library = parent.begun, parent.watched, parent.library
	}
	if p := parent.program; p.ending && !parent.begun { // it was too late for the signal
		_ = unix.Kill(tid, unix.SIGKILL)
	}
	t.addThread(owner, tid)
}

func (t *Tracer) forget(th *thread) {
	p := th.process
	th.wait.timer.Stop()
	th.closeFiles()
	delete(t.threads, th.tid)
	if p.threads = without(p.threads, th); len(p.threads) > 0 {
		return
	}
	if p.handle != 0 {
		_ = unix.Close(p.handle)
	}
	p.alarm.stop()
	p.deletePosixTimers()
	owner := p.program
	t.nodes[owner.Node] = without(t.nodes[owner.Node], p)
	if owner.processes = without(owner.processes, p); len(owner.processes) == 0 {
		t.gone(owner)
	}
}

func (t *Tracer) gone(p *Program) {
	if p.killer != nil {
		p.killer.Stop()
	}
	p.dropTimerFiles(func(*timerFile) bool { return true })
	if p.Gone != nil {
		p.Gone()
	}
}

func without[T comparable](items []T, item T) []T {
	return slices.DeleteFunc(items, func(other T) bool { return other == item })
}

func (p *process) name() string {
	name, _ := os.ReadFile(fmt.Sprintf("/proc/%d/comm", p.pid)) // it may have been killed since
	return string(name[:max(len(name)-1, 0)])
}

// stray tells of something that cannot follow the clock.
func (p *process) stray(how string) {
	if tell := p.program.Strayed; tell != nil && !p.program.ending {
		tell(p.name() + " " + how)
	}
}

// file copies one of its descriptors. The caller closes the copy.
func (p *process) file(fd uint64) (int, bool) {
	var err error
	if p.handle == 0 {
		if p.handle, err = unix.PidfdOpen(p.pid, 0); err != nil {
			p.handle = 0
			return 0, false
		}
	}
	own, err := unix.PidfdGetfd(p.handle, int(int32(fd)), 0)
	if errors.Is(err, unix.EPERM) || errors.Is(err, unix.EMFILE) {
		p.stray("has a descriptor that the lab could not look at: " + err.Error())
	}
	return own, err == nil
}
