package topo

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"testbed/linkmodel"
	"testbed/setting"
	"testbed/units"
)

// Resolved is the scenario as a file with every default written out. Loading it gives the same run, also in a
// later release whose defaults differ.
func (s *Scenario) Resolved() string {
	var w strings.Builder
	top := s.settings()
	if s.Duration == 0 {
		top = slices.DeleteFunc(top, func(t setting.Setting) bool { return t.Key == "duration" })
	}
	top = slices.DeleteFunc(top, func(t setting.Setting) bool {
		return t.Key == "clock" && s.Clock == "" || t.Key == "warmup" && s.Warmup == 0 || t.Key == "ip" && s.IP == "" ||
			t.Key == "location_age" && !s.HasLocations() ||
			(t.Key == "placement" || t.Key == "spacing") && cmp.Or(s.Placement, Random) == Random
	})
	fmt.Fprintf(&w, "version: %d\n%s\n", Version, strings.Join(pairs(top, nil), "\n"))
	block := func(key string, lines []string) { fmt.Fprintf(&w, "%s:\n  %s\n", key, strings.Join(lines, "\n  ")) }

	if s.Origin != nil {
		fmt.Fprintf(&w, "origin: [%v, %v]\n", s.Origin.Latitude, s.Origin.Longitude)
	}
	block("area", said(pairs(s.Area.settings(), nil)))
	moves := slices.DeleteFunc(s.Mobility.pairs(s.Mobility.settings()), func(line string) bool { return line == "pause_first: false" })
	if s.Mobility.TraceText != "" {
		moves = append(moves, s.Mobility.trace.pairs()...)
	}
	block("mobility", moves)
	block("radio", slices.DeleteFunc(s.radioPairs(&s.Radio), func(line string) bool { return line == "fading: none" }))
	if len(s.Radios) > 0 {
		block("radios", s.radioLines())
	}
	if s.Obstacles != nil {
		block("obstacles", s.Obstacles.lines())
	}
	block("energy", append(said(pairs(s.Energy.settings(), nil)), "battery: "+s.Energy.Battery.String()))
	block("routing", s.Routing.pairs())
	if s.onlyCounted() {
		fmt.Fprintf(&w, "nodes: %d\n", len(s.Nodes))
	} else {
		block("nodes", items(s.Nodes, Node.pairs))
	}
	if links := s.linkLines(); links != nil {
		block("links", links)
	} else if s.Links != nil {
		w.WriteString("links: []\n")
	}
	if len(s.Wires) > 0 {
		block("wires", items(s.Wires, Wire.pairs))
	}
	if len(s.Traffic) > 0 {
		block("traffic", items(s.Traffic, Flow.pairs))
	}
	if s.Attackers != nil {
		block("attackers", s.Attackers.pairs())
	}
	if events := slices.DeleteFunc(slices.Clone(s.Events), func(e Event) bool { return e.Traced }); len(events) > 0 {
		block("events", items(events, Event.pairs))
	}
	if len(s.Apps) > 0 {
		block("apps", items(s.Apps, App.pairs))
	}
	for _, line := range programKeyPairs(s.Values, s.Image) {
		fmt.Fprintln(&w, line)
	}
	if len(s.Expect) > 0 {
		block("expect", items(s.Expect, Expectation.pairs))
	}
	return w.String()
}

// said leaves out the keys that are off, and that few scenarios have.
func said(lines []string) []string {
	return slices.DeleteFunc(lines, func(line string) bool { return line == "altitude: 0m" || line == "end_at_first_empty: false" })
}

func (s *Scenario) radioLines() (lines []string) {
	for _, c := range s.Radios {
		lines = append(lines, quote(c.Name)+": "+braced(append(s.radioPairs(&c.Radio), s.unlikeFirst(&c.Radio)...)))
	}
	return lines
}

// unlikeFirst writes the defaults that a further radio would otherwise lose to the first's keys.
func (s *Scenario) unlikeFirst(r *Radio) (written []string) {
	if s.Radio.Reception == SINR && r.Reception != SINR {
		written = append(written, "reception: threshold")
	}
	if s.Radio.ShadowingDistance > 0 && r.ShadowingDistance == 0 && r.Propagation == linkmodel.LogDistance {
		written = append(written, "shadowing_distance: 0m")
	}
	return written
}

func (s Span[T]) String() string {
	if s.Min == s.Max {
		return fmt.Sprint(s.Min)
	}
	return fmt.Sprintf("[%v, %v]", s.Min, s.Max)
}

func (s *Scenario) onlyCounted() bool {
	for i, node := range s.Nodes {
		if node.Name != numberedName(i) || len(node.pairs()) > 1 {
			return false
		}
	}
	return true
}

func pointText(p units.Point) string { return fmt.Sprintf("[%v, %v]", p.X, p.Y) }

// placeText leaves out a height that is nil.
func placeText(p units.Point, height *units.Metres) string {
	if height == nil {
		return pointText(p)
	}
	return fmt.Sprintf("[%v, %v, %v]", p.X, p.Y, *height)
}

func braced(pairs []string) string { return "{" + strings.Join(pairs, ", ") + "}" }

func (m *Mobility) pairs(settings []setting.Setting) []string {
	written := pairs(settings, m.keysInUse())
	if m.Model != Static {
		written = append(written, "speed: "+m.Speed.String())
	}
	return written
}

// pairs leaves out what is at its default.
func (t traceKeys) pairs() []string {
	usual := slices.Concat(pairs(new(defaultTraceKeys()).settings(), nil), pairs(new(traceKeys).settings(), nil))
	written := slices.DeleteFunc(pairs(t.settings(), nil), func(line string) bool { return slices.Contains(usual, line) })
	if t.columns != "" {
		written = append(written, "columns: "+listText(strings.Fields(t.columns)))
	}
	if t.activity != "" {
		written = append(written, "activity: "+ActivityFile)
	}
	return append([]string{"trace: " + TraceFile}, written...)
}

func listText(words []string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = quote(word)
	}
	return "[" + strings.Join(quoted, ", ") + "]"
}

func (n Node) pairs() []string {
	written := []string{"name: " + quote(n.Name)}
	if n.Group != "" {
		written = append(written, "group: "+quote(n.Group))
	}
	if n.Battery > 0 || n.Mains {
		written = append(written, "battery: "+n.Battery.String())
	}
	heightText := func(p units.Point, height units.Metres) string {
		if n.Height == 0 && n.Heights == nil {
			return pointText(p)
		}
		return placeText(p, &height)
	}
	if n.At != nil && !n.traced {
		written = append(written, "at: "+heightText(*n.At, n.Height))
	}
	if n.Scripted && !n.traced {
		waypoints := make([]string, len(n.Waypoints))
		for i, w := range n.Waypoints {
			speed := ", speed: " + w.Speed.String()
			if w.Jump {
				speed = ""
			}
			waypoints[i] = fmt.Sprintf("{time: %v, to: %s%s}", w.Time, heightText(w.To, n.HeightAt(i)), speed)
		}
		written = append(written, "waypoints: ["+strings.Join(waypoints, ", ")+"]")
	}
	if n.Mobility != nil {
		written = append(written, "mobility: "+braced(n.Mobility.pairs(n.Mobility.modelSettings())))
	}
	if n.Area != nil {
		written = append(written, "area: "+braced(pairs(n.Area.settings(), nil)))
	}
	if n.TxPower > 0 {
		written = append(written, "radio: {tx_power: "+n.TxPower.String()+"}")
	} else if n.Range > 0 {
		written = append(written, "radio: {range: "+n.Range.String()+"}")
	}
	if n.Drops > 0 {
		written = append(written, "drops: "+n.Drops.String())
	}
	if n.Jammer != nil {
		written = append(written, "jammer: "+braced(n.Jammer.pairs()))
	}
	if n.Attack != nil {
		written = append(written, "attack: "+attackText(n.Attack))
	}
	written = slices.Concat(written, n.meshPairs(), programKeyPairs(n.Values, n.Image))
	if n.Routing != nil {
		written = append(written, "routing: "+braced(n.Routing.pairs()))
	}
	return written
}

// programKeyPairs is for the keys that the scenario and a node both have.
func programKeyPairs(values Values, image *Image) []string {
	if len(values) == 0 {
		return image.pairs()
	}
	return append(image.pairs(), "values: "+values.String())
}

func (f Flow) pairs() []string {
	return append(pairs(f.settingsInUse(), nil), "start: "+f.Start.String())
}

func items[T Node | Flow | Event | App | Wire | Expectation](list []T, pairsOf func(T) []string) []string {
	lines := make([]string, len(list))
	for i, item := range list {
		lines[i] = "- " + braced(pairsOf(item))
	}
	return lines
}

// pairs writes the settings with the given keys, or all of them.
func pairs(settings []setting.Setting, keys []string) []string {
	var written []string
	for _, s := range settings {
		if wanted := keys == nil || slices.Contains(keys, s.Key); wanted && s.IsSpan {
			written = append(written, s.Key+": "+s.String())
		} else if wanted {
			written = append(written, s.Key+": "+quote(s.String()))
		}
	}
	return written
}

var plainScalar = regexp.MustCompile(`^[\pL\pN][\pL\pN_./+-]*$`)

func quote(text string) string {
	if plainScalar.MatchString(text) && !strings.EqualFold(text, "null") {
		return text
	}
	return strconv.Quote(text)
}
