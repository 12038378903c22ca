package convergence

import (
	"cmp"
	"slices"
	"time"
)

// A Wait is the time from the start, or from an event, until the tables lead every pair that has a two-way path.
type Wait struct {
	Began time.Duration
	Ended bool
	Took  time.Duration
	// Last is the pair that it was last waiting for. It is nil if it never had to.
	Last *Pair
}

type waits struct {
	all  []Wait
	open []int
	// The first wait, which is the start's, does not end before every flow has begun.
	allBegun time.Duration

	// An unled pair is remembered, so that most instants cost one walk.
	unled    entry
	hasUnled bool
	flowTurn int // the flow to look at first

	unchecked   []int // the destinations whose pairs may not all be led
	isUnchecked []bool
	routerTurn  int

	byStop []Flow // those that have yet to
}

func (t *Tracker) newWaits() waits {
	w := waits{all: []Wait{{}}, open: []int{0}, isUnchecked: make([]bool, len(t.Destinations))}
	for to, d := range t.Destinations {
		if d.ForAll {
			w.unchecked, w.isUnchecked[to] = append(w.unchecked, to), true
		}
	}
	for _, flow := range t.Flows {
		w.allBegun = max(w.allBegun, flow.Start)
	}
	w.byStop = slices.SortedStableFunc(slices.Values(t.Flows), func(a, b Flow) int { return cmp.Compare(a.Stop, b.Stop) })
	return w
}

// Await begins a wait for an event. Its time may be a little before the tracker's.
func (t *Tracker) Await(began time.Duration) {
	w := &t.waits
	w.open = append(w.open, len(w.all))
	w.all = append(w.all, Wait{Began: began})
	t.changed = true
}

// Waits lists the start's, and then those of Await.
func (t *Tracker) Waits() []Wait { return t.waits.all }

func (t *Tracker) markUnchecked(to int) {
	if w := &t.waits; t.Destinations[to].ForAll && !w.isUnchecked[to] {
		w.unchecked, w.isUnchecked[to] = append(w.unchecked, to), true
	}
}

// due is the waits that could end now.
func (t *Tracker) due() []int {
	w := &t.waits
	if len(w.open) > 0 && w.open[0] == 0 && t.now < w.allBegun {
		return w.open[1:]
	}
	return w.open
}

func (t *Tracker) answerWaits() {
	w, due := &t.waits, t.due()
	if len(due) == 0 {
		w.hasUnled = false
		return
	}
	t.refreshLinks()
	if w.hasUnled && t.isUnled(w.unled) {
		return
	}
	last, waited := t.pairOf(w.unled), w.hasUnled
	if w.unled, w.hasUnled = t.findUnled(); w.hasUnled {
		return
	}
	for _, i := range due {
		wait := &w.all[i]
		wait.Ended, wait.Took = true, t.now-wait.Began
		if waited && wait.Took > 0 {
			wait.Last = last
		}
	}
	w.open = w.open[:len(w.open)-len(due)]
}

func (t *Tracker) pairOf(e entry) *Pair { return &Pair{e.node, t.Destinations[e.to].Address} }

func (t *Tracker) isUnled(e entry) bool {
	t.walk.begin()
	return t.connected(e.node, e.to) && !t.leads(e.node, e.to)
}

// findUnled goes on from where it last found one.
func (t *Tracker) findUnled() (entry, bool) {
	w := &t.waits
	for len(w.unchecked) > 0 {
		to := w.unchecked[len(w.unchecked)-1]
		t.walk.begin()
		for range t.Routers {
			if node := t.Routers[w.routerTurn]; t.connected(node, to) && !t.leads(node, to) {
				return entry{node, to}, true
			}
			w.routerTurn = (w.routerTurn + 1) % len(t.Routers)
		}
		w.unchecked, w.isUnchecked[to] = w.unchecked[:len(w.unchecked)-1], false
	}
	for range t.Flows {
		flow := &t.Flows[w.flowTurn]
		if e := (entry{flow.From, t.index[flow.To]}); flow.Start <= t.now && t.now < flow.Stop && t.isUnled(e) {
			return e, true
		}
		w.flowTurn = (w.flowTurn + 1) % len(t.Flows)
	}
	return entry{}, false
}

// passFlows deals with the flows' times up to one at which something changes.
func (t *Tracker) passFlows(now time.Duration) {
	w := &t.waits
	if t.now < w.allBegun && w.allBegun <= now {
		t.passStops(w.allBegun)
		t.moveTo(w.allBegun)
		t.changed = true
		if w.allBegun < now {
			t.settle()
		}
	}
	t.passStops(now)
}

// passStops gives up on the open waits if a flow stops unled. That it is no longer wanted is no convergence.
func (t *Tracker) passStops(until time.Duration) {
	for w := &t.waits; len(w.byStop) > 0 && w.byStop[0].Stop <= until; w.byStop = w.byStop[1:] {
		if len(w.open) == 0 {
			continue
		}
		t.refreshLinks()
		if e := (entry{w.byStop[0].From, t.index[w.byStop[0].To]}); t.isUnled(e) {
			w.unled, w.hasUnled = e, true
			t.giveUp()
		}
	}
}

func (t *Tracker) giveUp() {
	w := &t.waits
	for _, i := range w.open {
		if w.hasUnled {
			w.all[i].Last = t.pairOf(w.unled)
		}
	}
	w.open, w.hasUnled = nil, false
}
