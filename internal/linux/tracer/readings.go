package tracer

import (
	"math/bits"
	"time"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/vdso"
)

// This file is the calls that read the time. Most programs ask the library instead.

// readCost is the lab time that each reading takes in a loop that waits for a clock that stands. It is paid in lumps.
const readCost = 100 * time.Nanosecond

// A reading is how often a thread has been given one time.
type reading struct {
	of      time.Duration
	repeats int
	put     func(*call, time.Duration) // answers the call, while the thread is kept waiting
}

// ahead is what a clock reads more than the monotonic one, unless it counts processor time.
func (t *Tracer) ahead(id uint64) (by time.Duration, follows bool) {
	bit := uint64(1) << uint32(id)
	if bit&vdso.DateClocks != 0 {
		return t.options.Clock.Date(), true
	}
	return 0, bit&vdso.UptimeClocks != 0
}

func followedClocks() (ids []uint32) {
	for id := range uint32(bits.Len(vdso.DateClocks | vdso.UptimeClocks)) {
		if (vdso.DateClocks|vdso.UptimeClocks)>>id&1 != 0 {
			ids = append(ids, id)
		}
	}
	return ids
}

// tell answers a call that reads the time: at once, or after a while if the thread does little else.
func (c *call) tell(put func(c *call, now time.Duration)) {
	r, now, library := &c.reading, c.now(), c.process.library
	if library.InHost(c.instruction()) { // it wants the wall's time, on a host that has no quick way to read it
		return
	}
	if now != r.of {
		r.of, r.repeats = now, 0
	}
	if r.repeats++; r.repeats < vdso.ReadsPerCall && !library.InOwn(c.instruction()) {
		put(c, now)
		return
	}
	r.put, c.parked = put, true
	c.wait.timer.Set(now + vdso.ReadsPerCall*readCost)
}

func (t *Tracer) answerLate(th *thread) {
	put := th.reading.put
	th.reading = reading{}
	if c := t.callOf(th); c != nil {
		put(c, c.now())
		c.finish()
	}
	th.resume(0)
}

func clockGettime(c *call) {
	if ahead, follows := c.tracer.ahead(c.argument(0)); follows {
		c.tell(func(c *call, now time.Duration) {
			c.answerIf(write(c.thread, c.argument(1), spanOf(now+ahead, timespec)))
		})
	}
}

func gettimeofday(c *call) {
	c.tell(func(c *call, now time.Duration) {
		if zone := c.argument(1); zone != 0 {
			write(c.thread, zone, uint64(0))
		}
		c.answerIf(write(c.thread, c.argument(0), spanOf(now+c.tracer.options.Clock.Date(), timeval)))
	})
}

// times returns ticks since some moment. The processor times that it fills in stay the kernel's.
func times(c *call) {
	const tick = 10 * time.Millisecond
	c.then(func(c *call) {
		if c.result() != -int64(unix.EFAULT) {
			c.setResult(int64(c.now() / tick))
		}
	})
}

// sysinfo's structure starts with the uptime.
func sysinfo(c *call) {
	info := c.argument(0)
	c.then(func(c *call) {
		if c.result() == 0 {
			write(c.thread, info, uint64(c.now()/time.Second))
		}
	})
}

// uncovered lets a call through, and says that it cannot follow the clock.
func uncovered(how string) func(*call) { return func(c *call) { c.process.stray(how) } }
