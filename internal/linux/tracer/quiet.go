package tracer

import (
	"sync"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"
)

// quiet keeps the kernel from sending this process SIGCHLD at every stop, while any tracer's thread is lent. A borrower
// looks for itself, and the signal would cost as much as the rest of the stop.
var quiet struct {
	mutex sync.Mutex
	loans atomic.Int32
}

func hush() (end func()) {
	count := func(change int32) {
		quiet.mutex.Lock()
		defer quiet.mutex.Unlock()
		setNoChildStop(quiet.loans.Add(change) > 0)
	}
	count(1)
	return func() { count(-1) }
}

// setNoChildStop leaves Go's handler as it is.
func setNoChildStop(on bool) {
	const flag, maskSize = 1, 8 // SA_NOCLDSTOP
	var action struct{ handler, flags, restorer, mask uint64 }
	if _, _, errno := unix.RawSyscall6(unix.SYS_RT_SIGACTION, uintptr(unix.SIGCHLD), 0, uintptr(unsafe.Pointer(&action)), maskSize, 0, 0); errno != 0 {
		return
	}
	if action.flags &^= flag; on {
		action.flags |= flag
	}
	_, _, _ = unix.RawSyscall6(unix.SYS_RT_SIGACTION, uintptr(unix.SIGCHLD), uintptr(unsafe.Pointer(&action)), 0, maskSize, 0, 0)
}
