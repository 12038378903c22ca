// Package vdso is the clock that other people's programs read in a lab.
//
// Programs read the time by calling the vDSO, a small library that the kernel maps into each. This package makes
// another, which reads a page that the lab writes. Both are in one System V segment, because a process can attach that
// with no descriptor and no path, whatever it has closed or mounted.
package vdso

import (
	"fmt"
	"math"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// The clocks that follow the lab, as a bit for each id. The others count processor time.
const (
	DateClocks = 1<<unix.CLOCK_REALTIME | 1<<unix.CLOCK_REALTIME_COARSE | 1<<unix.CLOCK_REALTIME_ALARM | 1<<unix.CLOCK_TAI

	UptimeClocks = 1<<unix.CLOCK_MONOTONIC | 1<<unix.CLOCK_MONOTONIC_COARSE | 1<<unix.CLOCK_MONOTONIC_RAW |
		1<<unix.CLOCK_BOOTTIME | 1<<unix.CLOCK_BOOTTIME_ALARM
)

// A Stretch is how the clock runs for a while. It reads min(Start + (the wall's time - Wall) * Rate, Limit).
type Stretch struct {
	Wall, Start, Limit time.Duration // readings of a monotonic clock
	Rate               float64       // 0 while it stands
}

// A face is the page that programs read. The writer fills the next stretch, and then turns to it.
type face struct {
	turn      atomic.Uint64
	date      time.Duration // what CLOCK_REALTIME is ahead of CLOCK_MONOTONIC
	stretches [4]stretchWords
}

type stretchWords struct {
	wall, start, limit atomic.Int64
	rate               atomic.Uint64
}

// A process's memory has three pages in a row: its own notes, and then the segment's library and face.
const (
	pageSize    = 4096
	segmentSize = 2 * pageSize
)

// A Clock is CLOCK_MONOTONIC as a lab's programs see it. One goroutine at a time may set it, and any may read it.
type Clock struct {
	id     int
	memory []byte
	face   *face
	host   hostLibrary

	wallNow func() time.Duration
}

// New makes a clock that keeps the wall's time. It is given the way to read the kernel's monotonic clock.
func New(wallNow func() time.Duration) (*Clock, error) {
	id, err := unix.SysvShmGet(unix.IPC_PRIVATE, segmentSize, 0o755) // a daemon may have become another user
	if err != nil {
		return nil, fmt.Errorf("making a System V segment: %w", err)
	}
	memory, err := unix.SysvShmAttach(id, 0, 0)
	_, _ = unix.SysvShmCtl(id, unix.IPC_RMID, nil) // it now goes with its last user, and Linux still lets others attach
	if err != nil {
		return nil, fmt.Errorf("attaching a System V segment: %w", err)
	}
	c := &Clock{id: id, memory: memory, face: (*face)(unsafe.Pointer(&memory[pageSize])), host: findHostLibrary(), wallNow: wallNow}
	wall := wallNow()
	c.face.date = time.Duration(time.Now().UnixNano()) - wall
	copy(memory, library(functions(), uint64(c.face.date)))
	c.Set(Stretch{Wall: wall, Start: wall, Limit: math.MaxInt64, Rate: 1})
	return c, nil
}

// Close releases the clock. Nothing in this process may use it afterwards.
func (c *Clock) Close() { _ = unix.SysvShmDetach(c.memory) }

// Set begins a stretch.
func (c *Clock) Set(s Stretch) {
	turn := c.face.turn.Load() + 1
	words := &c.face.stretches[turn%uint64(len(c.face.stretches))]
	words.wall.Store(int64(s.Wall))
	words.start.Store(int64(s.Start))
	words.limit.Store(int64(s.Limit))
	words.rate.Store(math.Float64bits(s.Rate))
	c.face.turn.Store(turn)
}

// Free has the clock go on from where it is, at the wall's rate.
func (c *Clock) Free() {
	c.Set(Stretch{Wall: c.wallNow(), Start: c.Now(), Limit: math.MaxInt64, Rate: 1})
}

func (c *Clock) stretch() Stretch {
	for {
		turn := c.face.turn.Load()
		words := &c.face.stretches[turn%uint64(len(c.face.stretches))]
		s := Stretch{
			time.Duration(words.wall.Load()), time.Duration(words.start.Load()), time.Duration(words.limit.Load()),
			math.Float64frombits(words.rate.Load()),
		}
		if c.face.turn.Load() == turn {
			return s
		}
	}
}

// Now reads the clock.
func (c *Clock) Now() time.Duration {
	s := c.stretch()
	if s.Rate == 0 {
		return s.Start
	}
	return min(s.Start+time.Duration(float64(c.wallNow()-s.Wall)*s.Rate), s.Limit)
}

// Until is the least wall time before the clock has a reading, if it moves no faster than the wall's. It is at most an hour.
func (c *Clock) Until(at time.Duration) time.Duration {
	left := float64(at - c.Now())
	if rate := c.stretch().Rate; rate > 0 {
		left /= rate
	}
	return time.Duration(min(math.Ceil(left), float64(time.Hour)))
}

// Date is what CLOCK_REALTIME is ahead of this clock.
func (c *Clock) Date() time.Duration { return c.face.date }
