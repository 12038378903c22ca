package topo

import (
	"cmp"
	"maps"
	"slices"

	"testbed/routing"
	"testbed/setting"
)

// Attackers are drawn by the seed, from the nodes that are in no flow.
type Attackers struct {
	Count  int
	Group  string // that they are drawn from; "" is any node
	Attack routing.Attack
}

func (a *Attackers) settings() []setting.Setting {
	return []setting.Setting{
		setting.Int("count", &a.Count, 0, MaxNodes, "how many"),
		setting.Of("group", &a.Group, parseName, "the group that they are drawn from"),
	}
}

func (a *Attackers) pairs() []string {
	written := pairs(a.settings(), []string{"count"})
	if a.Group != "" {
		written = append(written, "group: "+quote(a.Group))
	}
	return append(written, "attack: "+attackText(&a.Attack))
}

// attackKeys lists those that an attack of its kind uses.
func attackKeys(a *routing.Attack) []string {
	own := map[routing.AttackKind][]string{routing.GreyHole: {"drops"}, routing.RequestFlood: {"rate"}}
	return append([]string{"kind", "start", "stop"}, own[a.Kind]...)
}

func attackText(a *routing.Attack) string { return braced(pairs(a.Settings(), attackKeys(a))) }

// StudiesAttacks reports whether the scenario speaks of attackers, be they none.
func (s *Scenario) StudiesAttacks() bool { return s.Attackers != nil || s.HasAttackers() }

// HasAttackers reports whether any node attacks.
func (s *Scenario) HasAttackers() bool {
	return s.Attackers != nil && s.Attackers.Count > 0 || slices.ContainsFunc(s.Nodes, func(n Node) bool { return n.Attack != nil })
}

// HasWatchers reports whether any node's protocol is a routing.Watcher.
func (s *Scenario) HasWatchers() bool {
	return slices.ContainsFunc(s.Routings(), func(r *Routing) bool { return routing.Watches(r.Config) })
}

// Suspects lists the nodes that the attackers are drawn from, before those in flows are taken out.
func (s *Scenario) Suspects() []int {
	return slices.DeleteFunc(s.Members(cmp.Or(s.Attackers.Group, Everybody)), func(node int) bool { return s.Nodes[node].Attack != nil })
}

// readAttack gives nil if the parent has none.
func (l *loader) readAttack(parent section) (*routing.Attack, error) {
	written := parent.get("attack")
	if written.shape == absent {
		return nil, nil
	}
	if written.shape == scalar {
		written = (&value{origin: written.origin}).with("kind", written)
	}
	a := new(routing.DefaultAttack())
	s, err := open(written, parent.child("attack"), a.Settings())
	switch {
	case err != nil:
		return nil, err
	case a.Kind == "":
		return nil, parent.fault("attack", "needs a kind: %s, %s or %s", routing.BlackHole, routing.GreyHole, routing.RequestFlood)
	case a.Stop > 0 && a.Stop <= a.Start:
		return nil, s.fault("stop", "%v is not after the start, %v", a.Stop, a.Start)
	case l.afterTheEnd(a.Start):
		l.warn(s.fault("start", "%v is not within a run of %v", a.Start, l.Duration))
	}
	l.warnUnused(s, attackKeys(a), "kind: "+string(a.Kind))
	return a, nil
}

func (l *loader) readAttackers(top section) error {
	for i, node := range l.Nodes {
		if node.Attack == nil {
			continue
		}
		if err := l.checkAttack(l.nodeSection(top, i), i, node.Attack); err != nil {
			return err
		}
	}
	if l.Medium == Netem && l.HasWatchers() {
		return top.fault("medium", "%s overhears, which netem does not let it: use userspace or auto", l.ProtocolName())
	}
	if !top.has("attackers") {
		return nil
	}
	l.Attackers = new(Attackers)
	s, err := open(top.get("attackers"), "attackers", l.Attackers.settings(), "attack")
	if err != nil {
		return err
	}
	attack, err := l.readAttack(s)
	switch group := l.Attackers.Group; {
	case err != nil:
		return err
	case attack == nil || !s.has("count"):
		return top.fault("attackers", "needs a count and an attack, as in {count: 5, attack: %s}", routing.BlackHole)
	case group != "" && !l.isGroup(group) && !l.emptyGroups[group]:
		return s.fault("group", "%w", setting.Unknown("group", group, slices.Sorted(maps.Keys(l.groups))))
	}
	l.Attackers.Attack = *attack
	if l.Attackers.Count == 0 {
		return nil
	}
	for _, node := range l.Suspects() {
		if err := l.checkAttack(s, node, attack); err != nil {
			return err
		}
	}
	if free := l.leastFreeSuspects(); l.Attackers.Count > free {
		return s.fault("count", "%d is too many: only %d of the nodes that may be drawn are sure to be in no flow", l.Attackers.Count, free)
	}
	return nil
}

func (l *loader) checkAttack(s section, node int, a *routing.Attack) error {
	name, r := l.Nodes[node].Name, l.RoutingOf(node)
	switch {
	case l.Medium == Netem:
		return s.fault("attack", "cannot run on netem: use medium: userspace or auto")
	case l.Nodes[node].Jammer != nil:
		return s.fault("attack", "%s is a jammer, which takes no part in routing", name)
	case r.External != nil && r.External.Overlay:
		return s.fault("attack", "%s runs an overlay, in which others' data cannot be told from its own", name)
	case a.Kind != routing.GreyHole && !r.Protocol.Attacks:
		return s.fault("attack", "%s runs %s, which has no %s: use a protocol of the AODV family, dsr or olsr; or a %s, which needs none",
			name, r.Protocol.Name, a.Kind, routing.GreyHole)
	}
	return nil
}

// leastFreeSuspects holds for every seed, so that no run of a sweep is short of attackers.
func (l *loader) leastFreeSuspects() int {
	free := l.Suspects()
	busy := make([]bool, len(l.Nodes))
	drawn := 0
	for i := range l.Traffic {
		flow := &l.Traffic[i]
		if flow.Pairs > 0 && (l.Attackers.Group == "" || flow.Group == "" || flow.Group == l.Attackers.Group) {
			drawn += 2 * flow.Pairs
		}
		for _, node := range l.namedEnds(flow) {
			busy[node] = true
		}
	}
	return max(0, len(slices.DeleteFunc(free, func(node int) bool { return busy[node] }))-drawn)
}

// namedEnds leaves out those who only get a broadcast.
func (l *loader) namedEnds(flow *Flow) (ends []int) {
	switch {
	case flow.Pairs > 0:
		return nil
	case flow.FromGroup:
		ends = l.Senders(flow)
	default:
		ends = []int{l.index[flow.From]}
	}
	if flow.Address.IsValid() {
		announcers, _ := l.announcers.Lookup(flow.Address)
		return append(ends, announcers...)
	} else if !flow.ToGroup {
		return append(ends, l.index[flow.To])
	}
	return ends
}
