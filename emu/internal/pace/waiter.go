package pace

import (
	"time"

	"golang.org/x/sys/unix"

	"testbed/internal/node/labtime"
)

// A waiter passes the time while the nodes work. Nothing tells of a thread that goes to sleep, so it has to look.
//
// To yield the core is quickest. But a busy stranger on that core would then take a whole time slice at each step, so
// while yields are long it naps instead.
type waiter struct {
	fruitless int          // looks since the last that found something done
	quietFrom labtime.Wall // when the first of those was
	long      int          // how many more of the recent yields were long than the few that a lab's own work explains
	napsUntil labtime.Wall
}

func (w *waiter) progress() { w.fruitless = 0 }

func (w *waiter) pause(held time.Duration) {
	const (
		mostYields, longWeight, mostLong = 50, 16, 64
		slice, shortestNap, napsFor      = 1500 * time.Microsecond, 15 * time.Microsecond, 500 * time.Millisecond
	)
	if w.fruitless++; held == 0 {
		w.fruitless = 0
	}
	began := labtime.WallNow()
	if w.fruitless <= 1 {
		w.quietFrom = began
	}
	if w.fruitless > mostYields || began < w.napsUntil {
		// Not by the whole hold: a program that keeps stopping would wait out a long nap each time.
		nap(min(max(time.Duration(began-w.quietFrom)/4, shortestNap), time.Millisecond))
		return
	}
	_, _, _ = unix.RawSyscall(unix.SYS_SCHED_YIELD, 0, 0, 0)
	if ended := labtime.WallNow(); time.Duration(ended-began) < slice {
		w.long = max(w.long-1, 0)
	} else if w.long += longWeight; w.long > mostLong {
		w.long, w.napsUntil = 0, ended+labtime.Wall(napsFor)
	}
}

func nap(d time.Duration) {
	length := unix.NsecToTimespec(int64(d))
	_ = unix.Nanosleep(&length, nil) // a signal only makes the next look early
}
