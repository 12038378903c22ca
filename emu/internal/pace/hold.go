package pace

import (
	"context"
	"sync/atomic"
	"time"

	"testbed/internal/node/labtime"
)

// A Hold keeps the clock near the next thing that one of the lab's goroutines has to do. It starts at time 0.
//
// A stepped clock stops exactly there, and gives the goroutine a turn, which lasts until it sets a later time. Those
// that are due at one instant take their turns in the order in which the holds were made.
type Hold struct {
	clock   *labtime.Clock
	due     atomic.Int64
	turn    chan struct{}
	changed chan struct{} // has room for one
}

// Hold adds one.
func (p *Pacer) Hold() *Hold {
	h := &Hold{clock: p.keeper.Clock, turn: make(chan struct{}), changed: make(chan struct{}, 1)}
	p.holds = append(p.holds, h)
	return h
}

// Until says that all is done up to a time.
func (h *Hold) Until(due time.Duration) {
	h.due.Store(int64(min(due, labtime.Never)))
	select {
	case h.changed <- struct{}{}:
	default:
	}
}

// Release lets the clock go.
func (h *Hold) Release() { h.Until(labtime.Never) }

// Turn gives a value when a stepped clock has stopped for the hold. That may be for a time that it has since put off.
func (h *Hold) Turn() <-chan struct{} { return h.turn }

// SleepUntil holds the clock for a time, and waits for that. It is false if the context is done.
func (h *Hold) SleepUntil(ctx context.Context, at time.Duration) bool {
	if h.Until(at); !h.clock.Stepped() {
		return h.clock.SleepUntil(ctx, at)
	}
	for {
		select {
		case <-ctx.Done():
			return false
		case <-h.turn:
			if h.clock.Now() >= at {
				return true
			}
		}
	}
}

// serve waits until the goroutine has done all that is due.
func (h *Hold) serve(ctx context.Context, now time.Duration) {
	for time.Duration(h.due.Load()) <= now && ctx.Err() == nil {
		select {
		case h.turn <- struct{}{}:
		case <-h.changed:
		case <-ctx.Done():
		}
	}
}
