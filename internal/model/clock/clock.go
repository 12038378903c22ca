// Package clock is a virtual clock with timers. The simulator runs it as fast as it can; the real-time
// engines and the router advance it to the wall clock.
package clock

import (
	"math"
	"time"
)

// A Clock runs timers in order of time; timers set for the same instant run in the order they were set.
// The zero value stands at time 0. It is not safe for concurrent use.
type Clock struct {
	now time.Duration
	// Most timers that run are a channel's, set moments ahead; most that wait are routers'. Kept apart, the first
	// need not be sifted through the second.
	soon, later queue
	wheel       wheel // in front of later
	sets        uint64
	// spent is the queue, if any, whose top entry is that of the latest timer to run. That often sets another for
	// moments later, which can then take the entry with no sifting.
	spent *queue
}

const soon = 50 * time.Millisecond

// A Timer calls its function once each time that it is set.
type Timer struct {
	turn     turn
	queue    *queue // nil if it is not set
	index    int32
	unsorted bool // its queue is a slot of the wheel
	clock    *Clock
	run      func()
}

// Now is the time of the timer that is running, or else the time last advanced to.
func (c *Clock) Now() time.Duration { return c.now }

// NewTimer returns a timer that is not set.
func (c *Clock) NewTimer(run func()) *Timer { return &Timer{clock: c, run: run} }

// At calls run once, at the given time.
func (c *Clock) At(at time.Duration, run func()) { c.NewTimer(run).Set(at) }

// first is nil if no timer is set.
func (c *Clock) first() *Timer {
	if c.spent != nil {
		c.spent.removeAt(0)
		c.spent = nil
	}
	for {
		t := c.firstSorted()
		if c.wheel.count == 0 || t != nil && t.turn.at < c.wheel.unopened {
			return t
		}
		c.wheel.open(&c.later)
	}
}

func (c *Clock) firstSorted() *Timer {
	t := c.soon.first()
	if len(c.later) > 0 && (t == nil || c.later[0].before(t.turn)) {
		if other := c.later.first(); t == nil || other.turn.before(t.turn) {
			return other
		}
	}
	return t
}

// Next is the time of the earliest timer.
func (c *Clock) Next() (time.Duration, bool) {
	if t := c.first(); t != nil {
		return t.turn.at, true
	}
	return 0, false
}

// Advance runs every timer due up to and including the given time. It never moves the clock back.
func (c *Clock) Advance(to time.Duration) { c.AdvanceSome(to, math.MaxInt) }

// AdvanceSome is Advance for at most so many timers. It reports whether it has got to the time.
func (c *Clock) AdvanceSome(to time.Duration, most int) (there bool) {
	for t := c.first(); t != nil && t.turn.at <= to; t = c.first() {
		if most == 0 {
			return false
		}
		most--
		c.now = t.turn.at
		c.spent, t.queue = t.queue, nil
		t.run()
	}
	c.now = max(c.now, to)
	return true
}

// Set arms the timer, replacing any earlier setting. A time in the past means now.
func (t *Timer) Set(at time.Duration) {
	c, was := t.clock, t.turn.at
	c.sets++
	t.turn = turn{at: max(at, c.now), order: c.sets}
	if t.queue == nil || t.turn.at < was {
		c.place(t)
	}
}

// PutOff is Set for a timer that is set, and for no later than the new time. Otherwise it does nothing, and reports false.
// It is small enough to be inlined.
func (t *Timer) PutOff(at time.Duration) bool {
	if t.queue == nil || at < t.turn.at {
		return false
	}
	t.clock.sets++
	t.turn = turn{at, t.clock.sets}
	return true
}

// place is for a timer that was not set, or has been brought forward.
func (c *Clock) place(t *Timer) {
	if t.unsorted {
		c.wheel.remove(t)
	}
	switch {
	case t.queue != nil:
		t.queue.bringForward(t)
	case t.turn.at-c.now < soon && c.spent == &c.soon:
		c.spent, t.queue = nil, &c.soon
		c.soon.settle(0, entry{t.turn, t})
	case t.turn.at-c.now < soon:
		c.soon.add(t)
	case len(c.later)+c.wheel.count < fewTimers || !c.wheel.add(t):
		c.later.add(t)
	}
}

// Stop disarms the timer, if it is set.
func (t *Timer) Stop() {
	if t.unsorted {
		t.clock.wheel.remove(t)
	} else if t.queue != nil {
		t.queue.removeAt(int(t.index))
		t.queue = nil
	}
}

// Due is the time that the timer is set for.
func (t *Timer) Due() (time.Duration, bool) {
	if t.queue == nil {
		return 0, false
	}
	return t.turn.at, true
}
