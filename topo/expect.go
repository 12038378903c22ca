package topo

import (
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"testbed/setting"
)

// MaxExpectations limits a scenario's.
const MaxExpectations = 10000

// An Expectation is something that must hold of a run. It has a Figure, a Path or a Program.
type Expectation struct {
	Figure      string
	Flow        *int     // whose figure it is, by its row in flows.csv
	Least, Most *float64 // in the figure's own unit; either may be nil

	Path []string   // the tables lead this way
	To   netip.Addr // for this address; not valid for the last node's main one

	Program *Program // it must succeed

	Node string         // whose figure it is, or where the program runs
	Time *time.Duration // of the path or the program; or of the events whose convergence is meant
	// Origin is the file and line that asked for it, for messages.
	Origin string
}

// expectationKeys holds the values whose meaning depends on the others.
type expectationKeys struct {
	flow            int
	time            time.Duration
	least, most, to string
	ip              IP
}

func (e *Expectation) settings(k *expectationKeys) []setting.Setting {
	return []setting.Setting{
		setting.Of("figure", &e.Figure, parseText, "a figure of summary.json; or with flow or node, of flows.csv or nodes.csv"),
		setting.Int("flow", &k.flow, 0, MaxFlows, "the flow whose figure it is, counted from 0"),
		setting.Of("least", &k.least, parseText, "the least that the figure may be"),
		setting.Of("most", &k.most, parseText, "the most that the figure may be"),
		setting.Of("node", &e.Node, parseText, "the node whose figure it is, or that runs the command"),
		setting.Of("time", &k.time, parseTime, "of the path or the command; with convergence_s, of the event that is meant"),
		setting.Choice("ip", &k.ip, []IP{IP4, IP6}, "the version of IP whose path is meant"),
		setting.Of("to", &k.to, parseText, "an address behind the path's last node"),
	}
}

func (l *loader) readExpectations(top section) error {
	items, err := top.list("expect", "[{figure: delivery_ratio, least: 0.95}]")
	if len(items) > MaxExpectations {
		return top.fault("expect", "%d is too many: the most is %d", len(items), MaxExpectations)
	}
	for i := 0; i < len(items) && err == nil; i++ {
		var e Expectation
		e, err = l.readExpectation(items[i], fmt.Sprintf("expect.%d", i))
		l.Expect = append(l.Expect, e)
	}
	return err
}

func (l *loader) readExpectation(item *value, path string) (Expectation, error) {
	e, k := Expectation{Origin: item.String()}, new(expectationKeys)
	s, err := open(item, path, e.settings(k), append([]string{"path"}, programKeys...)...)
	if err == nil && s.has("node") {
		e.Node, err = l.nodeNamed(s, "node", e.Node)
	}
	if err != nil {
		return e, err
	}
	if s.has("time") {
		e.Time = &k.time
	}
	for _, kind := range []struct {
		keys []string
		read func(section, *Expectation, *expectationKeys) error
	}{
		{[]string{"figure", "least", "most", "flow", "node", "time"}, l.readBounds},
		{[]string{"path", "time", "ip", "to"}, l.readPath},
		{append(slices.Clone(programKeys), "time", "node"), l.readCheck},
	} {
		if !s.has(kind.keys[0]) {
			continue
		}
		for _, given := range s.entries {
			if !slices.Contains(kind.keys, given.key) && s.has(given.key) {
				return e, s.fault(given.key, "does not go with %s", kind.keys[0])
			}
		}
		err := kind.read(s, &e, k)
		return e, err
	}
	return e, s.fault("", "give a figure, a path or a command")
}

func (l *loader) readBounds(s section, e *Expectation, k *expectationKeys) error {
	e.Figure = strings.ToLower(e.Figure)
	if s.has("flow") {
		e.Flow = &k.flow
	}
	if err := l.checkFigure(s, e); err != nil {
		return err
	}
	for _, bound := range []struct {
		key, text string
		value     **float64
	}{{"least", k.least, &e.Least}, {"most", k.most, &e.Most}} {
		if !s.has(bound.key) {
			continue
		}
		value, err := measureOf(e.Figure).parse(bound.text)
		if err != nil {
			return s.fault(bound.key, "%w", err)
		}
		*bound.value = new(tidy(value))
	}
	hasEvent := func(event Event) bool { return event.Time == k.time && !l.afterTheEnd(k.time) }
	switch {
	case e.Least == nil && e.Most == nil:
		return s.fault("figure", "needs a bound: give least, most or both")
	case e.Least != nil && e.Most != nil && *e.Least > *e.Most:
		return s.fault("least", "%s is above the most, %s", k.least, k.most)
	case e.Time != nil && e.Figure != ConvergenceFigure:
		return s.fault("time", "of the figures, only %s has a time: the others cover the run from its warmup", ConvergenceFigure)
	case k.time > 0 && !slices.ContainsFunc(l.Events, hasEvent):
		return s.fault("time", "the run has no event at %v: give an event's time, or 0s for the start", k.time)
	}
	return nil
}

func (l *loader) checkFigure(s section, e *Expectation) error {
	known, flows := SummaryFigures(), 0
	for _, flow := range l.Traffic {
		flows += l.flowsIn(&flow)
	}
	switch {
	case e.Flow != nil && e.Node != "":
		return s.fault("node", "give flow or node, not both")
	case e.Flow != nil && *e.Flow >= flows:
		return s.fault("flow", "there is no flow %d: the scenario has %d, counted from 0", *e.Flow, flows)
	case e.Flow != nil:
		known = FlowFigures()
	case e.Node != "":
		known = NodeFigures()
	case strings.HasPrefix(e.Figure, MeasurePrefix):
		for _, m := range l.Measures() {
			known = append(known, MeasurePrefix+m.Name)
		}
	case IsCount(e.Figure):
		group, name, _ := strings.Cut(e.Figure, ".")
		if strings.HasPrefix(group, "drops") && !slices.Contains(LossReasons(), name) { // a protocol may have its own
			l.warn(s.fault("figure", "%w", setting.Unknown("reason", name, LossReasons())))
		}
		return nil
	}
	if !slices.Contains(known, e.Figure) {
		return s.fault("figure", "%w", setting.Unknown("figure", e.Figure, known))
	}
	if hider := l.PathsHiddenBy(); hider != "" && (e.Figure == ConvergenceFigure || e.Figure == LoopFigure) {
		return s.fault("figure", "the tables do not show the paths of %s, so there is no %s: bound %s", hider, e.Figure, OutageFigure)
	}
	return nil
}

func (l *loader) readPath(s section, e *Expectation, k *expectationKeys) error {
	items, err := s.list("path", "[a, b, d]")
	switch hider := l.PathsHiddenBy(); {
	case err != nil:
		return err
	case len(items) < 2 || slices.ContainsFunc(items, func(v *value) bool { return v.shape != scalar }):
		return s.fault("path", "expected two nodes or more, such as [a, b, d]")
	case hider != "":
		return s.fault("path", "the tables do not show the paths of %s", hider)
	case e.Time == nil:
		return s.fault("time", "is missing: say when the tables must lead this way")
	case l.Duration > 0 && k.time > l.Duration:
		return s.fault("time", "%v is not within a run of %v", k.time, l.Duration)
	}
	for _, item := range items {
		name, err := l.nodeNamed(s, "path", item.text)
		if err != nil {
			return err
		} else if slices.Contains(e.Path, name) {
			return s.fault("path", "%s comes twice", name)
		}
		e.Path = append(e.Path, name)
	}
	return l.readPathAddress(s, e, k)
}

func (l *loader) readPathAddress(s section, e *Expectation, k *expectationKeys) (err error) {
	last := l.index[e.Path[len(e.Path)-1]]
	switch {
	case s.has("to") && s.has("ip"):
		return s.fault("ip", "give ip or to, not both")
	case k.ip == IP6 && l.IP != IP6 && l.IP != BothIP, k.ip == IP4 && l.IP == IP6:
		return s.fault("ip", "the nodes do not route IPv%s: give the scenario `ip: both`", k.ip)
	case k.ip == IP6:
		e.To = l.Address6Of(last)
	case s.has("to"):
		if e.To, err = netip.ParseAddr(k.to); err != nil {
			return s.fault("to", "%.80q is not an address", k.to)
		}
		announcers, _ := l.announcers.Lookup(e.To)
		isOwn := e.To == l.AddressOf(last) && l.IP != IP6 || e.To == l.Address6Of(last)
		if !isOwn && !slices.Contains(announcers, last) {
			return s.fault("to", "%s neither has nor announces %v", l.Nodes[last].Name, e.To)
		}
	}
	return nil
}

func (l *loader) readCheck(s section, e *Expectation, k *expectationKeys) error {
	switch {
	case e.Node == "":
		return s.fault("node", "is missing: say where the command runs")
	case e.Time == nil:
		return s.fault("time", "is missing: say when the command starts")
	case l.afterTheEnd(k.time):
		return s.fault("time", "%v is not within a run of %v", k.time, l.Duration)
	}
	var err error
	e.Program, err = l.readCommand(s, e.Node)
	return err
}

// String says what is wanted.
func (e *Expectation) String() string {
	if e.Program != nil {
		return fmt.Sprintf("`%s` to succeed on %s at %v", strings.Join(e.Program.Command, " "), e.Node, *e.Time)
	}
	if e.Path != nil {
		text := fmt.Sprintf("the path %s at %v", strings.Join(e.Path, " "), *e.Time)
		if e.To.IsValid() {
			text += fmt.Sprint(" for ", e.To)
		}
		return text
	}
	text, unit := e.Figure, measureOf(e.Figure).unit
	switch {
	case e.Flow != nil:
		text += fmt.Sprint(" of flow ", *e.Flow)
	case e.Node != "":
		text += " of " + e.Node
	case e.Time != nil:
		text += fmt.Sprint(" from ", *e.Time)
	}
	switch {
	case e.Least == nil:
		return text + " at most " + exactly(*e.Most) + unit
	case e.Most == nil:
		return text + " at least " + exactly(*e.Least) + unit
	}
	return text + " between " + exactly(*e.Least) + " and " + exactly(*e.Most) + unit
}

// Holds reports whether a value of the figure is within the bounds.
func (e *Expectation) Holds(value float64) bool {
	return (e.Least == nil || tidy(value) >= *e.Least) && (e.Most == nil || tidy(value) <= *e.Most)
}

// Show writes a value of the figure, with as many digits as tell it from the bounds.
func (e *Expectation) Show(value float64) string {
	const fewest, all = 5, 16
	value = tidy(value)
	rounded := value
	for digits := fewest; digits < all && value != float64(int64(value)); digits++ {
		rounded = roundTo(digits, value)
		if rounded == value || (e.Least == nil || rounded != *e.Least) && (e.Most == nil || rounded != *e.Most) {
			break
		}
	}
	return exactly(rounded) + measureOf(e.Figure).unit
}

func (e Expectation) pairs() (written []string) {
	add := func(key, text string) { written = append(written, key+": "+text) }
	if e.Figure != "" {
		add("figure", quote(e.Figure))
	}
	if e.Flow != nil {
		add("flow", strconv.Itoa(*e.Flow))
	}
	if e.Least != nil {
		add("least", exactly(*e.Least))
	}
	if e.Most != nil {
		add("most", exactly(*e.Most))
	}
	if e.Time != nil {
		add("time", e.Time.String())
	}
	if e.Node != "" {
		add("node", quote(e.Node))
	}
	if e.Path != nil {
		add("path", listText(e.Path))
	}
	if e.To.IsValid() {
		add("to", quote(e.To.String()))
	}
	if e.Program != nil {
		written = append(written, e.Program.pairs()...)
	}
	return written
}

// HasExpectations reports whether a file has the key `expect`, without checking the rest.
func HasExpectations(path string) (bool, error) {
	root, err := readTree(path)
	return err == nil && section{value: root}.has("expect"), err
}
