package topo

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"testbed/internal/input/textfile"
	"testbed/setting"
	"testbed/units"
)

// An Action is a way of steering a run.
type Action string

// The actions.
const (
	Move    Action = "move"
	Off     Action = "off"
	On      Action = "on"
	Cut     Action = "cut"
	Impair  Action = "impair"
	Restore Action = "restore"
	Pause   Action = "pause"
	Resume  Action = "resume"
	Run     Action = "run"    // a command, in a node
	Send    Action = "signal" // a signal, to a node's daemon
)

// An Event is an action at a time. Which of its other fields count depends on the action.
type Event struct {
	Time   time.Duration
	Action Action
	Node   string // also the first end of a link
	Peer   string // the other end
	OneWay bool   // only from Node to Peer

	To     units.Point
	Height *units.Metres // nil keeps the node's
	Speed  units.Speed   // 0 is a jump

	Loss  units.Probability // on top of the link's own
	Delay *time.Duration    // in place of the link's own
	Rate  units.BitRate     // 0 leaves the link's own

	// Traced marks a switch that comes from the movement trace. Its time is one of movement, which a pause holds back.
	Traced bool
	// Gap marks such a switch that begins or ends a gap in the trace. It switches the radio alone, and the router runs on.
	Gap bool

	// Interface, if it is not "", is the one of Node's whose link is meant. Otherwise every link between the two is.
	Interface string

	Program *Program // of Run
	Signal  Signal   // of Send
}

// keys names what the action takes, beside time and action.
func (a Action) keys() []string {
	switch a {
	case Move:
		return []string{"node", "to", "speed"}
	case Off, On:
		return []string{"node"}
	case Run:
		return append([]string{"node"}, programKeys...)
	case Send:
		return []string{"node", "signal"}
	case Cut, Restore:
		return []string{"link", "one_way", "interface"}
	case Impair:
		return []string{"link", "one_way", "interface", "loss", "delay", "rate"}
	}
	return nil
}

func (l *loader) readEvents(top section) error {
	items, err := top.list("events", "[{time: 5s, action: off, node: n3}]")
	if err != nil {
		return err
	}
	for i, item := range items {
		s := section{item, fmt.Sprintf("events.%d", i)}
		event, err := l.readEvent(s)
		switch {
		case err != nil:
			return err
		case !s.has("time"):
			return s.fault("time", "is missing: say when it happens")
		case l.afterTheEnd(event.Time):
			l.warn(s.fault("time", "%v is not within a run of %v", event.Time, l.Duration))
		}
		l.Events = append(l.Events, event)
	}
	slices.SortStableFunc(l.Events, func(a, b Event) int { return cmp.Compare(a.Time, b.Time) })
	return nil
}

func (l *loader) afterTheEnd(at time.Duration) bool { return l.Duration > 0 && at >= l.Duration }

// ParseEvent reads an action that is taken by hand: an item of `events:`, as YAML or JSON, with no time.
func (s *Scenario) ParseEvent(text string) (event Event, err error) {
	l := loader{Scenario: s, index: map[string]int{}}
	for i, node := range s.Nodes {
		l.index[node.Name] = i
	}
	l.indexWires()
	root, err := parseTree("", text, false)
	if err == nil && (section{value: root}).has("command") { // whoever may steer may not thereby run what they like
		return event, errors.New("command: by hand, use `testbed exec`")
	}
	if err == nil {
		event, err = l.readEvent(section{value: root})
	}
	if err == nil && event.Action == Send {
		err = l.checkSignal(event.Node)
	}
	if located, ok := errors.AsType[*textfile.Error](err); ok {
		return event, located.Cause
	}
	if err == nil && (section{value: root}).has("time") {
		err = errors.New("time: an action taken by hand happens at once")
	}
	return event, err
}

func (l *loader) readEvent(s section) (e Event, err error) {
	var delay time.Duration
	if _, err := open(s.value, s.path, e.settings(&delay), append([]string{"link", "to"}, programKeys...)...); err != nil {
		return e, err
	}
	if s.has("to") || e.Action == Move && s.has("node") {
		if e.To, e.Height, err = l.readPlace(s, "to"); err != nil {
			return e, err
		}
	}
	if !s.has("action") {
		return e, s.fault("action", "is missing: give one of %v", actions)
	}
	keys := e.Action.keys()
	for _, given := range s.entries {
		if !slices.Contains(append(keys, "time", "action"), given.key) {
			return e, s.fault(given.key, "does not go with action: %s", e.Action)
		}
	}
	if slices.Contains(keys, "node") {
		if !s.has("node") {
			return e, s.fault("node", "is missing")
		}
		e.Node, err = l.nodeNamed(s, "node", e.Node)
	} else if slices.Contains(keys, "link") {
		err = l.readLink(s, &e)
	}
	if s.has("delay") {
		e.Delay = &delay
	}
	if err == nil && e.Action == Run {
		e.Program, err = l.readCommand(s, e.Node)
	} else if err == nil && e.Action == Send && e.Signal == "" {
		err = s.fault("signal", "is missing: give one of %v", signals)
	}
	return e, err
}

func (l *loader) readLink(s section, e *Event) error {
	ends, err := pair(s, "link", "two nodes, such as [n0, n1]", setting.Parser[string](parseText))
	if err != nil {
		return err
	}
	if e.Node, err = l.nodeNamed(s, "link", ends[0]); err != nil {
		return err
	}
	if e.Peer, err = l.nodeNamed(s, "link", ends[1]); err != nil {
		return err
	}
	switch {
	case e.Node == e.Peer:
		return s.fault("link", "%s has no link to itself", e.Node)
	case e.Action == Impair && !s.has("loss") && !s.has("delay") && !s.has("rate"):
		return s.fault("action", "impair needs a loss, a delay or a rate")
	}
	joints, err := l.jointsNamed(e.Node, e.Peer, e.Interface)
	if err != nil && e.Interface != "" {
		return s.fault("interface", "%w", err)
	} else if err != nil {
		return s.fault("link", "%w", err)
	}
	if e.Interface != "" {
		e.Interface = joints[0].name
	}
	for _, j := range joints {
		if err := j.checkImpairment(s, e); err != nil && len(joints) > 1 {
			return fmt.Errorf("%w. That is %s: name another link with `interface`", err, j.name)
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (j joint) checkImpairment(s section, e *Event) error {
	switch {
	case j.wire != nil && e.Rate > j.wire.Rate:
		return s.fault("rate", "%v is faster than the wire, which carries %v", e.Rate, j.wire.Rate)
	case j.wire != nil:
	case j.radio.MAC != Ideal && (s.has("delay") || s.has("rate")):
		return s.fault("action", "on mac: %s the channel decides delay and rate, so only loss can be impaired", j.radio.MAC)
	case j.radio.Rate > 0 && e.Rate > j.radio.Rate:
		return s.fault("rate", "%v is faster than the radio, which sends at %v", e.Rate, j.radio.Rate)
	}
	return nil
}

// details lists the keys and values that the event has beside its time, its action and its nodes.
func (e Event) details() []string {
	var written []string
	for _, d := range []struct {
		given bool
		text  string
	}{
		{e.Action == Move, "to: " + placeText(e.To, e.Height)},
		{e.Interface != "", "interface: " + quote(e.Interface)},
		{e.Gap, "a gap in the trace"},
		{e.Speed > 0, "speed: " + e.Speed.String()},
		{e.Loss > 0 || e.Action == Impair && e.Delay == nil && e.Rate == 0, "loss: " + e.Loss.String()},
		{e.Delay != nil, fmt.Sprint("delay: ", e.Delay)},
		{e.Rate > 0, "rate: " + e.Rate.String()},
		{e.OneWay, "one_way: true"},
		{e.Signal != "", "signal: " + string(e.Signal)},
	} {
		if d.given {
			written = append(written, d.text)
		}
	}
	return written
}

// String says what happens, but not when.
func (e Event) String() string {
	text := strings.TrimSpace(fmt.Sprint(e.Action, " ", e.Node, " ", e.Peer))
	if e.Program != nil {
		return text + " " + e.Detail()
	}
	if details := e.details(); len(details) > 0 {
		text += " (" + strings.Join(details, ", ") + ")"
	}
	return text
}

func (e Event) pairs() []string {
	written := []string{fmt.Sprint("time: ", e.Time), fmt.Sprint("action: ", e.Action)}
	if e.Peer != "" {
		written = append(written, "link: "+listText([]string{e.Node, e.Peer}))
	} else if e.Node != "" {
		written = append(written, "node: "+quote(e.Node))
	}
	if e.Program != nil {
		written = append(written, e.Program.pairs()...)
	}
	return append(written, e.details()...)
}

// Detail is the event's signal, or its command as a list.
func (e Event) Detail() string {
	if e.Program != nil {
		return listText(e.Program.Command)
	}
	return string(e.Signal)
}
