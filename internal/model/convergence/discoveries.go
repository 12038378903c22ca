package convergence

import (
	"cmp"
	"slices"
	"time"
)

// discoveries make the start's wait where only flows are led. Each flow is timed from its own start until it is first
// led, which may be after its last packet was sent, and the wait is the longest of these.
type discoveries struct {
	byStart []Flow // those that have yet to begin
	pending []Flow
	touched []bool // by destination: its routes or the links have changed since its pending flows were looked at
	failed  bool
}

func (t *Tracker) onDemand() bool { return len(t.Routers) == 0 }

func (t *Tracker) newDiscoveries() discoveries {
	d := discoveries{touched: make([]bool, len(t.Destinations))}
	if t.onDemand() {
		d.byStart = slices.SortedStableFunc(slices.Values(t.Flows), func(a, b Flow) int { return cmp.Compare(a.Start, b.Start) })
	}
	return d
}

// passStarts visits the flows' starts up to a time at which something changes.
func (t *Tracker) passStarts(until time.Duration) {
	for d := &t.discoveries; len(d.byStart) > 0 && d.byStart[0].Start < until; {
		start := d.byStart[0].Start
		t.passStops(start)
		t.moveTo(max(start, t.now))
		t.changed = true
		t.settle()
	}
}

func (t *Tracker) answerDiscoveries() {
	d := &t.discoveries
	for ; len(d.byStart) > 0 && d.byStart[0].Start <= t.now; d.byStart = d.byStart[1:] {
		d.pending, d.touched[t.index[d.byStart[0].To]] = append(d.pending, d.byStart[0]), true
	}
	if len(d.pending) == 0 {
		return
	}
	t.refreshLinks()
	d.pending = slices.DeleteFunc(d.pending, t.isDiscovered)
	for _, flow := range d.pending {
		d.touched[t.index[flow.To]] = false
	}
}

// isDiscovered also records the outcome. A flow that has lost its path is no longer waited for.
func (t *Tracker) isDiscovered(flow Flow) bool {
	d, start, e := &t.discoveries, &t.waits.all[0], entry{flow.From, t.index[flow.To]}
	if !d.touched[e.to] || t.isUnled(e) {
		return false
	}
	if took := t.now - flow.Start; t.now >= flow.Stop && !t.connected(e.node, e.to) {
		d.failed, start.Last = true, t.pairOf(e)
	} else if took > start.Took && !d.failed {
		start.Took, start.Last = took, t.pairOf(e)
	}
	start.Over = t.now
	return true
}

func (t *Tracker) finishDiscoveries() {
	d, start := &t.discoveries, &t.waits.all[0]
	if len(d.pending) > 0 {
		start.Last = &d.pending[0].Pair
	}
	start.Ended = len(d.pending) == 0 && !d.failed
}
