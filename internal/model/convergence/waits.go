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
	Over  time.Duration // when it ended
	// Last is the pair that it was last waiting for. It is nil if it never had to.
	Last *Pair

	lingers bool
}

type waits struct {
	all  []Wait
	open []int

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
	if t.onDemand() {
		w.open = nil // the start's wait is the flows' own
	}
	w.byStop = slices.SortedStableFunc(slices.Values(t.Flows), func(a, b Flow) int { return cmp.Compare(a.Stop, b.Stop) })
	return w
}

// Await begins a wait for an event. Its time may be a little before the tracker's.
func (t *Tracker) Await(began time.Duration) { t.await(Wait{Began: began}) }

// AwaitSlow is for an event that takes time to have its effect. Until the next event, its wait opens again whenever a
// pair ceases to be led.
func (t *Tracker) AwaitSlow(began time.Duration) { t.await(Wait{Began: began, lingers: true}) }

func (t *Tracker) await(wait Wait) {
	w := &t.waits
	for _, i := range w.open {
		w.all[i].lingers = w.all[i].lingers && w.all[i].Began == wait.Began
	}
	w.closeEnded()
	w.open = append(w.open, len(w.all))
	w.all = append(w.all, wait)
	t.changed = true
}

func (w *waits) closeEnded() {
	w.open = slices.DeleteFunc(w.open, func(i int) bool { return w.all[i].Ended && !w.all[i].lingers })
}

// Waits lists the start's, and then those of Await.
func (t *Tracker) Waits() []Wait { return t.waits.all }

func (t *Tracker) markUnchecked(to int) {
	if w := &t.waits; t.Destinations[to].ForAll && !w.isUnchecked[to] {
		w.unchecked, w.isUnchecked[to] = append(w.unchecked, to), true
	}
}

func (t *Tracker) answerWaits() {
	w := &t.waits
	if len(w.open) == 0 {
		w.hasUnled = false
		return
	}
	t.refreshLinks()
	if w.hasUnled && t.isUnled(w.unled) {
		return
	}
	last, waited := t.pairOf(w.unled), w.hasUnled
	w.unled, w.hasUnled = t.findUnled()
	for _, i := range w.open {
		if wait := &w.all[i]; w.hasUnled {
			wait.Ended = false
		} else if !wait.Ended {
			wait.Ended, wait.Took, wait.Over = true, t.now-wait.Began, t.now
			if waited && wait.Took > 0 {
				wait.Last = last
			}
		}
	}
	w.closeEnded()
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
			w.all[i].Ended, w.all[i].Last = false, t.pairOf(w.unled)
		}
	}
	w.open, w.hasUnled = nil, false
}
