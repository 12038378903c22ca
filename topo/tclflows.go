package topo

import (
	"cmp"
	"fmt"

	"testbed/internal/input/cbrgen"
	"testbed/units"
)

// readTclFlows takes an ns-2 traffic file's flows through the same checks as a scenario's own.
func (l *loader) readTclFlows(path, text string) error {
	traffic, err := cbrgen.Parse(path, text, MaxFlows)
	if err != nil {
		return err
	}
	l.Warnings = append(l.Warnings, traffic.Warnings...)
	name := func(end cbrgen.End) string { return nodeNameLike(end.Name()) }
	known := func(end cbrgen.End) error {
		if _, known := l.index[name(end)]; known {
			return nil
		}
		err := fmt.Errorf("there is no node %.80s among the scenario's %d", end.Name(), len(l.Nodes))
		if end.Number == len(l.Nodes) {
			err = fmt.Errorf("%w; cbrgen.tcl is known to name one node too many", err)
		}
		return origin{path, end.Line}.errorf("%w", err)
	}
	for _, f := range traffic.Flows {
		if err := cmp.Or(known(f.From), known(f.To)); err != nil {
			return err
		}
		flow := Flow{
			Type: map[bool]FlowType{false: CBR, true: TCP}[f.TCP], From: name(f.From), To: name(f.To),
			Rate: f.Rate, Size: f.Size, Stop: f.Stop, Jitter: f.Jitter, Count: f.Count, Window: min(f.Window, largestWindow),
		}
		if f.OnOff {
			flow.Type, flow.Burst, flow.Idle = OnOff, f.Burst, f.Idle
			if f.Burst == 0 { // ns-2's way to a Poisson source, with a rate so high that it does not count
				flow.Rate = min(flow.Rate, MaxPacketRate)
			}
		}
		if f.TCP {
			flow.Segment = l.fitSegment(origin{path, f.SegmentLine}, f.Segment)
		}
		flow.Start.Min, flow.Start.Max = f.Start, f.Start
		if err := l.addWrittenFlow(origin{path, f.Line}, origin{path, f.SizeLine}, flow); err != nil {
			return err
		}
	}
	late := false
	for _, s := range traffic.Switches {
		if err := known(s.End); err != nil {
			return err
		}
		if l.afterTheEnd(s.Time) && !late {
			late = true
			l.warn(origin{path, s.Line}.errorf("%v is not within a run of %v", s.Time, l.Duration))
		}
		l.Events = append(l.Events, Event{Time: s.Time, Action: switchAction(s.On), Node: name(s.End)})
	}
	if len(traffic.Flows) == 0 {
		l.warn(origin{file: path}.errorf("has no flows"))
	}
	return nil
}

// fitSegment brings a packetSize_ within what Linux's TCP can send. ns-2 has no MTU.
func (l *loader) fitSegment(at origin, size units.Bytes) units.Bytes {
	const fullSegment = 1448 // beside the time stamps
	switch {
	case size > largestSegment:
		l.warn(at.errorf("a TCP packet of %d bytes does not fit in a frame, so each is sent in segments of up to %d",
			size, fullSegment))
		return largestSegment
	case size < smallestSegment:
		l.warn(at.errorf("a TCP packet of %d bytes is smaller than Linux's least segment, so up to %d bytes "+
			"may go in one", size, smallestSegment))
		return smallestSegment
	}
	return size
}

func switchAction(on bool) Action { return map[bool]Action{true: On, false: Off}[on] }

func (l *loader) addWrittenFlow(at, sizeAt origin, flow Flow) error {
	row := &value{origin: at, shape: mapping}
	for _, s := range flow.settingsInUse() {
		e := entry{key: s.Key, at: at, value: &value{origin: at, shape: scalar, text: s.String()}}
		if s.Key == "size" {
			e.at = sizeAt
		}
		row.entries = append(row.entries, e)
	}
	s, err := open(row, "", flow.settings())
	if err != nil {
		return err
	}
	return l.addFlow(s, flow)
}
