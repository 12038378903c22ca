package tracer

import (
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// This file answers each of the ways in which a traced thread stops.

// ptrace fails for a thread that has been killed meanwhile. Its end is reported next, so callers need not look.
func ptrace(request, tid int, data uintptr) unix.Errno {
	_, _, errno := unix.RawSyscall6(unix.SYS_PTRACE, uintptr(request), uintptr(tid), 0, data, 0, 0)
	return errno
}

func eventMessage(tid int) int {
	message, _ := unix.PtraceGetEventMsg(tid)
	return int(message)
}

const atSystemCall = unix.SIGTRAP | 0x80

func (t *Tracer) stopped(tid int, status unix.WaitStatus) {
	event := int(status >> 16)
	if status.Stopped() && event == unix.PTRACE_EVENT_EXEC {
		t.takeOver(tid, eventMessage(tid))
	}
	th := t.threads[tid]
	switch {
	case th == nil:
		t.early[tid] = earlyStop{status, time.Now()}
		return
	case !status.Stopped():
		t.forget(th)
		return
	}
	t.stops[th.process.program.Node]++
	th.parked = false
	var signal unix.Signal
	switch cause := status.StopSignal(); {
	case event == unix.PTRACE_EVENT_SECCOMP:
		t.filtered(th)
	case cause == atSystemCall && th.after != nil:
		t.returning(th)
	case cause == atSystemCall:
		t.passing(th)
	case event == unix.PTRACE_EVENT_EXEC:
		th.after = (*call).begin // at the end of the call, where more can be made
	case event == unix.PTRACE_EVENT_STOP && cause != unix.SIGTRAP:
		th.suspend()
	case event == unix.PTRACE_EVENT_STOP:
	case event != 0:
		t.born(th.process, eventMessage(tid))
	default:
		signal = cause
		th.signalled(signal)
	}
	if !th.parked {
		th.resume(signal)
	}
}

func (th *thread) resume(signal unix.Signal) {
	request := unix.PTRACE_CONT
	if th.after != nil || th.process.watched {
		request = unix.PTRACE_SYSCALL
	}
	th.parked = false
	_ = ptrace(request, th.tid, uintptr(signal))
}

func (th *thread) interrupt() { _ = ptrace(unix.PTRACE_INTERRUPT, th.tid, 0) }

// suspend leaves a thread stopped as SIGSTOP would, until SIGCONT.
func (th *thread) suspend() {
	th.parked = true
	_ = ptrace(unix.PTRACE_LISTEN, th.tid, 0)
	if p := th.process; p.program.Stopped != nil && th.tid == p.pid {
		p.program.Stopped(p.name())
	}
}

// takeOver gives a thread that has called exec the id of its process, as the kernel has.
func (t *Tracer) takeOver(pid, former int) {
	th := t.threads[former]
	if th == nil || former == pid {
		return
	}
	if leader := t.threads[pid]; leader != nil { // whose end is not reported
		t.forget(leader)
	}
	th.closeFiles()
	delete(t.threads, former)
	th.tid, t.threads[pid] = pid, th
}

// filtered is for a call that the filter has stopped.
func (t *Tracer) filtered(th *thread) {
	if c := t.callOf(th); c != nil && th.process.begun {
		if handle := trapped[c.number()].handle; handle != nil {
			handle(c)
		}
		c.finish()
	}
}

// passing is for the start or the end of any call that a watched process makes.
func (t *Tracer) passing(th *thread) {
	var info struct {
		stage  uint8
		_      [23]byte
		number uint64
	}
	_, _, errno := unix.RawSyscall6(unix.SYS_PTRACE, unix.PTRACE_GET_SYSCALL_INFO, uintptr(th.tid), unsafe.Sizeof(info), uintptr(unsafe.Pointer(&info)), 0, 0)
	if handle := watched[info.number]; errno == 0 && info.stage == unix.PTRACE_SYSCALL_INFO_ENTRY && handle != nil {
		if c := t.callOf(th); c != nil {
			handle(c)
			c.finish()
		}
	}
}

func (t *Tracer) returning(th *thread) {
	after := th.after
	th.after = nil
	if c := t.callOf(th); c != nil {
		after(c)
		c.finish()
	} else if !th.process.program.ending && is32Bit(th.tid) {
		th.process.stray("is a 32-bit program")
	}
}
