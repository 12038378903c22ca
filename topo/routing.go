package topo

import (
	"cmp"
	"slices"
	"strings"

	"testbed/routing"
	"testbed/routing/none"
	"testbed/setting"
	"testbed/units"
)

// ExternalName is the protocol of a node that runs somebody else's daemon.
const ExternalName = "external"

// Routing is a protocol and its settings.
type Routing struct {
	Protocol routing.Definition
	Config   routing.Config
	External *External    // nil unless the protocol is external
	Static   *StaticTable // nil unless it is static
	// Flooding carries broadcasts beside the protocol. It is nil if there are none to carry, or the protocol floods.
	Flooding routing.Flooding
}

// RoutingOf is what the node with an index runs.
func (s *Scenario) RoutingOf(node int) *Routing { return cmp.Or(s.Nodes[node].Routing, &s.Routing) }

// Routings lists what each node runs.
func (s *Scenario) Routings() []*Routing {
	all := make([]*Routing, len(s.Nodes))
	for node := range all {
		all[node] = s.RoutingOf(node)
	}
	return all
}

// ProtocolName names the nodes' protocol or, if they differ, all of them, as in aodv+external.
func (s *Scenario) ProtocolName() string {
	var names []string
	for _, r := range s.Routings() {
		names = append(names, r.Protocol.Name)
	}
	slices.Sort(names)
	return strings.Join(slices.Compact(names), "+")
}

// OnDemand reports whether it finds a route only when there is data for it.
func (r *Routing) OnDemand() bool { return r.RunsRouter() && !r.Protocol.Proactive }

// Measures lists those that the nodes' protocols declare. Of two with one name the first counts.
func (s *Scenario) Measures() (all []routing.Measure) {
	for _, r := range s.Routings() {
		for _, own := range r.Protocol.Measures {
			if !slices.ContainsFunc(all, func(m routing.Measure) bool { return m.Name == own.Name }) {
				all = append(all, own)
			}
		}
	}
	return all
}

// DropReasons lists those that the nodes' protocols declare, in order.
func (s *Scenario) DropReasons() (all []routing.DropReason) {
	for _, r := range s.Routings() {
		all = append(all, r.Protocol.DropReasons...)
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// Locates reports whether it asks where other nodes are.
func (r *Routing) Locates() bool {
	return r.Config.Needs()&routing.SenseLocations != 0 || r.Flooding != nil && r.Flooding.Needs()&routing.SenseLocations != 0
}

// HasLocations reports whether the scenario has a location service.
func (s *Scenario) HasLocations() bool { return slices.ContainsFunc(s.Routings(), (*Routing).Locates) }

// PathsHiddenBy names a protocol of the scenario whose data does not follow the nodes' tables, or is empty.
func (s *Scenario) PathsHiddenBy() string {
	for _, r := range s.Routings() {
		if r.External != nil && r.External.Overlay {
			return "an overlay"
		} else if r.Protocol.IPProtocol != 0 {
			return r.Protocol.Name
		}
	}
	return ""
}

func (l *loader) readRouting(top section) (err error) {
	shared := section{top.get("routing"), "routing"}
	sharers := l.nodesThat(func(node int) bool { return !l.nodeSection(top, node).has("routing") })
	if l.Routing, err = l.readProtocol(top, shared, sharers); err != nil {
		return err
	}
	for i, item := range top.get("nodes").items {
		node := nodeItem(item, i)
		if !node.has("routing") {
			continue
		}
		own, err := l.readProtocol(node, inherit(section{node.get("routing"), node.child("routing")}, shared), []int{i})
		if err != nil {
			return err
		}
		l.Nodes[i].Routing = &own
	}
	if locates := l.HasLocations(); !locates && top.has("location_age") {
		l.LocationAge = 0
		l.warn(top.fault("location_age", "has no effect with %s, which does not ask where other nodes are", l.ProtocolName()))
	} else if locates && l.Links != nil {
		l.warn(top.fault("links", "do not follow from the nodes' places, by which %s routes", l.ProtocolName()))
	}
	return l.checkMixture(top)
}

func protocolOf(s section) string { return strings.ToLower(cmp.Or(s.get("protocol").text, "aodv")) }

// inherit gives a node that keeps the scenario's protocol the settings that it does not give itself.
func inherit(own, shared section) section {
	if own.shape != mapping || own.has("protocol") && protocolOf(own) != protocolOf(shared) {
		return own
	}
	merged := *own.value
	merged.entries = slices.Clone(merged.entries)
	ownConfig := own.has("config") || own.has("config_text")
	for _, e := range shared.entries {
		if own.find(e.key) < 0 && (!ownConfig || !slices.Contains(configKeys, e.key)) {
			merged.entries = append(merged.entries, e)
		}
	}
	return section{&merged, own.path}
}

// readProtocol is given the nodes that run it.
func (l *loader) readProtocol(parent, s section, nodes []int) (r Routing, err error) {
	name := protocolOf(s)
	var settings []setting.Setting
	plain := Routing{Protocol: routing.Definition{Name: name, Defaults: none.Definition().Defaults}, Config: none.Definition().Defaults()}
	static := name == StaticName && l.protocols.Count(name) == 0 // a program's own protocol keeps its name
	if static {
		r = plain
	} else if name == ExternalName {
		r = plain
		r.External = defaultExternal()
		settings = r.External.settings()
	} else if r.Protocol, err = l.protocols.Find(name); err == nil {
		if l.protocols.Count(name) > 1 {
			l.warn(s.fault("protocol", "this program has more than one %s, and runs the one that was added last: %q", name, r.Protocol.Summary))
		}
		if r.Protocol.Defaults == nil {
			return r, s.fault("protocol", "the definition of %s has no Defaults", name)
		}
		if err := r.Protocol.CheckMeasures(); err != nil {
			return r, s.fault("protocol", "%w", err)
		}
		r.Config = r.Protocol.Defaults()
		if bounded, is := r.Config.(routing.SpeedBounded); is {
			if speed, known := l.fastestSpeed(); known {
				bounded.BoundSpeed(speed)
			}
		}
		if err := l.addFlooding(s, &r); err != nil {
			return r, err
		}
		settings = append(r.Config.Settings(), r.FloodingSettings()...)
	} else {
		return r, s.fault("protocol", "%w", setting.Unknown("protocol", name, append(l.protocols.Names(), StaticName, ExternalName)))
	}
	settings = append([]setting.Setting{setting.Of("protocol", new(string), parseText, "")}, settings...)
	othersKeys := slices.Concat(setting.Keys(new(External).settings()), programKeys, []string{"routes"})
	for _, other := range l.protocols {
		othersKeys = append(othersKeys, setting.Keys(other.Defaults().Settings())...)
	}
	if s, err = open(s.value, s.path, settings, othersKeys...); err != nil {
		return r, err
	}
	if err := r.Config.Validate(); err != nil {
		return r, parent.fault("routing", "%w", err)
	}
	if r.Flooding != nil {
		if err := r.Flooding.Validate(); err != nil {
			return r, parent.fault("routing", "%w", err)
		}
	}
	if key := routing.RecallSetting(r.Config); key != "" && l.Medium == Netem {
		return r, parent.fault("routing", "%s takes packets back out of the queue, which netem cannot do: use medium: userspace or auto", key)
	}
	inUse, because := append(setting.Keys(r.settingsInUse()), "protocol"), "protocol: "+name
	if r.Floods() {
		because += " and rule: " + r.FloodSetting("rule")
	}
	if r.External != nil {
		inUse = slices.Concat(inUse, setting.Keys(settings), programKeys)
		r.External.Program, err = l.readProgram(s, nodes)
	}
	if static {
		inUse = append(inUse, "routes")
		r.Static, err = l.readStatic(s)
	}
	l.warnUnused(s, inUse, because)
	if len(nodes) > 0 {
		l.warnOfTimers(parent, &r)
	}
	if adviser, ok := r.Config.(routing.Adviser); ok {
		for _, advice := range adviser.Advise(l.Radio.Queue) {
			l.warn(parent.fault("routing", "%s", advice))
		}
	}
	return r, err
}

// fastestSpeed is the most that a model, a waypoint or an event moves a node at. There is none if a node jumps.
func (l *loader) fastestSpeed() (most units.Speed, known bool) {
	for i, node := range l.Nodes {
		most = max(most, l.modelSpeed(i))
		for _, w := range node.Waypoints {
			if most = max(most, w.Speed); w.Jump && w.Time > 0 {
				return 0, false
			}
		}
	}
	for _, e := range l.Events {
		if most = max(most, e.Speed); e.Action == Move && e.Speed == 0 {
			return 0, false
		}
	}
	return min(most, fastest), true
}

func (r *Routing) pairs() []string {
	written := append([]string{"protocol: " + quote(r.Protocol.Name)}, pairs(r.settingsInUse(), nil)...)
	if r.External != nil {
		written = append(written, r.External.pairs()...)
	}
	if r.Static != nil {
		written = append(written, r.Static.pairs()...)
	}
	return written
}
