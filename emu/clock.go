package emu

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"testbed/emu/internal/pace"
	"testbed/emu/internal/routers"
	"testbed/internal/node/labtime"
)

// A labClock is a lab's time, and what holds it. Its fields are set before time 0.
type labClock struct {
	*labtime.Keeper
	pacer  *pace.Pacer
	ticks  *pace.Hold // the first, so that the world changes before anything else that is due then
	chosen chosenClock
	epoch  time.Time // time 0

	ended atomic.Pointer[float64] // the whole run's slowdown
}

func (l *lab) openClock(context.Context) (err error) {
	c := l.clock
	if c.Keeper, err = labtime.New(); err != nil {
		return err
	}
	l.life.later(c.Close)
	if isStepped(l.plan.Scenario) {
		c.MoveInSteps()
	}
	if c.pacer, err = pace.New(c.Keeper, len(l.plan.Nodes)); err == nil {
		l.life.later(c.pacer.Close)
		c.ticks = c.pacer.Hold()
	}
	return err
}

// settleClock chooses the clock, now that the routers have shown whether they can follow it.
func (l *lab) settleClock(context.Context) (err error) {
	follow := !slices.ContainsFunc(l.processes.ownRouters(), func(r *routers.Router) bool {
		return !r.FollowsClock() || l.clock.Stepped() && !r.FollowsSteps()
	})
	if l.clock.chosen, err = chooseClock(l.plan.Scenario, l.medium.name, follow); err == nil {
		l.out.journal.printf("clock: %s (%s)", l.clock.chosen.name, l.clock.chosen.why)
	}
	return err
}

func (c *labClock) start() {
	c.epoch = time.Now()
	c.Start(labtime.WallAt(c.epoch), labtime.Pace{Factor: c.chosen.name.Factor(), Elastic: c.chosen.name.Waits()})
}

// stop fixes the run's slowdown, so that it leaves out the time taken to end.
func (c *labClock) stop() { c.ended.Store(new(c.overall())) }

// overall is wall time over lab time, since time 0.
func (c *labClock) overall() float64 {
	if ended := c.ended.Load(); ended != nil {
		return *ended
	} else if now := c.Now(); c.Elastic() && now > 0 {
		return float64(time.Since(c.epoch)) / float64(now)
	}
	return c.Factor()
}

// present is the slowdown to show: that of the last second, and once the run has ended that of the whole.
func (c *labClock) present() float64 {
	if ended := c.ended.Load(); ended != nil {
		return *ended
	}
	return c.Slowdown()
}

// onlyIfStepped is a hold for work that a clock that flows need not wait for. With any other it just sleeps.
func (c *labClock) onlyIfStepped() sleeper {
	if c.Stepped() {
		return c.pacer.Hold()
	}
	return c.Clock
}

// A sleeper is a clock, or a hold on one.
type sleeper interface {
	SleepUntil(ctx context.Context, at time.Duration) bool
}
