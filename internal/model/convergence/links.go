package convergence

import (
	"slices"

	"testbed/internal/model/mesh"
	"testbed/internal/model/reach"
	"testbed/routing"
)

// links are worked out only when a pair is to be looked at.
type links struct {
	networks  []reach.Links
	stale     bool
	anySilent bool

	near   [][]int // by interface: those that it reaches, in order
	bereft []int   // the nodes at either end of a link that has just gone
	parts  []int   // by node: the first of those to which it has a two-way path

	routerParts []int // the same by way of routers alone: no protocol leads through a plain host

	spare  []int  // working space
	isNear []bool // the same, by interface
}

func (l *links) reaches(from, to int) bool {
	_, found := slices.BinarySearch(l.near[from], to)
	return found
}

// carries reports whether a hop is over a link that exists.
func (t *Tracker) carries(node int, hop Hop) bool {
	for place, own := range t.Mesh.Nodes[node].Interfaces {
		network := t.Mesh.Interfaces[own].Network
		peer := t.Mesh.On(hop.To, network)
		if peer == mesh.None || hop.Interface != place && hop.Interface != routing.BestInterface {
			continue
		}
		if t.links.reaches(own, peer) && (!t.Acknowledged[network] || t.links.reaches(peer, own)) {
			return true
		}
	}
	return false
}

// connected reports whether a node has a two-way path to one of a destination's.
func (t *Tracker) connected(node, to int) bool {
	parts := t.links.parts
	if t.Destinations[to].ForAll && t.links.routerParts[node] != mesh.None {
		parts = t.links.routerParts
	}
	return !t.silent[node] && slices.ContainsFunc(t.Destinations[to].Ends, func(end int) bool {
		return parts[end] == parts[node]
	})
}

// refreshLinks also marks the destinations whose pairs may no longer all be led.
func (t *Tracker) refreshLinks() {
	l := &t.links
	if l.near == nil {
		l.near, l.isNear = make([][]int, len(t.Mesh.Interfaces)), make([]bool, len(t.Mesh.Interfaces))
		l.stale = true
	}
	if !l.stale {
		return
	}
	l.stale = false
	l.bereft = l.bereft[:0]
	changed := l.parts == nil
	for iface := range l.near {
		changed = t.refreshNear(iface) || changed
	}
	if changed {
		l.parts = t.findParts(slices.Repeat([]bool{true}, len(t.Mesh.Nodes)))
	}
	if t.onDemand() {
		for _, flow := range t.discoveries.pending {
			t.discoveries.touched[t.index[flow.To]] = true
		}
		return
	}
	if !changed {
		return
	}
	before := l.routerParts
	l.routerParts = t.findRouterParts()
	slices.Sort(l.bereft)
	bereft := slices.Compact(l.bereft)
	joined := haveJoined(before, l.routerParts)
	for to, d := range t.Destinations {
		strands := func(node int) bool { return t.strands(node, to) }
		if d.ForAll && !t.waits.isUnchecked[to] && (joined || slices.ContainsFunc(bereft, strands)) {
			t.markUnchecked(to)
		}
	}
}

// refreshNear reports whether an interface's links have changed. At most ticks they have not, and then it sorts nothing.
func (t *Tracker) refreshNear(iface int) (changed bool) {
	l := &t.links
	old, near := l.near[iface], t.appendNear(l.spare[:0], iface)
	l.spare = near
	for _, peer := range near {
		l.isNear[peer] = true
	}
	for _, peer := range old {
		if !l.isNear[peer] {
			l.bereft, changed = append(l.bereft, t.Mesh.NodeOf(iface), t.Mesh.NodeOf(peer)), true
		}
	}
	for _, peer := range near {
		l.isNear[peer] = false
	}
	if !changed && len(near) == len(old) {
		return false
	}
	slices.Sort(near)
	l.near[iface] = append(old[:0], near...)
	return true
}

// strands reports whether a node has a next hop that it cannot reach.
func (t *Tracker) strands(node, to int) bool {
	t.walk.hops = t.appendHops(t.walk.hops[:0], node, to)
	return slices.ContainsFunc(t.walk.hops, func(hop Hop) bool { return !t.carries(node, hop) })
}

func (t *Tracker) appendNear(near []int, iface int) []int {
	own := &t.Mesh.Interfaces[iface]
	if t.links.networks == nil || t.silent[own.Node] {
		return near
	}
	near = t.links.networks[own.Network].AppendInRange(near, t.Mesh.Station(iface))
	for i := range near {
		near[i] += t.Mesh.Networks[own.Network].First
	}
	if !t.links.anySilent {
		return near
	}
	return slices.DeleteFunc(near, func(peer int) bool { return t.silent[t.Mesh.NodeOf(peer)] })
}

func (t *Tracker) findRouterParts() []int {
	if len(t.Routers) == len(t.Mesh.Nodes) {
		return t.links.parts
	}
	isRouter := make([]bool, len(t.Mesh.Nodes))
	for _, node := range t.Routers {
		isRouter[node] = true
	}
	return t.findParts(isRouter)
}

// findParts gives mesh.None to a node that does not count.
func (t *Tracker) findParts(counts []bool) []int {
	parts := slices.Repeat([]int{mesh.None}, len(t.Mesh.Nodes))
	var open []int
	for first := range parts {
		if counts[first] && parts[first] == mesh.None {
			parts[first], open = first, append(open, first)
		}
		for len(open) > 0 {
			node := open[len(open)-1]
			open = open[:len(open)-1]
			for _, own := range t.Mesh.Nodes[node].Interfaces {
				for _, peer := range t.links.near[own] {
					if next := t.Mesh.NodeOf(peer); counts[next] && parts[next] == mesh.None && t.links.reaches(peer, own) {
						parts[next], open = first, append(open, next)
					}
				}
			}
		}
	}
	return parts
}

// haveJoined reports whether two nodes are in one part that were not.
func haveJoined(before, now []int) bool {
	for node, first := range now {
		if before == nil || first != mesh.None && before[node] != before[first] {
			return true
		}
	}
	return false
}
