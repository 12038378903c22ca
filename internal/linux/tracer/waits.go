package tracer

import (
	"time"

	"golang.org/x/sys/unix"

	"testbed/internal/model/clock"
)

// This file is the calls that wait until something happens or a time has passed.

// slack is how late Linux lets a wait end. Without it, a loop of very short sleeps would run more often than it can.
const slack = 50 * time.Microsecond

// pollSlack is that for a wait on descriptors, to which Linux allows a thousandth of its length, until its next tick.
func pollSlack(d time.Duration) time.Duration { return min(max(d/1000, slack), time.Millisecond) }

// A loop that looks at its descriptors without waiting must let time pass, or it would never end. After so many looks in
// a row, one in every few waits a moment.
const freeLooks, looksPerPause, lookPause = 16, 4, 50 * time.Microsecond

// The results with which the kernel leaves a call that a signal has interrupted.
const (
	firstRestart, lastRestart = -516, -512
	restartUnlessHandled      = -514 // ERESTARTNOHAND
)

// A wait is one that a thread is in.
type wait struct {
	timer    *clock.Timer
	deadline time.Duration
	over     bool
	looks    int // in a row, that were not meant to wait
}

// A brokenWait is one that the kernel will make again, because the signal that interrupted it had no handler.
type brokenWait struct {
	at        uint64
	arguments [6]uint64
	deadline  time.Duration
}

// await interrupts the call at a deadline, and then has it fail with an error, or return 0. The caller takes the call's
// own limit away, after this has noted the registers to put back. ended may be nil.
func (c *call) await(deadline, late time.Duration, failure unix.Errno, ended func(c *call, timedOut bool)) {
	before, made := c.registers, brokenWait{c.instruction(), c.arguments(), deadline}
	if b := c.broken; b != nil && b.at == made.at && b.arguments == made.arguments {
		made.deadline = b.deadline
	}
	c.broken, c.wait.deadline, c.wait.over, c.wait.looks = nil, made.deadline, false, 0
	c.wait.timer.Set(max(made.deadline, c.now()) + late)
	c.then(func(c *call) {
		c.wait.timer.Stop()
		result := c.result()
		interrupted := result == -int64(unix.EINTR) || result >= firstRestart && result <= lastRestart
		if interrupted && c.wait.over {
			result = -int64(failure)
		} else if interrupted {
			result, c.broken = restartUnlessHandled, new(made)
		}
		c.registers = before
		c.setResult(result)
		if ended != nil {
			ended(c, interrupted && c.wait.over)
		}
	})
}

func (t *Tracer) timeOut(th *thread) {
	t.stir(th.process.program.Node)
	if th.reading.put != nil {
		t.answerLate(th)
		return
	}
	th.wait.over = true
	th.interrupt()
}

// signalled forgets a broken wait if the program will see it fail, and so may make the same one afresh.
func (th *thread) signalled(signal unix.Signal) {
	if th.broken != nil && statusNumber(th.tid, "SigCgt", 16)&(1<<(signal-1)) != 0 {
		th.broken = nil
	}
}

// forMilliseconds is for a call whose limit is an argument itself.
func forMilliseconds(limit int) func(*call) {
	return func(c *call) {
		d := time.Duration(int32(c.argument(limit))) * time.Millisecond
		c.await(c.now()+d, pollSlack(d), 0, nil)
		c.setArgument(limit, ^uint64(0))
	}
}

// forSpan is for a call that is pointed to a timespec.
func forSpan(limit int, failure unix.Errno) func(*call) {
	return func(c *call) {
		if d, ok := c.durationAt(limit, timespec); ok && d > 0 {
			c.await(c.now()+d, slack, failure, nil)
			c.setArgument(limit, 0)
		}
	}
}

// countingDown is for a call that leaves in its limit the time that was not used. expired may be nil.
func countingDown(limit int, unit time.Duration, expired func(*call, [6]uint64)) func(*call) {
	return func(c *call) {
		d, ok := c.durationAt(limit, unit)
		looks, late := 0, pollSlack(d)
		if d == 0 {
			c.wait.looks++
			looks, late = c.wait.looks, late+lookPause
		}
		if !ok || d == 0 && (looks < freeLooks || looks%looksPerPause != 0) {
			return
		}
		defer func() { c.wait.looks = looks }()
		given := c.arguments()
		c.await(c.now()+d, late, 0, func(c *call, timedOut bool) {
			write(c.thread, given[limit], spanOf(c.wait.deadline-c.now(), unit))
			if timedOut && expired != nil {
				expired(c, given)
			}
		})
		c.setArgument(limit, 0)
	}
}

// clearSets does what select does when nothing is ready. Like the kernel, it goes no further than the process's table.
func clearSets(c *call, given [6]uint64) {
	const bitsInWord = 64
	p, count := c.process, int(int32(given[0]))
	if count > max(p.files, bitsInWord) {
		p.files = int(statusNumber(c.tid, "FDSize", 10))
		count = min(count, p.files)
	}
	none := make([]byte, (count+bitsInWord-1)/bitsInWord*8)
	for _, set := range given[1:4] {
		if set != 0 {
			c.writeBytes(set, none)
		}
	}
}

// until is for a call that is pointed to a reading of a clock.
func (c *call) until(limit int, id uint64) {
	at, ok := c.durationAt(limit, timespec)
	if ahead, follows := c.tracer.ahead(id); ok && follows {
		c.await(at-ahead, slack, unix.ETIMEDOUT, nil)
		c.setArgument(limit, 0)
	}
}

func untilDate(limit int) func(*call) { return func(c *call) { c.until(limit, unix.CLOCK_REALTIME) } }

// untilReading is for a call that is given the clock too.
func untilReading(limit, id int) func(*call) { return func(c *call) { c.until(limit, c.argument(id)) } }

// The operations on a futex that take a limit.
const (
	futexWait, futexLockPI, futexWaitBitset, futexWaitRequeuePI, futexLockPI2 = 0, 6, 9, 11, 13

	futexOperation, futexByDate = 0x7f, 0x100
)

func futex(c *call) {
	const limit = 3
	switch flags := c.argument(1); {
	case flags&futexOperation == futexWait:
		forSpan(limit, unix.ETIMEDOUT)(c)
	case flags&futexOperation == futexLockPI || flags&futexByDate != 0:
		c.until(limit, unix.CLOCK_REALTIME)
	default:
		c.until(limit, unix.CLOCK_MONOTONIC)
	}
}

func nanosleep(c *call) {
	if d, ok := c.durationAt(0, timespec); ok {
		c.sleep(c.now()+d, c.argument(1))
	}
}

func clockNanosleep(c *call) {
	d, ok := c.durationAt(2, timespec)
	switch ahead, follows := c.tracer.ahead(c.argument(0)); {
	case !ok || !follows:
	case c.argument(1)&unix.TIMER_ABSTIME != 0:
		c.sleep(d-ahead, 0)
	default:
		c.sleep(c.now()+d, c.argument(3))
	}
}

// sleep polls nothing instead, since a sleep cannot be without a limit.
func (c *call) sleep(deadline time.Duration, remainder uint64) {
	c.await(deadline, slack, 0, func(c *call, timedOut bool) {
		if !timedOut && remainder != 0 {
			write(c.thread, remainder, spanOf(c.wait.deadline-c.now(), timespec))
		}
	})
	c.setNumber(unix.SYS_PPOLL)
	for i := range 4 {
		c.setArgument(i, 0)
	}
}
