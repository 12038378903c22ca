package pace

import (
	"runtime"
	"time"

	"golang.org/x/sys/unix"
)

// A waiter passes the time while other processes work. Nothing tells of one that goes to sleep, so it has to look.
type waiter struct {
	fruitless int // looks since the last that found something done
}

func (w *waiter) begin() (end func()) {
	procs := runtime.GOMAXPROCS(0)
	if procs > 1 {
		return func() {}
	}
	runtime.GOMAXPROCS(2) // the lab's other goroutines must run while this one looks
	return runtime.SetDefaultGOMAXPROCS
}

func (w *waiter) progress() { w.fruitless = 0 }

func (w *waiter) pause(held time.Duration) {
	if held == 0 {
		w.fruitless = 0
	}
	if w.fruitless++; w.fruitless < 100 {
		_, _, _ = unix.RawSyscall(unix.SYS_SCHED_YIELD, 0, 0, 0)
		return
	}
	nap(min(held/8, time.Millisecond))
}

func nap(d time.Duration) {
	length := unix.NsecToTimespec(int64(d))
	_ = unix.Nanosleep(&length, nil) // a signal only makes the next look early
}
