package tracer

import (
	"time"

	"golang.org/x/sys/unix"
)

const machine = unix.AUDIT_ARCH_X86_64

// callLength is that of the instruction for a system call.
const callLength = 2

type registers struct{ all unix.PtraceRegs }

func (r *registers) number() uint64      { return r.all.Orig_rax }
func (r *registers) instruction() uint64 { return r.all.Rip }
func (r *registers) stack() uint64       { return r.all.Rsp }
func (r *registers) resultAt() *uint64   { return &r.all.Rax }

func (r *registers) argumentAt(i int) *uint64 {
	return [...]*uint64{&r.all.Rdi, &r.all.Rsi, &r.all.Rdx, &r.all.R10, &r.all.R8, &r.all.R9}[i]
}

// aim has a thread that has finished one call make another, by the instruction at an address.
func (r *registers) aim(at, number uint64) { r.all.Rip, r.all.Rax = at, number }

func (c *call) setNumber(number uint64) { c.all.Orig_rax, c.changed = number, true }

// opening is the calls that open a file, and the place of its path.
var opening = map[uint64]int{unix.SYS_OPEN: 0, unix.SYS_CREAT: 0, unix.SYS_OPENAT: 1, unix.SYS_OPENAT2: 1}

// olderCalls are those that newer machines do without.
func olderCalls() map[uint64]trap {
	return map[uint64]trap{
		unix.SYS_SELECT:     {given(4), countingDown(4, timeval, clearSets)},
		unix.SYS_POLL:       {positive(2), forMilliseconds(2)},
		unix.SYS_EPOLL_WAIT: {positive(3), forMilliseconds(3)},
		unix.SYS_TIME:       {always, timeInSeconds},
		unix.SYS_ALARM:      {always, alarm},
	}
}

func timeInSeconds(c *call) {
	c.tell(func(c *call, now time.Duration) {
		seconds := (now + c.tracer.options.Clock.Date()) / time.Second
		if at := c.argument(0); at != 0 {
			write(c.thread, at, uint64(seconds))
		}
		c.answer(int64(seconds))
	})
}

func alarm(c *call) {
	m, now, seconds := c.alarmOf(), c.now(), time.Duration(uint32(c.argument(0)))
	var left time.Duration
	if due, armed := m.next.Due(); armed {
		left = max((due - now).Round(time.Second), time.Second)
	}
	if m.stop(); seconds > 0 {
		m.arm(now, now+seconds*time.Second, 0)
	}
	c.answer(int64(left / time.Second))
}
