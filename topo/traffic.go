package topo

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"testbed/internal/input/cbrgen"
	"testbed/internal/model/presence"
	"testbed/setting"
	"testbed/units"
)

// EndMargin is how long before the end of the run a flow with no stop ends.
const EndMargin = time.Second

// End is when a flow stops in a run of the given duration. It is 0 if neither has an end.
func (f *Flow) End(duration time.Duration) time.Duration {
	if f.Stop > 0 || duration == 0 {
		return f.Stop
	}
	return max(duration-EndMargin, 1)
}

// Starts is the span from which the flow's start is drawn. Random pairs, or a group, that are given one time are spread over a
// packet interval: in step they would meet at every packet, which no real senders do. A group's Poisson flows are never in
// step, and a late start would only lower their rate. Those of pairs are spread as they were when released.
func (f *Flow) Starts() Span[time.Duration] {
	start := f.Start
	if (f.Pairs > 0 || f.FromGroup && f.Type != Poisson) && start.Min == start.Max && f.Rate > 0 {
		start.Max += units.Seconds(1 / float64(f.Rate))
	}
	return start
}

func (f *Flow) meanRate() float64 {
	if f.Type != OnOff {
		return float64(f.Rate)
	}
	burst := max(1, float64(f.Rate)*f.Burst.Seconds()) // in packets
	return burst / (burst/float64(f.Rate) + f.Idle.Seconds())
}

var parsePacketRate = setting.Between(units.ParsePacketRate, 1e-6, MaxPacketRate)

// inBits reads a rate that has a unit of bits.
func inBits(text string) (_ units.BitRate, is bool, _ error) {
	if !strings.Contains(strings.ToLower(text), "b") {
		return 0, false, nil
	}
	rate, err := setting.Between(units.ParseBitRate, 1e-3, 1e12)(text)
	return rate, true, err
}

// parseFlowRate only checks a rate in bits: addFlow turns it into packets, once their size is known.
func parseFlowRate(text string) (units.PacketRate, error) {
	if _, is, err := inBits(text); is {
		return 0, err
	}
	return parsePacketRate(text)
}

// packets is about how many each sender of a paced flow sends in a run with an end.
func (f *Flow) packets(duration time.Duration) float64 {
	each := f.meanRate() * max(min(f.End(duration), duration)-f.Start.Min, 0).Seconds()
	if f.Count > 0 {
		each = min(each, float64(f.Count))
	}
	return each
}

// defaultFlow is, on LoRa, a short text.
func (l *loader) defaultFlow() Flow {
	if l.Radio.MAC == LoRa {
		return Flow{Type: CBR, Size: 40}
	}
	return Flow{Type: CBR, Size: 512}
}

func (l *loader) defaultRate() units.PacketRate {
	if l.Radio.MAC == LoRa {
		return 1.0 / 60
	}
	return 4
}

func (l *loader) readTraffic(top section) error {
	items, err := top.list("traffic", "[{type: cbr, from: n0, to: n1}]")
	if err != nil {
		return err
	}
	for i, item := range items {
		if err := l.readTrafficItem(section{item, fmt.Sprintf("traffic.%d", i)}); err != nil {
			return err
		}
	}
	total, packets, warned := 0, 0.0, false
	for _, flow := range l.Traffic {
		count := l.flowsIn(&flow)
		total, packets = total+count, packets+float64(count)*flow.packets(l.Duration)
		if end := min(flow.End(l.Duration), l.Duration); l.Duration > 0 && flow.Starts().Max >= end && !warned {
			warned = true
			l.warn(fmt.Errorf("%s: a flow that starts as late as %v sends nothing in a run of %v; one with no stop ends %v before the run",
				flow.Origin, flow.Starts().Max, l.Duration, EndMargin))
		}
	}
	if total > MaxFlows {
		return top.fault("traffic", "%d flows are too many: the most is %d", total, MaxFlows)
	}
	if packets > MaxPackets {
		return top.fault("traffic", "the flows would send %.3g packets: the most in one run is %d. A rate with no unit is packets a second, not bits", packets, MaxPackets)
	}
	return nil
}

func (l *loader) readTrafficItem(s section) error {
	if !s.has("file") {
		flow := l.defaultFlow()
		if _, err := open(s.value, s.path, flow.settings(), "start", "file"); err != nil {
			return err
		}
		return l.addFlow(s, flow)
	}
	if slices.ContainsFunc(s.entries, func(e entry) bool { return e.key != "file" && e.key != "congestion" }) {
		return s.fault("file", "takes no other key but congestion: the file describes its flows")
	}
	congestion, first := Cubic, len(l.Traffic)
	if _, err := open(s.value, s.path, []setting.Setting{congestionSetting(&congestion)}, "file"); err != nil {
		return err
	}
	err := l.readFlowFile(s)
	for i := first; i < len(l.Traffic); i++ {
		if l.Traffic[i].Type == TCP {
			l.Traffic[i].Congestion = congestion
		}
	}
	return err
}

func (l *loader) readFlowFile(s section) error {
	path, text, err := l.readFile(s, "file", largestFlows)
	if err != nil {
		return err
	}
	if cbrgen.Recognise(text) {
		return l.readTclFlows(path, text)
	}
	return l.readFlowTable(path, text)
}

// addFlow finishes a flow whose single values are set.
func (l *loader) addFlow(s section, flow Flow) error {
	if err := readSpan(s, "start", &flow.Start, parseTime); err != nil {
		return err
	}
	if bits, is, _ := inBits(s.get("rate").text); is {
		flow.Rate = units.PacketRate(float64(bits) / (8 * float64(flow.Size)))
		if _, err := parsePacketRate(flow.Rate.String()); err != nil {
			return s.fault("rate", "in packets of %d bytes a second, %w", flow.Size, err)
		}
	}
	if flow.Type != TCP && flow.Rate == 0 {
		flow.Rate = l.defaultRate()
	}
	for key, mean := range map[string]*time.Duration{"burst": &flow.Burst, "idle": &flow.Idle} {
		if flow.Type == OnOff && !s.has(key) {
			*mean = defaultSpell
		}
	}
	if flow.Type == TCP {
		flow.Congestion = cmp.Or(flow.Congestion, Cubic)
	}
	flow.Origin = s.String()
	nodes := 0 // that pairs may be drawn from
	for i := 0; flow.Pairs > 0 && i < len(l.Nodes); i++ {
		if flow.mayDraw(&l.Nodes[i]) {
			nodes++
		}
	}
	switch {
	case flow.Stop > 0 && flow.Stop <= flow.Start.Max:
		return s.fault("stop", "%v is not after the start, %v", flow.Stop, flow.Start.Max)
	case len(l.Traffic) >= MaxFlows:
		return s.errorf("too many flows: the most is %d", MaxFlows)
	case flow.Type != TCP && flow.Window+flow.Segment > 0:
		return s.fault("type", "only a tcp flow has a window or a segment size")
	case flow.Type != TCP && flow.Congestion != "":
		return s.fault("congestion", "only a tcp flow controls congestion")
	case flow.Type != OnOff && flow.Burst+flow.Idle > 0:
		return s.fault("type", "only an onoff flow has a burst or an idle time")
	case flow.Jitter && (flow.Type == Poisson || flow.Type == OnOff):
		return s.fault("jitter", "a %s flow draws its own gaps", flow.Type)
	case flow.Jitter && flow.Rate == 0:
		return s.fault("jitter", "needs a rate")
	case flow.Pairs > 0 && (s.has("from") || s.has("to")):
		return s.fault("pairs", "give pairs, or from and to, not both")
	case flow.Group != "" && flow.Pairs == 0:
		return s.fault("group", "is what pairs are drawn from; to send to a group or from one, name it in to or from")
	case flow.Group != "" && !l.isGroup(flow.Group) && !l.emptyGroups[flow.Group]:
		return s.fault("group", "%w", setting.Unknown("group", flow.Group, slices.Sorted(maps.Keys(l.groups))))
	case flow.Pairs > nodes*(nodes-1):
		return s.fault("pairs", "there are only %d pairs of nodes", nodes*(nodes-1))
	case flow.Pairs == 0:
		if err := l.readEnds(s, &flow); err != nil {
			return err
		}
	}
	if err := cmp.Or(l.settleVersion(s, &flow), l.checkOverLoRa(s, &flow)); err != nil {
		return err
	}
	l.Traffic = append(l.Traffic, flow)
	l.warnOfAbsence(s, &flow)
	return nil
}

func (l *loader) readEnds(s section, flow *Flow) (err error) {
	from, to := s.get("from").text, s.get("to").text
	for _, key := range []string{"from", "to"} {
		if name := s.get(key).text; l.emptyGroups[name] && !l.isGroup(name) {
			return s.fault(key, "the group %s has no nodes: its count is 0", name)
		}
	}
	if flow.FromGroup, flow.ToGroup = l.isGroup(from), l.isGroup(to); flow.FromGroup {
		flow.From = from
	} else if flow.From, err = l.endpoint(s, "from"); err != nil {
		return err
	}
	if flow.ToGroup {
		flow.To = to
		return cmp.Or(l.refuseJammer(s, "from", flow.From), l.checkBroadcast(s, flow))
	} else if err := l.readReceiver(s, flow); err != nil {
		return err
	}
	switch {
	case flow.FromGroup && flow.Address.IsValid():
		return s.fault("from", "a group sends to a node or to a group, not to an address behind one")
	case flow.FromGroup && len(l.Senders(flow)) == 0:
		return s.fault("from", "%s has no node but the receiver", from)
	case flow.From == flow.To:
		return s.fault("to", "a flow cannot go from %s to itself", flow.To)
	}
	return cmp.Or(l.refuseJammer(s, "from", flow.From), l.refuseJammer(s, "to", flow.To))
}

// defaultSpell is ns-2's mean time of a burst, and between two.
const defaultSpell = 500 * time.Millisecond

// Presence is the time in which a flow may send and, for each node, the longest part of it for which the node is there.
func (s *Scenario) Presence(f *Flow) (whole Span[time.Duration], parts []Span[time.Duration]) {
	whole = Span[time.Duration]{f.Start.Min, min(cmp.Or(f.End(s.Duration), units.Longest), cmp.Or(s.Duration, units.Longest))}
	parts = slices.Repeat([]Span[time.Duration]{whole}, len(s.Nodes))
	for i := range s.Nodes {
		if !f.mayDraw(&s.Nodes[i]) {
			parts[i] = Span[time.Duration]{Min: -1, Max: -1}
			continue
		} else if s.Nodes[i].Stays == nil || whole.Min >= whole.Max {
			continue
		}
		parts[i] = Span[time.Duration]{}
		for _, stay := range s.Nodes[i].Stays {
			if from, until := max(stay.Min, whole.Min), min(stay.Max, whole.Max); until-from > parts[i].Max-parts[i].Min {
				parts[i] = Span[time.Duration]{from, until}
			}
		}
	}
	return whole, parts
}

// mayDraw reports whether a node may be an end of a flow's pairs.
func (f *Flow) mayDraw(n *Node) bool {
	return n.Jammer == nil && n.Attack == nil && (f.Group == "" || f.Group == Everybody || n.Group == f.Group)
}

// warnOfAbsence says how random pairs are drawn where too few vehicles stay.
func (l *loader) warnOfAbsence(s section, flow *Flow) {
	if flow.Pairs == 0 || l.trace == nil {
		return
	}
	whole, parts := l.Presence(flow)
	staying := len(slices.DeleteFunc(slices.Clone(parts), func(part Span[time.Duration]) bool { return part != whole }))
	if flow.Pairs <= staying*(staying-1) {
		return
	}
	l.warn(s.fault("pairs", "only %d node(s) are there for the whole flow, so pairs are drawn from those that are there together, and each sends only for that time", staying))
	if met := presence.NewMeetings(parts).Count(); met < flow.Pairs {
		l.warn(s.fault("pairs", "only %d pair(s) are ever there together in that time, so there are %[1]d flows and not %d", met, flow.Pairs))
	}
}

func (l *loader) endpoint(s section, key string) (string, error) {
	if !s.has(key) {
		return "", s.fault(key, "is missing: a flow needs from and to, or else pairs")
	}
	return l.nodeNamed(s, key, s.get(key).text)
}

// knownAs finds a node by its name, or by another id that a graph file has for it.
func (l *loader) knownAs(id string) (name string, known bool) {
	id = norm.NFC.String(id)
	if _, known := l.index[id]; known {
		return id, true
	}
	name, known = l.aliases[id]
	return name, known
}

// nodeNamed resolves a node's name. A number that is no name stands for the numbered node: 7 is n7.
func (l *loader) nodeNamed(s section, key, name string) (string, error) {
	if name, known := l.knownAs(name); known {
		return name, nil
	}
	if number, err := strconv.Atoi(name); err == nil { // it may be as long as a hardware address
		if numbered, known := l.knownAs(numberedName(number)); known {
			return numbered, nil
		}
	}
	if number, err := units.ParseInteger(name); err == nil {
		name = numberedName(number)
		if _, known := l.index[name]; known {
			return name, nil
		}
		return "", s.fault(key, "there is no node %s among the scenario's %d", name, len(l.Nodes))
	}
	names := make([]string, len(l.Nodes))
	for i, node := range l.Nodes {
		names[i] = node.Name
	}
	return "", s.fault(key, "%w", setting.Unknown("node", name, names))
}
