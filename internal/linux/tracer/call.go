package tracer

import (
	"math"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A call is a thread that is stopped at the start or the end of a system call.
type call struct {
	*thread
	tracer *Tracer
	registers
	changed bool
}

const generalRegisters = 1 // NT_PRSTATUS

// transfer gets or sets a thread's registers of one kind, and returns their size.
func transfer[T registers | int32](request, tid int, kind uintptr, value *T) (size uintptr) {
	room := unix.Iovec{Base: (*byte)(unsafe.Pointer(value))}
	room.SetLen(int(unsafe.Sizeof(*value)))
	if _, _, errno := unix.RawSyscall6(unix.SYS_PTRACE, uintptr(request), uintptr(tid), kind, uintptr(unsafe.Pointer(&room)), 0, 0); errno != 0 {
		return 0
	}
	return uintptr(room.Len)
}

func is32Bit(tid int) bool {
	var r registers
	size := transfer(unix.PTRACE_GETREGSET, tid, generalRegisters, &r)
	return size != 0 && size < unsafe.Sizeof(r)
}

// callOf is nil if the thread has been killed, or is not of this program's kind. The call is good until the next.
func (t *Tracer) callOf(th *thread) *call {
	c := &t.call
	c.thread, c.tracer, c.changed = th, t, false
	if transfer(unix.PTRACE_GETREGSET, th.tid, generalRegisters, &c.registers) != unsafe.Sizeof(c.registers) {
		return nil
	}
	return c
}

func (c *call) finish() {
	if c.changed {
		transfer(unix.PTRACE_SETREGSET, c.tid, generalRegisters, &c.registers)
	}
}

func (c *call) now() time.Duration { return c.tracer.now() }

func (c *call) argument(i int) uint64 { return *c.argumentAt(i) }

func (c *call) setArgument(i int, value uint64) { *c.argumentAt(i), c.changed = value, true }

func (c *call) arguments() (all [6]uint64) {
	for i := range all {
		all[i] = c.argument(i)
	}
	return all
}

// result is negative for an error's number.
func (c *call) result() int64 { return int64(*c.resultAt()) }

func (c *call) setResult(value int64) { *c.resultAt(), c.changed = uint64(value), true }

// answer has the kernel skip the call.
func (c *call) answer(value int64) {
	c.setNumber(math.MaxUint64)
	c.setResult(value)
}

// answerIf answers 0, or that an address was bad.
func (c *call) answerIf(written bool) {
	if written {
		c.answer(0)
	} else {
		c.answer(-int64(unix.EFAULT))
	}
}

// replace makes another call in its place. Compiled code expects its registers back as they were.
func (c *call) replace(number uint64, arguments ...uint64) {
	before := c.registers
	c.setNumber(number)
	for i, value := range arguments {
		c.setArgument(i, value)
	}
	c.then(func(c *call) {
		result := c.result()
		c.registers = before
		c.setResult(result)
	})
}

// then adds something to do at the end of the call.
func (c *call) then(next func(*call)) {
	if first := c.after; first != nil {
		c.after = func(c *call) {
			first(c)
			next(c)
		}
	} else {
		c.after = next
	}
}
