// Package convergence follows the nodes' forwarding tables as they change: whether they lead where they should, and
// whether they loop.
//
// It keeps no copy of them. A change costs one walk from its node for each destination that it covers, and pairs are
// looked at only while an answer is awaited.
package convergence

import (
	"net/netip"
	"slices"
	"time"

	"testbed/internal/model/mesh"
	"testbed/internal/model/reach"
)

// A Hop is one of a node's next hops for a destination.
type Hop struct {
	To        int // a node
	Interface int // its place among the sender's, or routing.BestInterface
}

// Tables appends a node's next hops for an address. There are several where a route has several paths.
type Tables func(hops []Hop, node int, to netip.Addr) []Hop

// A Destination is an address, and the nodes at which packets for it end.
type Destination struct {
	Address netip.Addr
	Ends    []int
	ForAll  bool // every one of the Routers should have a way to it
}

// A Flow is a pair that should be led for a time.
type Flow struct {
	Pair
	Start, Stop time.Duration
}

// A Pair is a node, and the address of one of the destinations.
type Pair struct {
	From int
	To   netip.Addr
}

// Options describe a network.
type Options struct {
	Mesh         *mesh.Table
	Acknowledged []bool // by network: a unicast needs the link back too
	Tables       Tables
	Destinations []Destination
	Routers      []int
	Flows        []Flow
	Warmup       time.Duration // loops count from then
}

// A Tracker looks at the tables at the end of each instant, so what is done and undone within one does not count.
// It is not safe for concurrent use.
type Tracker struct {
	Options
	now     time.Duration
	changed bool // something has, at this instant

	index  map[netip.Addr]int // of each destination
	silent []bool
	walk   walk
	links  links
	loops  loops
	waits  waits

	discoveries discoveries
}

// New starts at time 0, with no links.
func New(options Options) *Tracker {
	nodes := len(options.Mesh.Nodes)
	t := &Tracker{Options: options, changed: true, index: map[netip.Addr]int{}, silent: make([]bool, nodes), walk: newWalk(nodes)}
	t.Destinations = slices.SortedFunc(slices.Values(options.Destinations), func(a, b Destination) int {
		return a.Address.Compare(b.Address)
	})
	for i, d := range t.Destinations {
		t.index[d.Address] = i
	}
	t.loops = loops{present: map[int][]int{}, seen: map[int][]int{}}
	t.waits, t.discoveries = t.newWaits(), t.newDiscoveries()
	return t
}

// Advance ends the instants before a time. It must be called before a table is changed.
func (t *Tracker) Advance(now time.Duration) {
	if now <= t.now {
		return
	}
	t.settle()
	t.passStarts(now)
	t.passStops(now)
	t.moveTo(now)
}

func (t *Tracker) moveTo(now time.Duration) {
	t.countLoops(now)
	t.now = now
}

func (t *Tracker) settle() {
	if t.changed {
		t.changed = false
		t.findLoops()
		t.answerWaits()
		t.answerDiscoveries()
	}
}

// Finish ends the last instant.
func (t *Tracker) Finish(end time.Duration) {
	t.Advance(end)
	t.settle()
	t.giveUp()
	if t.onDemand() {
		t.finishDiscoveries()
	}
}

// Changed is told that a node's route for a prefix has been set or removed.
func (t *Tracker) Changed(node int, prefix netip.Prefix) {
	if prefix.IsSingleIP() {
		if to, known := t.index[prefix.Addr()]; known {
			t.touch(node, to)
		}
		return
	}
	first, _ := slices.BinarySearchFunc(t.Destinations, prefix.Addr(), func(d Destination, address netip.Addr) int {
		return d.Address.Compare(address)
	})
	for to := first; to < len(t.Destinations) && prefix.Contains(t.Destinations[to].Address); to++ {
		t.touch(node, to)
	}
}

func (t *Tracker) touch(node, to int) {
	t.changed = true
	t.loops.touched = append(t.loops.touched, entry{node, to})
	t.discoveries.touched[to] = true
	t.markUnchecked(to)
}

// Reshape gives each network's links from now on, and the nodes that are off or have no power. It keeps the links.
func (t *Tracker) Reshape(networks []reach.Links, silent []bool) {
	t.changed = true
	t.links.networks, t.links.stale = networks, true
	t.links.anySilent = slices.Contains(silent, true)
	for node, is := range silent {
		if is == t.silent[node] {
			continue
		}
		t.silent[node] = is
		if is {
			t.touchLoopsOf(node)
			continue
		}
		for to := range t.Destinations { // it may have kept its table
			if t.walk.hops = t.appendHops(t.walk.hops[:0], node, to); len(t.walk.hops) > 0 {
				t.touch(node, to)
			}
		}
	}
}

// appendHops appends none for a node that is silent, or at which the destination's packets end.
func (t *Tracker) appendHops(hops []Hop, node, to int) []Hop {
	if d := &t.Destinations[to]; !t.silent[node] && !slices.Contains(d.Ends, node) {
		return t.Tables(hops, node, d.Address)
	}
	return hops
}

// Follow lists the nodes to which the tables lead from a pair's source, over links that exist, up to the first that comes
// twice. Where a route has several paths, it takes the one that is expected, if that is among them.
func (t *Tracker) Follow(pair Pair, expected []int) []int {
	t.refreshLinks()
	path, to := []int{pair.From}, t.index[pair.To]
	for !slices.Contains(path[:len(path)-1], path[len(path)-1]) {
		node := path[len(path)-1]
		hops := slices.DeleteFunc(t.appendHops(nil, node, to), func(hop Hop) bool { return !t.carries(node, hop) })
		if len(hops) == 0 {
			break
		}
		isExpected := func(h Hop) bool { return len(path) < len(expected) && h.To == expected[len(path)] }
		path = append(path, hops[max(0, slices.IndexFunc(hops, isExpected))].To)
	}
	return path
}
