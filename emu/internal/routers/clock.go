package routers

import (
	"encoding/binary"

	"golang.org/x/sys/unix"

	"testbed/internal/node/feed"
	"testbed/internal/node/labtime"
)

// watchPassed watches the descriptors that came with a message, closes them, and counts those that are now watched.
func watchPassed(control []byte, watch func(fd int) error) (watched int) {
	messages, _ := unix.ParseSocketControlMessage(control) // the kernel wrote them
	for _, message := range messages {
		descriptors, _ := unix.ParseUnixRights(&message)
		for _, fd := range descriptors {
			if watch(fd) == nil {
				watched++
			}
			_ = unix.Close(fd)
		}
	}
	return watched
}

// FollowsClock is false for a router of a release that knew only the wall clock.
func (r *Router) FollowsClock() bool { return r.process.Load().watched > 0 }

// FollowsSteps is false for one of a release that knew no stepped clock, or if the clock is not one.
func (r *Router) FollowsSteps() bool { return r.process.Load().watched > 1 }

// Progress implements pace.Router.
func (r *Router) Progress() (feed.Progress, bool) {
	p := r.process.Load()
	answered := p.answered.Load() // first: an answer may send the router more
	progress := r.slot.Read()
	return progress, p.sent.Load() > progress.Obeyed || progress.Asked > answered
}

// Wake implements pace.Router.
func (r *Router) Wake() { r.send([]byte{byte(feed.Wake)}) }

// Nudge implements pace.Router.
func (r *Router) Nudge(upTo labtime.Wall) {
	r.send(binary.BigEndian.AppendUint64([]byte{byte(feed.Nudge)}, uint64(upTo)))
}
