package plan

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"testbed/internal/model/mesh"
	"testbed/internal/model/mobility"
	"testbed/internal/model/reach"
	"testbed/topo"
	"testbed/units"
)

// steering is the events to come, and the clock of movement, which stands still during a pause.
type steering struct {
	scheduled, traced []topo.Event
	end               time.Duration // of the run
	paused            bool
	pausedAt          time.Duration
	behind            time.Duration // the length of the pauses that are over
	copied            map[int]bool  // the networks whose faults are the latest instant's own
}

func newSteering(scenario *topo.Scenario) steering {
	s := steering{end: cmp.Or(scenario.Duration, units.Longest)}
	for _, event := range scenario.Events {
		if event.Traced {
			s.traced = append(s.traced, event)
		} else {
			s.scheduled = append(s.scheduled, event)
		}
	}
	return s
}

// next returns the list whose first event comes next, and when; or nil.
func (s *steering) next() (list *[]topo.Event, at time.Duration) {
	at = s.end
	if len(s.traced) > 0 && !s.paused && s.traced[0].Time+s.behind < at {
		list, at = &s.traced, s.traced[0].Time+s.behind
	}
	if len(s.scheduled) > 0 && s.scheduled[0].Time < at {
		list, at = &s.scheduled, s.scheduled[0].Time
	}
	return list, at
}

func (s *steering) movementTime(t time.Duration) time.Duration {
	if s.paused {
		t = s.pausedAt
	}
	return t - s.behind
}

func (s *steering) pause(t time.Duration, paused bool) {
	switch {
	case paused && !s.paused:
		s.pausedAt = t
	case !paused && s.paused:
		s.behind += t - s.pausedAt
	}
	s.paused = paused
}

// apply carries out an event. The instant's first copies what events change, which the instant before shares.
func (p *Plan) apply(now *Instant, e topo.Event) {
	if len(now.Events) == 0 {
		now.Off, now.Halted, now.Faults = slices.Clone(now.Off), slices.Clone(now.Halted), slices.Clone(now.Faults)
		now.Away = slices.Clone(now.Away)
		p.steering.copied = map[int]bool{}
	}
	now.Events = append(now.Events, e)
	switch node := p.index[e.Node]; e.Action {
	case topo.Move:
		t := p.steering.movementTime(e.Time)
		here := p.movers[node].At(t).Place()
		order := mobility.Order{Time: t, To: mobility.Place{Point: e.To, Height: *cmp.Or(e.Height, &here.Height)}, Speed: e.Speed, Jump: e.Speed == 0}
		p.movers[node] = mobility.Script(here, []mobility.Order{order})
	case topo.Off, topo.On:
		if !e.Gap {
			now.Halted[node] = e.Action == topo.Off
		}
		now.Off[node] = e.Action == topo.Off || now.Halted[node]
		if e.Action == topo.On || e.Traced && p.Nodes[node].Stays != nil {
			now.Away[node] = e.Action == topo.Off
		}
	case topo.Pause, topo.Resume:
		now.Paused = e.Action == topo.Pause
		p.steering.pause(e.Time, now.Paused)
	case topo.Run, topo.Send: // they change no link
	default:
		for _, pair := range p.sharedNamed(node, p.index[e.Peer], e.Interface) {
			p.harm(now, pair, e)
		}
	}
}

// harm copies a network's faults before it changes them, unless this instant has done so already.
func (p *Plan) harm(now *Instant, pair mesh.Pair, e topo.Event) {
	network := p.Mesh.Interfaces[pair.Own].Network
	if !p.steering.copied[network] {
		faults := reach.Faults{}
		maps.Copy(faults, now.Faults[network])
		now.Faults[network], p.steering.copied[network] = faults, true
	}
	from, to := p.Mesh.Station(pair.Own), p.Mesh.Station(pair.Peer)
	setFault(now.Faults[network], [2]int{from, to}, e)
	if !e.OneWay {
		setFault(now.Faults[network], [2]int{to, from}, e)
	}
}

func setFault(faults reach.Faults, link [2]int, e topo.Event) {
	if e.Action == topo.Restore {
		delete(faults, link)
	} else {
		faults[link] = reach.Fault{Cut: e.Action == topo.Cut, Loss: e.Loss, Delay: e.Delay, Rate: e.Rate}
	}
}
