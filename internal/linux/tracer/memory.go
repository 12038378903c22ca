package tracer

import (
	"math"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// This file reads and writes a stopped thread's memory. A bad address is the program's own fault, and is left to the
// kernel to refuse.

func (th *thread) copy(how uintptr, at uint64, data []byte) bool {
	if len(data) == 0 {
		return true
	}
	local, remote := unix.Iovec{Base: &data[0]}, unix.RemoteIovec{Base: uintptr(at), Len: len(data)}
	local.SetLen(len(data))
	n, _, errno := unix.RawSyscall6(how, uintptr(th.tid), uintptr(unsafe.Pointer(&local)), 1, uintptr(unsafe.Pointer(&remote)), 1, 0)
	if errno == unix.EPERM {
		th.process.stray("keeps its memory from the lab, which lacks CAP_SYS_PTRACE")
	}
	return int(n) == len(data)
}

func (th *thread) readBytes(at uint64, data []byte) bool {
	return th.copy(unix.SYS_PROCESS_VM_READV, at, data)
}
func (th *thread) writeBytes(at uint64, data []byte) bool {
	return th.copy(unix.SYS_PROCESS_VM_WRITEV, at, data)
}

// A record is a structure of the kernel's interface, made of whole words.
type record interface {
	int32 | uint64 | span | [2]span | signalEvent | messageHeader | [2]uint64
}

func bytesOf[T record](value *T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(value)), unsafe.Sizeof(*value))
}

func read[T record](th *thread, at uint64) (value T, ok bool) {
	ok = th.readBytes(at, bytesOf(&value))
	return value, ok
}

func write[T record](th *thread, at uint64, value T) bool { return th.writeBytes(at, bytesOf(&value)) }

// A span is a timespec or a timeval.
type span struct{ seconds, fraction int64 }

// The units of a span's fraction.
const (
	timespec = time.Nanosecond
	timeval  = time.Microsecond
)

// never is later than any reading, and leaves room to add one.
const never time.Duration = math.MaxInt64 / 2

func (s span) duration(unit time.Duration) (d time.Duration, valid bool) {
	if s.seconds < 0 || s.fraction < 0 || s.fraction >= int64(time.Second/unit) {
		return 0, false
	}
	return time.Duration(min(s.seconds, int64(never/time.Second)))*time.Second + time.Duration(s.fraction)*unit, true
}

func spanOf(d, unit time.Duration) span {
	d = max(d, 0)
	return span{int64(d / time.Second), int64(d % time.Second / unit)}
}

// durationAt reads the span that an argument points to.
func (c *call) durationAt(argument int, unit time.Duration) (time.Duration, bool) {
	if s, ok := read[span](c.thread, c.argument(argument)); ok {
		return s.duration(unit)
	}
	return 0, false
}
