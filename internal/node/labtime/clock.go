// Package labtime is the clock that a lab and its routers share.
//
// Lab time runs in stretches. Within one it is min(start + wall time since / factor, limit). A real clock has the factor
// 1 and no limit, and a fixed one a larger factor. An elastic clock's limit is never more than a few milliseconds ahead,
// so time stops by itself unless the lab renews it. A new stretch begins whenever it moves on again.
//
// A stepped clock is an elastic one that stands throughout each stretch, and jumps from one to the next.
package labtime

import (
	"context"
	"fmt"
	"math"
	"sort"
	"sync/atomic"
	"time"
	"unsafe"

	"testbed/internal/linux/rawio"
)

// Never is later than any lab time, and leaves room to add to it.
const Never time.Duration = math.MaxInt64 / 2

// remembered stretches convert the kernel's time stamps. A time before them all is taken as the start of the oldest.
const remembered = 8192

// A page has one writer. Its ring has spare places, so that a reader does not meet one that is being written.
type page struct {
	factor    atomic.Uint64 // a float64
	elastic   atomic.Bool
	stepped   atomic.Bool // in what was padding, so the routers of every release find the rest
	epoch     atomic.Int64
	limit     atomic.Int64
	stretches atomic.Int64 // how many have begun
	ring      [2 * remembered]struct{ wall, lab atomic.Int64 }
}

func (p *page) stretch(i int64) (Wall, time.Duration) {
	s := &p.ring[i%int64(len(p.ring))]
	return Wall(s.wall.Load()), time.Duration(s.lab.Load())
}

// A Clock reads lab time, which is 0 until the lab starts. It is safe for concurrent use.
type Clock struct{ page *page }

// Open maps a lab's clock, which it cannot change.
func Open(fd int) (*Clock, error) {
	memory, err := rawio.MapShared(fd, int(unsafe.Sizeof(page{})), false)
	if err != nil {
		return nil, fmt.Errorf("mapping the lab's clock: %w", err)
	}
	return &Clock{(*page)(unsafe.Pointer(&memory[0]))}, nil
}

// Real is a clock of the caller's own, which keeps real time from now on.
func Real() *Clock {
	k := Keeper{Clock: &Clock{new(page)}}
	k.Start(WallNow(), Pace{Factor: 1})
	return k.Clock
}

// Started reports whether time 0 has come.
func (c *Clock) Started() bool { return c.page.stretches.Load() > 0 }

// Epoch is when time 0 was.
func (c *Clock) Epoch() Wall { return Wall(c.page.epoch.Load()) }

// Elastic reports whether the lab holds this clock for whatever is late.
func (c *Clock) Elastic() bool { return c.page.elastic.Load() }

// Stepped reports whether it moves only when nothing in the lab has work to do. That is known before time 0.
func (c *Clock) Stepped() bool { return c.page.stepped.Load() }

// Factor is how many times slower than real time the clock runs, while it does.
func (c *Clock) Factor() float64 { return max(1, math.Float64frombits(c.page.factor.Load())) }

// Now is the lab's time.
func (c *Clock) Now() time.Duration { return c.At(WallNow()) }

// At is the lab's time at a moment that has passed.
func (c *Clock) At(wall Wall) time.Duration {
	limit := time.Duration(c.page.limit.Load()) // first: a raised limit must not meet the stretch before its own
	count := c.page.stretches.Load()
	if count == 0 {
		return 0
	}
	i := c.stretchAt(wall, count)
	if i < count-1 {
		_, limit = c.page.stretch(i + 1)
	}
	began, start := c.page.stretch(i)
	if c.Stepped() {
		return start
	}
	return min(start+time.Duration(float64(max(wall-began, 0))/c.Factor()), limit)
}

// Remembers reports whether At still knows of a moment.
func (c *Clock) Remembers(wall Wall) bool {
	oldest, _ := c.page.stretch(max(0, c.page.stretches.Load()-remembered))
	return oldest <= wall
}

func (c *Clock) stretchAt(wall Wall, count int64) int64 {
	if began, _ := c.page.stretch(count - 1); began <= wall {
		return count - 1
	}
	oldest := max(0, count-remembered)
	after := sort.Search(int(count-oldest), func(i int) bool {
		began, _ := c.page.stretch(oldest + int64(i))
		return began > wall
	})
	return oldest + int64(max(after-1, 0))
}

// Until is the least wall time before a lab time comes, or an hour if that is less.
func (c *Clock) Until(at time.Duration) time.Duration {
	return time.Duration(min(math.Ceil(float64(at-c.Now())*c.Factor()), float64(time.Hour)))
}

// SleepUntil is false if the context is done.
func (c *Clock) SleepUntil(ctx context.Context, at time.Duration) bool {
	const nap = 500 * time.Microsecond // while time is held just short
	for wait := c.Until(at); wait > 0 && ctx.Err() == nil; {
		select {
		case <-ctx.Done():
		case <-time.After(wait):
		}
		if wait = c.Until(at); wait > 0 {
			wait = max(wait, nap)
		}
	}
	return ctx.Err() == nil
}

// Slowdown is wall time over lab time, in about the last second. Only a stepped clock's may be less than 1.
func (c *Clock) Slowdown() float64 { return c.slowdownAt(WallNow()) }

func (c *Clock) slowdownAt(wall Wall) float64 {
	const most = 1000
	count := c.page.stretches.Load()
	if count == 0 || !c.Elastic() {
		return c.Factor()
	}
	oldest, _ := c.page.stretch(max(0, count-remembered))
	from := max(wall-Wall(time.Second), oldest)
	if c.Stepped() {
		return min(most, float64(max(wall-from, 1))/float64(max(c.At(wall)-c.At(from), 1)))
	}
	var before float64 // the part of the second before the run counts as on time, or one hold at the start would loom large
	if count <= remembered {
		before = float64(from - (wall - Wall(time.Second)))
	}
	return max(1, min(most, (before+float64(wall-from))/(before+float64(max(c.At(wall)-c.At(from), 1)))))
}
