package topo

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"testbed/internal/input/movement"
	"testbed/internal/model/geo"
	"testbed/internal/model/mobility"
	"testbed/linkmodel"
	"testbed/units"
)

// traceKeys say how a trace is read.
type traceKeys struct {
	offset        time.Duration
	format        movement.Format
	coordinates   movement.Coordinates
	heights, gaps string
	columns       string // with spaces between
	activity      string // the file's content
}

const (
	auto                       = "auto"
	useHeights, ignoreHeights  = "use", "ignore"
	silentGaps, restartingGaps = "silent", "restart"
)

func defaultTraceKeys() traceKeys {
	return traceKeys{format: auto, coordinates: auto, heights: auto, gaps: silentGaps}
}

// unlessAuto is a choice, or "" for auto.
func unlessAuto[T ~string](choice T) T {
	if choice == auto {
		return ""
	}
	return choice
}

// readTrace goes before the nodes, since the trace may give the origin of their places.
func (l *loader) readTrace(moves section) error {
	keys := &l.Mobility.trace
	if err := keys.readColumns(moves); err != nil {
		return err
	}
	path, text, err := l.readFile(moves, "trace", largestTrace)
	if err != nil {
		return err
	}
	options := movement.Options{
		MostNodes: MaxNodes, Format: unlessAuto(keys.format), Columns: keys.columns, Coordinates: unlessAuto(keys.coordinates), Flat: keys.heights == ignoreHeights,
	}
	if l.Origin != nil {
		options.Origin, options.HasOrigin = geo.Position(*l.Origin), true
	}
	if l.trace, err = l.files.parseTrace(path, text, options); err != nil {
		return err
	}
	if l.Mobility.TraceText = text; l.trace.Origin != nil {
		l.Origin = new(LatLon(*l.trace.Origin))
		if keys.coordinates == auto && l.trace.Coordinates != "" {
			keys.coordinates = l.trace.Coordinates
		}
	}
	if moves.has("activity") {
		if path, keys.activity, err = l.readFile(moves, "activity", largestActivity); err == nil {
			l.trace, err = l.trace.WithActivity(path, keys.activity)
		}
		if err != nil {
			return err
		}
	}
	if l.Warnings = append(l.Warnings, l.trace.Warnings...); l.trace.PresenceWarning != "" {
		l.Warnings = append(l.Warnings, l.trace.PresenceWarning)
	}
	l.warnOfStillness(moves)
	return nil
}

func (t *traceKeys) readColumns(moves section) error {
	if !moves.has("columns") {
		return nil
	}
	names := strings.FieldsFunc(moves.get("columns").text, func(r rune) bool { return r == ' ' || r == ',' })
	for _, item := range moves.get("columns").items {
		names = append(names, item.text)
	}
	t.columns = strings.ToLower(strings.Join(names, " "))
	if err := movement.CheckColumns(t.columns); err != nil {
		return moves.fault("columns", "%w", err)
	} else if !slices.Contains([]movement.Format{auto, movement.Table, movement.FCD, movement.ONE}, t.format) {
		return moves.fault("columns", "only a table has them, not format: %s", t.format)
	}
	return nil
}

// warnOfStillness passes over a trace that only places its nodes: no offset would change that.
func (l *loader) warnOfStillness(moves section) {
	const longWait = time.Minute
	offset := l.Mobility.trace.offset
	next, latest := l.trace.NextAction(offset)
	absent := !slices.ContainsFunc(l.trace.Nodes, func(n movement.Node) bool { return !n.OffAt(offset) })
	switch wait := next - offset; {
	case next == units.Longest && latest >= 0:
		l.warn(moves.fault("trace", "nothing happens in it after the mobility.offset of %v: its last change is at %v", offset, latest.Round(time.Millisecond)))
	case next == units.Longest:
	case l.Duration > 0 && wait >= l.Duration:
		l.warn(moves.fault("trace", "nothing happens in it during the run of %v. To begin where something does, set mobility.offset to %v",
			l.Duration, next.Truncate(time.Millisecond)))
	case wait > longWait && (absent || l.Duration == 0):
		l.warn(moves.fault("trace", "nothing happens in it for the first %v of the run. To begin where something does, set mobility.offset to %v",
			wait, next.Truncate(time.Millisecond)))
	}
}

// followTrace gives the nodes their courses.
func (l *loader) followTrace(moves section) error {
	listed, names := len(l.Nodes) > 0, fileNames{}
	for _, traced := range l.trace.Nodes {
		at := origin{l.trace.File, traced.Line}
		name, err := names.nameOf(traced.Name, at)
		if err != nil {
			return err
		}
		if !listed {
			l.addNode(Node{Name: name})
		}
		i, known := l.index[name]
		if !known {
			return at.errorf("the trace moves %s, which is not among the scenario's nodes; leave `nodes` out to take the trace's", name)
		}
		node := &l.Nodes[i]
		if node.At != nil || node.Scripted || node.Mobility != nil || node.Area != nil {
			return at.errorf("the trace moves %s, which the scenario also places", name)
		}
		l.follow(node, traced.From(l.Mobility.trace.offset))
	}
	for i, node := range l.Nodes {
		if _, placed := l.StartOf(i); !placed && node.Mobility == nil && node.Area == nil {
			l.warn(moves.fault("trace", "does not place %s, which stands at a random place", node.Name))
			break
		}
	}
	return nil
}

func (l *loader) follow(node *Node, traced movement.Node) {
	node.At, node.Height, node.Scripted, node.traced = new(traced.Start.Point), traced.Start.Height, true, true
	node.Waypoints = slices.Grow(node.Waypoints, len(traced.Orders))
	for _, order := range traced.Orders {
		node.addWaypoint(Waypoint{order.Time, order.To.Point, order.Speed, order.Jump}, order.To.Height)
	}
	stays := []Span[time.Duration]{{0, units.Longest}}
	for _, s := range traced.Switches {
		gap := s.Gap && l.Mobility.trace.gaps == silentGaps
		l.Events = append(l.Events, Event{Time: s.Time, Action: switchAction(s.On), Node: node.Name, Traced: true, Gap: gap})
		if s.On {
			stays = append(stays, Span[time.Duration]{s.Time, units.Longest})
		} else {
			stays[len(stays)-1].Max = s.Time
		}
	}
	if traced.Visitor && len(traced.Switches) > 0 {
		node.Stays = stays
	}
}

// warnOfHeights speaks up because traces often carry heights that nobody meant to count, such as a road's.
func (l *loader) warnOfHeights(moves section) {
	keys := &l.Mobility.trace
	if l.trace == nil || !l.trace.Heights || keys.heights != auto {
		return
	}
	keys.heights = useHeights // a run that is stored says which it did
	const advice = "Set mobility.heights to use, or to ignore to keep the nodes on a plane"
	level := l.Nodes[0].Height
	if l.Links != nil || !slices.ContainsFunc(l.Nodes, func(n Node) bool {
		return n.Height != level || len(n.Waypoints) > 0 && n.HeightAt(0) != level || slices.ContainsFunc(n.Heights, func(h units.Metres) bool { return h != level })
	}) {
		return
	}
	if a, b, at, sure := l.alteredLink(); a != b {
		l.warn(moves.fault("trace", "its heights count in distances, and alter the link from %s to %s at %v. %s", l.Nodes[a].Name, l.Nodes[b].Name, at, advice))
	} else if !sure {
		l.warn(moves.fault("trace", "its heights count in distances, and may alter links. %s", advice))
	}
}

// alteredLink looks, tick by tick, for a link that would differ on a plane. If it finds none, a and b are equal; it is
// not sure if it could not look everywhere.
func (l *loader) alteredLink() (a, b int, at time.Duration, sure bool) {
	const effort = 20_000_000 // pairs of nodes
	movers, radios, places := make([]mobility.Mover, len(l.Nodes)), make([]linkmodel.Radio, len(l.Nodes)), make([]mobility.Place, len(l.Nodes))
	sure = l.Duration > 0 && l.Radio.Fading == NoFading && l.Radio.MAC == Ideal && !slices.ContainsFunc(l.Events, func(e Event) bool { return !e.Traced })
	sure = sure && l.Obstacles == nil && l.Radio.ShadowingDistance == 0
	sure = sure && len(l.Radios) == 0 // only the first is looked at
	for i := range l.Nodes {
		start, known := l.StartOf(i)
		if radios[i] = l.RadioOf(i); known && l.modelSpeed(i) == 0 {
			movers[i] = mobility.Script(mobility.Place{Point: start, Height: l.Nodes[i].Height}, l.Nodes[i].orders())
		} else {
			return 0, 0, 0, false
		}
	}
	for work := 0; at < cmp.Or(l.Duration, units.Longest); at += l.Mobility.Tick {
		for i, mover := range movers {
			places[i] = mover.At(at).Place()
		}
		for a, from := range places {
			if work += len(places) + 10; work > effort {
				return 0, 0, 0, false
			}
			reach := radios[a].Reach()
			for b, to := range places {
				if flat := from.Point.Distance(to.Point); flat <= reach && from.Height != to.Height && radios[a].Link(flat).Loss != radios[a].Link(from.Distance(to)).Loss {
					return a, b, at, true
				}
			}
		}
	}
	return 0, 0, 0, sure
}

func (n *Node) orders() []mobility.Order {
	orders := make([]mobility.Order, len(n.Waypoints))
	for i, w := range n.Waypoints {
		orders[i] = mobility.Order{Time: w.Time, To: mobility.Place{Point: w.To, Height: n.HeightAt(i)}, Speed: w.Speed, Jump: w.Jump}
	}
	return orders
}
