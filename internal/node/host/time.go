package host

import (
	"errors"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/rawio"
	"testbed/internal/node/feed"
	"testbed/internal/node/labtime"
)

// This file keeps the protocol's clock. A router that wakes late replays what it missed in order: each message at the
// time that it arrived, and each timer at the time that it was due. So lateness delays what a protocol sends, but does
// not change what it decides.

// openTime joins the lab's clock, if there is one.
func (h *Host) openTime() (err error) {
	l := h.loop
	if !h.joinsClock {
		l.time = labtime.Real()
		return nil
	}
	if l.time, err = labtime.Open(feed.ClockFD); err != nil {
		return err
	}
	if l.slot, err = feed.OpenSlot(feed.SlotFD, h.node.Address); err != nil {
		return err
	}
	return errors.Join(unix.Close(feed.ClockFD), unix.Close(feed.SlotFD))
}

// advance runs the timers up to a time.
func (l *loop) advance(to time.Duration) {
	if due, set := l.clock.Next(); set && due <= to {
		l.lag.Add(l.time.Now() - due)
		l.clock.Advance(due - 1)
		l.beforeTimers()
	}
	l.clock.Advance(to)
}

// arrived brings the protocol's clock to a neighbour's datagram, which was read at the given moment.
func (l *loop) arrived(d *rawio.Datagram, read time.Time) {
	stamp := labtime.Stamp(d, read)
	at := l.time.At(stamp)
	l.progress.Heard = max(l.progress.Heard, stamp)
	l.lag.Add(l.time.Now() - at)
	l.advance(at)
}

// catchUp takes in the datagrams that wait, and brings the protocol's clock to the present. It is false if some are left.
func (l *loop) catchUp() (whole bool) {
	const mostBatches = 32 // a flow faster than the router must not hold it here
	if l.receiving {       // a router that is off reads its feed between datagrams
		return false
	}
	l.receiving = true
	defer func() { l.receiving = false }()
	for range mostBatches {
		now, more := l.time.Now(), false
		for _, receive := range l.receivers {
			more = receive() || more
		}
		if !more {
			l.advance(now)
			return true
		}
	}
	return false
}

// noteTurn counts a long spell of work as lag. A protocol that hangs while nothing else falls due would show none.
// A stepped clock may jump just as a turn begins, and its stepper sees a hang itself.
func (l *loop) noteTurn(began time.Duration) {
	const long = 100 * time.Millisecond
	if took := l.time.Now() - began; took >= long && !l.time.Stepped() {
		l.lag.Add(took)
	}
}

// beginTurn holds a stepped clock until rest. It must come before anything is read, as the lab then no longer sees that.
func (l *loop) beginTurn() {
	if l.time.Stepped() {
		l.progress.Due = feed.Busy
		l.progress.Turns++
		l.slot.Publish(l.progress)
	}
}

// holdAt keeps an elastic clock near a time until rest, for work that the lab cannot see waiting.
func (l *loop) holdAt(now time.Duration) {
	if l.time.Elastic() && !l.time.Stepped() {
		l.progress.Due = min(l.progress.Due, now)
		l.slot.Publish(l.progress)
	}
}

// rest arranges to be woken for the next timer. An elastic lab does that itself, since only it knows when that time will come.
func (l *loop) rest() {
	due, set := l.clock.Next()
	if l.time.Elastic() {
		l.progress.Due = due
		if !set {
			l.progress.Due = labtime.Never
		}
		l.slot.Publish(l.progress)
	} else if set && (l.alarmSetFor == 0 || due < l.alarmSetFor) { // waking early now and then costs less than a call at every event
		l.alarmSetFor = max(due, 1)
		setting := unix.ItimerSpec{Value: unix.NsecToTimespec(int64(max(l.time.Until(due), 1)))}
		_, _, _ = unix.RawSyscall6(unix.SYS_TIMERFD_SETTIME, uintptr(l.alarm), 0, uintptr(unsafe.Pointer(&setting)), 0, 0, 0) // cannot fail
	}
}
