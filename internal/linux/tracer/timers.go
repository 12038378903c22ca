package tracer

import (
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"testbed/internal/model/clock"
)

// This file is the timers that send signals: alarms, interval timers and POSIX timers. The kernel's are never armed.

// A timer is any of a program's.
type timer struct {
	next     *clock.Timer
	interval time.Duration
	ahead    time.Duration // what its clock reads more than the monotonic one
	missed   uint64        // of its periods, when it last fired
}

// newTimer calls fire with the number of periods that have ended.
func (t *Tracer) newTimer(node int, ahead time.Duration, fire func(periods uint64)) *timer {
	m := &timer{ahead: ahead}
	m.next = t.timers.NewTimer(func() {
		if due := t.timers.Now(); m.interval > 0 {
			m.missed = uint64(max(t.now()-due, 0) / m.interval)
			m.next.Set(due + time.Duration(m.missed+1)*m.interval)
		}
		t.stir(node)
		fire(m.missed + 1)
	})
	return m
}

// stop may be called on nil.
func (m *timer) stop() {
	if m != nil {
		m.next.Stop()
	}
}

// state is its interval and the time that is left, which for a timer that is armed is never 0.
func (m *timer) state(now, unit time.Duration) (setting [2]span) {
	setting[0] = spanOf(m.interval, unit)
	if due, armed := m.next.Due(); armed {
		setting[1] = spanOf(max(due-now, unit), unit)
	}
	return setting
}

func (m *timer) arm(now, at, interval time.Duration) {
	m.interval, m.missed = interval, 0
	m.next.Set(max(at, now))
}

// set answers a call that points to a new setting, and perhaps to room for the old. It is false for a bad setting.
func (c *call) set(m *timer, setting, old uint64, unit time.Duration, absolute bool) bool {
	spans, readable := read[[2]span](c.thread, setting)
	interval, validInterval := spans[0].duration(unit)
	value, validValue := spans[1].duration(unit)
	switch now := c.now(); {
	case !readable:
		c.answerIf(false)
		return false
	case !validInterval || !validValue:
		c.answer(-int64(unix.EINVAL))
		return false
	default:
		c.answerIf(old == 0 || write(c.thread, old, m.state(now, unit)))
		switch {
		case value == 0:
			m.interval = interval
			m.stop()
		case absolute:
			m.arm(now, value-m.ahead, interval)
		default:
			m.arm(now, now+value, interval)
		}
		return true
	}
}

// alarmOf is the one timer that alarm and setitimer share.
func (c *call) alarmOf() *timer {
	p := c.process
	if p.alarm == nil {
		p.alarm = c.tracer.newTimer(p.program.Node, 0, func(uint64) { _ = unix.Kill(p.pid, unix.SIGALRM) })
	}
	return p.alarm
}

func setitimer(c *call) {
	if m := c.alarmOf(); c.argument(1) != 0 {
		c.set(m, c.argument(1), c.argument(2), timeval, false)
	} else { // Linux takes no setting to mean none
		c.answerIf(c.argument(2) == 0 || write(c.thread, c.argument(2), m.state(c.now(), timeval)))
		m.stop()
	}
}

func getitimer(c *call) {
	c.answerIf(write(c.thread, c.argument(1), c.alarmOf().state(c.now(), timeval)))
}

// A signalEvent is the start of a sigevent.
type signalEvent struct {
	value       uint64
	signal, how int32
	thread, _   int32
}

// The ways in which a POSIX timer tells of its end.
const bySignal, byNothing, toThread = 0, 1, 4

// timerCreate has the kernel make a timer, for its id and its checks.
func timerCreate(c *call) {
	ahead, follows := c.tracer.ahead(c.argument(0))
	event, given := read[signalEvent](c.thread, c.argument(1))
	idAt := c.argument(2)
	c.then(func(c *call) {
		id, ok := read[int32](c.thread, idAt)
		if !ok || !follows || c.result() != 0 {
			return
		}
		if !given {
			event = signalEvent{value: uint64(id), signal: int32(unix.SIGALRM), how: bySignal}
		}
		p := c.process
		if p.posixTimers == nil {
			p.posixTimers = map[int32]*timer{}
		}
		p.posixTimers[id] = c.tracer.newTimer(p.program.Node, ahead, p.notifier(id, event))
	})
}

// notifier sends what the kernel's timer would.
func (p *process) notifier(id int32, event signalEvent) func(periods uint64) {
	const fromTimer = -2 // SI_TIMER
	tid := 0
	for _, th := range p.threads {
		if event.how == toThread && statusNumber(th.tid, "NSpid", 10) == uint64(event.thread) {
			tid = th.tid
		}
	}
	return func(periods uint64) {
		info := struct {
			signal, _, code, _, id, overrun int32
			value                           uint64
			_                               [96]byte
		}{signal: event.signal, code: fromTimer, id: id, overrun: int32(periods - 1), value: event.value}
		if event.how == toThread { // these fail only if it has ended
			_, _, _ = unix.RawSyscall6(unix.SYS_RT_TGSIGQUEUEINFO, uintptr(p.pid), uintptr(tid), uintptr(event.signal), uintptr(unsafe.Pointer(&info)), 0, 0)
		} else if event.how != byNothing {
			_, _, _ = unix.RawSyscall(unix.SYS_RT_SIGQUEUEINFO, uintptr(p.pid), uintptr(event.signal), uintptr(unsafe.Pointer(&info)))
		}
	}
}

// onPosixTimer leaves to the kernel a timer that counts processor time, or does not exist.
func onPosixTimer(handle func(*call, *timer)) func(*call) {
	return func(c *call) {
		if m := c.process.posixTimers[int32(c.argument(0))]; m != nil {
			handle(c, m)
		}
	}
}

func timerSettime(c *call, m *timer) {
	c.set(m, c.argument(2), c.argument(3), timespec, c.argument(1)&unix.TIMER_ABSTIME != 0)
}

func timerGettime(c *call, m *timer) {
	c.answerIf(write(c.thread, c.argument(1), m.state(c.now(), timespec)))
}

func timerGetoverrun(c *call, m *timer) { c.answer(int64(m.missed)) }

func timerDelete(c *call, m *timer) {
	m.stop()
	delete(c.process.posixTimers, int32(c.argument(0)))
}

func (p *process) deletePosixTimers() {
	for _, m := range p.posixTimers {
		m.stop()
	}
	p.posixTimers = nil
}
