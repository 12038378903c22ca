package topo

import (
	"slices"
	"time"

	"testbed/setting"
	"testbed/units"
)

func (l *loader) readMobility(top section) error {
	m := &l.Mobility
	keys := defaultTraceKeys()
	s, err := open(top.get("mobility"), "mobility", append(m.settings(), keys.settings()...), "speed", "trace", "activity", "columns")
	if err != nil {
		return err
	}
	if s.has("trace") && m.Model != Static {
		return s.fault("trace", "give a trace or a model, not both")
	}
	if err := m.finish(s, l.Area); err != nil {
		return err
	}
	if !s.has("trace") {
		l.warnUnused(s, m.keysInUse(), "model: "+string(m.Model))
		return nil
	}
	l.warnUnused(s, slices.Concat(m.keysInUse(), setting.Keys(keys.settings()), []string{"trace", "activity", "columns"}), "a trace")
	m.trace = keys
	return l.readTrace(s)
}

// readOwnMobility gives a node the scenario's settings where it has none of its own. Its area may stand in either section.
func (l *loader) readOwnMobility(s section, node *Node) error {
	own := l.Mobility
	own.TraceText, own.trace = "", traceKeys{}
	moves, err := open(s.get("mobility"), s.child("mobility"), own.modelSettings(), "speed", "area")
	if err != nil {
		return err
	}
	region := Region{Area: l.Area}
	for _, holder := range []section{s, moves} {
		if !holder.has("area") {
			continue
		} else if node.Area != nil {
			return moves.fault("area", "is given twice for this node")
		}
		node.Area = &region
		if _, err := open(holder.get("area"), holder.child("area"), region.settings()); err != nil {
			return err
		}
	}
	if s.has("mobility") {
		node.Mobility = &own
		l.warnUnused(moves, append(own.keysInUse(), "area"), "model: "+string(own.Model))
	} else if moves = s; node.Area == nil {
		return nil
	}
	return own.finish(moves, region.Area)
}

// finish reads the speed, and checks the model against its area.
func (m *Mobility) finish(s section, area Area) error {
	if err := readSpan(s, "speed", &m.Speed, parseSpeed); err != nil {
		return err
	}
	switch {
	case m.Model == RandomWaypoint && m.SteadyState && m.Speed.Min == 0 && m.Speed.Max > 0:
		return s.fault("steady_state", "needs a least speed above 0: otherwise nodes slow down for ever")
	case m.Model == RandomWaypoint && m.SteadyState && m.PauseFirst:
		return s.fault("pause_first", "does not go with steady_state, which chooses how each node starts")
	case m.Model != Static && float64(m.Speed.Max) > mostTurns*float64(m.shortestWay(area)):
		return s.fault("speed", "at %v a node would turn more than %d times a second; a bare number is m/s", m.Speed.Max, mostTurns)
	case m.Model == Group && float64(m.MemberSpeed) > mostTurns*float64(m.GroupRadius):
		return s.fault("member_speed", "at %v a node would turn more than %d times a second", m.MemberSpeed, mostTurns)
	case m.Model == Group && 2*m.GroupRadius >= min(area.Width, area.Height):
		return s.fault("group_radius", "a group of radius %v does not fit in the area", m.GroupRadius)
	}
	return nil
}

// mostTurns, in a second, keeps a model from working out legs without end.
const mostTurns = 1000

func (m *Mobility) shortestWay(area Area) units.Metres {
	side := min(area.Width, area.Height)
	if depth := area.Altitude.Max - area.Altitude.Min; depth > 0 && (m.Model == RandomWalk || m.Model == GaussMarkov) {
		return min(side, depth)
	}
	if m.Model == Manhattan {
		return min(side, m.Block)
	} else if m.Model == Group && side > 2*m.GroupRadius {
		return side - 2*m.GroupRadius
	}
	return side
}

// modelSpeed is the most that its model moves a node at.
func (s *Scenario) modelSpeed(node int) units.Speed {
	switch m := s.MobilityOf(node); {
	case s.Nodes[node].Scripted || m.Model == Static:
		return 0
	case m.Model == Group:
		return m.Speed.Max + m.MemberSpeed
	default:
		return m.Speed.Max
	}
}

// warnOfLongTick catches `tick: 100`, which is seconds, and would all but freeze the links.
func (l *loader) warnOfLongTick(s section) {
	tick := l.Mobility.Tick
	for node := range l.Nodes {
		far := l.modelSpeed(node) > 0 && float64(l.MobilityOf(node).Speed.Max)*tick.Seconds() > float64(l.Radio.Range)/10
		if l.Links == nil && (far || len(l.Nodes[node].Waypoints) > 0 && tick > time.Second) {
			l.warn(s.fault("tick", "links are worked out only every %v, and nodes move far in that time; a bare number is seconds", tick))
			return
		}
	}
}
