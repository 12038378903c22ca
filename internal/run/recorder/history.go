package recorder

import (
	"cmp"
	"slices"
	"time"

	"testbed/internal/model/energy"
	"testbed/internal/model/mac"
	"testbed/internal/model/mobility"
	"testbed/internal/model/reach"
	"testbed/internal/run/plan"
)

// This file knows whether a packet had a path when it was sent. An engine may tell of a change a little before it takes
// effect, or a little after, so each has its time.

// A history is the network's last few shapes, and when batteries ran out.
type history struct {
	shapes  []shape // oldest first
	emptied []emptying
	emptyAt map[int]time.Duration

	empty  []bool // by node, as of the first so many of emptied
	marked int

	search   *reach.Search
	shortest []shortestPath // by flow
	lastSend time.Duration
}

type shape struct {
	number uint64
	from   time.Duration
	links  reach.Links
	off    []bool
	states []mobility.State
}

type emptying struct {
	at   time.Duration
	node int
}

// A state names the network at some time.
type state struct {
	shape   uint64
	emptied int
}

type shortestPath struct {
	state
	hops uint16
}

func newHistory(p *plan.Plan) history {
	return history{
		emptyAt: map[int]time.Duration{}, empty: make([]bool, len(p.Nodes)), lastSend: -1,
		search: reach.NewSearch(len(p.Nodes)), shortest: make([]shortestPath, len(p.Flows)),
	}
}

// Reshaped gives the links that hold from an instant on. Instants must come in order.
func (r *Recorder) Reshaped(world *plan.Instant) {
	const kept = 3 // one that is yet to come, the present one, and the one in which a battery may have run out
	if r.Camera != nil {
		r.Camera.Foresee(world)
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.ledger.watch.allowFor(r.plan, world.Events)
	h := &r.ledger.history
	next := shape{number: 1, from: world.Time, links: world.Links, off: world.Off, states: world.States}
	if len(h.shapes) > 0 {
		next.number = h.shapes[len(h.shapes)-1].number + 1
	}
	if len(h.shapes) == kept {
		h.shapes = slices.Delete(h.shapes, 0, 1)
	}
	h.shapes = append(h.shapes, next)
	r.ledger.revise(world.Time)
	if r.spread != nil {
		r.floods.noteOffs(world)
	}
}

// Metered notes the batteries that have run out. It is for each tick.
func (r *Recorder) Metered(meters []energy.Reading) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	h := &r.ledger.history
	known := len(h.emptied)
	for node, meter := range meters {
		if !meter.Empty {
			continue
		}
		if _, noted := h.emptyAt[node]; !noted {
			h.emptyAt[node] = meter.EmptyAt
			h.emptied = append(h.emptied, emptying{meter.EmptyAt, node})
		}
	}
	if news := h.emptied[known:]; len(news) > 0 {
		slices.SortStableFunc(news, func(a, b emptying) int { return cmp.Compare(a.at, b.at) })
		r.ledger.revise(news[0].at)
	}
}

// shapeAt is nil before the oldest that is kept.
func (h *history) shapeAt(at time.Duration) *shape {
	for i := len(h.shapes) - 1; i >= 0; i-- {
		if h.shapes[i].from <= at {
			return &h.shapes[i]
		}
	}
	return nil
}

func (h *history) wasEmpty(node int, at time.Duration) bool {
	since, empty := h.emptyAt[node]
	return empty && since <= at
}

// silence is why a node could not receive at some time, or "".
func (h *history) silence(node int, at time.Duration) mac.Loss {
	if h.wasEmpty(node, at) {
		return mac.BatteryEmpty
	}
	if s := h.shapeAt(at); s != nil && s.off[node] {
		return mac.NodeOff
	}
	return ""
}

// markEmpty brings the list of empty nodes to some time.
func (h *history) markEmpty(at time.Duration) {
	for ; h.marked < len(h.emptied) && h.emptied[h.marked].at <= at; h.marked++ {
		h.empty[h.emptied[h.marked].node] = true
	}
	for ; h.marked > 0 && h.emptied[h.marked-1].at > at; h.marked-- {
		h.empty[h.emptied[h.marked-1].node] = false
	}
}

// fewestHops is 0 if a flow had no path at that time.
func (l *ledger) fewestHops(flow int, at time.Duration) uint16 {
	h := &l.history
	if len(h.shapes) == 0 {
		return 0
	}
	s := cmp.Or(h.shapeAt(at), &h.shapes[0])
	h.markEmpty(at)
	known := &h.shortest[flow]
	if then := (state{s.number, h.marked}); known.state != then {
		links := s.links
		if h.marked > 0 {
			links = reach.Without(links, h.empty)
		}
		*known = shortestPath{state: then}
		for _, to := range l.plan.Flows[flow].To {
			hops := uint16(h.search.Hops(links, l.plan.Flows[flow].From, to))
			if hops > 0 && (known.hops == 0 || hops < known.hops) {
				known.hops = hops
			}
		}
	}
	return known.hops
}

// revise looks again at the packets that were sent from some time on.
func (l *ledger) revise(from time.Duration) {
	if l.history.lastSend < from {
		return
	}
	for flow := range l.flows {
		for number := l.flows[flow].Len() - 1; number >= 0; number-- {
			f := l.flows[flow].At(number)
			if f.sent < from {
				break
			}
			f.shortest = l.fewestHops(flow, f.sent)
			l.changed(Label{uint32(flow), uint32(number)}, f)
		}
	}
}
