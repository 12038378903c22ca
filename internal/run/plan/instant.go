package plan

import (
	"time"

	"testbed/internal/model/mobility"
	"testbed/internal/model/reach"
	"testbed/topo"
)

// An Instant is the world at one time. It never changes, and may be shared between goroutines.
type Instant struct {
	Time     time.Duration
	States   []mobility.State
	Links    reach.Links    // between nodes, on any network
	Networks []reach.Links  // by network, between its stations
	Unharmed []reach.Links  // the same, were nothing cut, impaired or off
	Off      []bool         // by node: its radio is off
	Halted   []bool         // so are its router and its programs, as they are not in a gap of a trace
	Away     []bool         // a trace in which nodes come and go has taken it away
	Faults   []reach.Faults // the same
	Paused   bool
	Located  []mobility.State // as the location service has them; nil if there is none

	// Since the instant before:
	Changed bool         // the links may differ
	Events  []topo.Event // these took effect
}

// At returns the world at a time, after the scenario's events up to then and any that are taken by hand now.
// Times must not go back from one call to the next.
func (p *Plan) At(t time.Duration, byHand ...topo.Event) Instant {
	before := p.latest
	now := before
	now.Time, now.Events = t, nil
	for list, at := p.steering.next(); list != nil && at <= t; list, at = p.steering.next() {
		event := (*list)[0]
		event.Time, *list = at, (*list)[1:]
		p.apply(&now, event)
	}
	for _, event := range byHand {
		event.Time = t
		p.apply(&now, event)
	}

	now.States = make([]mobility.State, len(p.movers))
	now.Changed = len(now.Events) > 0 || before.States == nil
	for i, mover := range p.movers {
		state := mover.At(p.steering.movementTime(t))
		if now.Paused {
			state = mobility.State{Position: state.Position, Height: state.Height}
		}
		now.States[i], now.Changed = state, now.Changed || state.Position != before.States[i].Position || state.Height != before.States[i].Height
	}
	if now.Changed {
		p.relink(&now)
	}
	if p.locates {
		now.Located = p.recall(&now)
	}
	p.latest = now
	return now
}

// Raised reports whether any node has a height.
func (now *Instant) Raised() bool {
	for i := range now.States {
		if now.States[i].Height != 0 {
			return true
		}
	}
	return false
}

// NextAfter is when the world must next be looked at: at a tick, or at a scheduled event.
func (p *Plan) NextAfter(t time.Duration) time.Duration {
	next := t - t%p.Mobility.Tick + p.Mobility.Tick
	if list, at := p.steering.next(); list != nil {
		next = min(next, at)
	}
	return next
}

// EventDue reports whether a scheduled event has yet to be carried out, though its time has come.
func (p *Plan) EventDue(now time.Duration) bool {
	list, at := p.steering.next()
	return list != nil && at <= now
}
