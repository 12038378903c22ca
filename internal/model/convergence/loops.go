package convergence

import (
	"maps"
	"net/netip"
	"slices"
	"time"
)

// A Loop is a cycle of next hops for one destination.
type Loop struct {
	To    netip.Addr
	Nodes []int // each leads to the next, and the last to the first
	Since time.Duration
}

// An entry is one node's route for one destination.
type entry struct{ node, to int }

type loops struct {
	touched []entry       // at this instant
	present map[int][]int // one cycle for each destination that has any
	seen    map[int][]int // since they were last asked for
	first   *Loop         // after the warm-up
	lasted  time.Duration
}

// findLoops relies on this: a new cycle passes through a node whose route has changed.
func (t *Tracker) findLoops() {
	l := &t.loops
	for _, e := range l.touched {
		cycle, loops := l.present[e.to]
		if loops && !slices.Contains(cycle, e.node) {
			continue
		}
		t.walk.begin()
		cycle = t.cycleFrom(e.node, e.to)
		for node := 0; loops && cycle == nil && node < len(t.silent); node++ { // the old one may have hidden another
			cycle = t.cycleFrom(node, e.to)
		}
		if cycle != nil {
			l.present[e.to], l.seen[e.to] = cycle, cycle
		} else if loops {
			delete(l.present, e.to)
		}
	}
	l.touched = l.touched[:0]
}

// countLoops is for when the tables have stayed as they are until a time.
func (t *Tracker) countLoops(until time.Duration) {
	l, since := &t.loops, max(t.now, t.Warmup)
	if len(l.present) == 0 || until <= since {
		return
	}
	l.lasted += until - since
	if l.first == nil {
		to := slices.Min(slices.Collect(maps.Keys(l.present)))
		l.first = &Loop{To: t.Destinations[to].Address, Nodes: l.present[to], Since: since}
	}
}

func (t *Tracker) touchLoopsOf(node int) {
	for _, to := range slices.Sorted(maps.Keys(t.loops.present)) {
		if slices.Contains(t.loops.present[to], node) {
			t.touch(node, to)
		}
	}
}

// Looping is the time since the warm-up during which there was a loop, and the first such loop, which may be nil.
func (t *Tracker) Looping() (time.Duration, *Loop) { return t.loops.lasted, t.loops.first }

// RecentLoops lists a loop for each destination that has had one since the last call. They have no Since.
func (t *Tracker) RecentLoops() (recent []Loop) {
	l := &t.loops
	maps.Copy(l.seen, l.present)
	for _, to := range slices.Sorted(maps.Keys(l.seen)) {
		recent = append(recent, Loop{To: t.Destinations[to].Address, Nodes: l.seen[to]})
	}
	clear(l.seen)
	return recent
}
