package pace

import (
	"slices"
	"sync/atomic"
	"time"

	"testbed/internal/model/ethernet"
	"testbed/internal/model/forward"
	"testbed/internal/model/mac"
	"testbed/internal/node/feed"
	"testbed/internal/node/labtime"
)

// A Router is a process that follows the lab's clock. No method may block.
type Router interface {
	// Progress is what it has published, and whether a message that holds the clock is on its way, in either direction.
	Progress() (progress feed.Progress, inFlight bool)
	// Wake has it run its timers.
	Wake()
	// Nudge has it read its sockets too, and then report everything up to that moment as heard.
	Nudge(labtime.Wall)
	Up() bool
	PID() int
}

// A follower is what the lab knows of one router's work.
type follower struct {
	router Router
	rules  forward.Rules

	frames []unheard // oldest first
	input  bool      // a packet waits in its TUN device
	obeyed uint64
	owing  bool // it has input or a message to take, since owedAt
	owedAt time.Duration

	due, rung time.Duration // its next timer, and the last that it was woken for
	deadline  time.Duration
	holding   bool

	excused, givenUp atomic.Bool
}

type unheard struct {
	written  labtime.Wall
	deadline time.Duration
}

// wokenBy is false for data that the kernel forwards by itself, and for a piece of a message, which the kernel keeps
// until the others come.
func (f *follower) wokenBy(frame *mac.Frame, addressing forward.Addressing) bool {
	packet, ok := ethernet.Packet(frame)
	if !ok || f.router == nil {
		return false
	}
	action := f.rules.Decide(packet, addressing)
	return action == forward.Wrapped || action == forward.Control && !packet.Body().More
}

func (f *follower) expect(written labtime.Wall, deadline time.Duration) {
	if f.excused.Load() && len(f.frames) > 0 { // it may never read again, and the list must not grow for ever
		f.frames[len(f.frames)-1].written = written
		return
	}
	f.frames = append(f.frames, unheard{written, deadline})
}

// window is how late its broadcasts and timers may be. Where those carry data, their lateness would be that data's delay.
func (f *follower) window() time.Duration {
	if f.rules.Floods {
		return prompt
	}
	return Window
}

// review works out the router's deadline, wakes it if a timer is due, and reports whether it has work.
func (f *follower) review(now time.Duration) (working bool) {
	progress, inFlight := f.router.Progress()
	f.due = max(progress.Due, 0)
	f.deadline = f.due + f.window()
	f.frames = slices.DeleteFunc(f.frames, func(u unheard) bool { return u.written <= progress.Heard })
	for _, u := range f.frames {
		f.deadline = min(f.deadline, u.deadline)
	}
	if !f.owing || progress.Obeyed != f.obeyed {
		f.owedAt, f.obeyed = now, progress.Obeyed
	}
	f.owing, f.input = inFlight || f.input, false
	if f.owing {
		f.deadline = min(f.deadline, f.owedAt+prompt)
	}
	working = f.owing || len(f.frames) > 0
	if !working && f.due <= now && f.due != f.rung {
		f.rung = f.due
		f.router.Wake()
	}
	return working || f.due <= now
}
