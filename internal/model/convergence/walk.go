package convergence

import "slices"

// A walk remembers what it has found of each node, for one destination.
type walk struct {
	turn  uint64
	marks []mark
	hops  []Hop // a stack: those of each node on the way
	path  []int
}

type mark struct {
	turn    uint64
	finding finding
}

type finding uint8

const (
	unseen finding = iota
	onPath
	good
	bad
)

func newWalk(nodes int) walk { return walk{marks: make([]mark, nodes)} }

func (w *walk) begin() {
	w.turn++
	w.hops, w.path = w.hops[:0], w.path[:0]
}

func (w *walk) found(node int) finding {
	if m := w.marks[node]; m.turn == w.turn {
		return m.finding
	}
	return unseen
}

func (w *walk) note(node int, f finding) { w.marks[node] = mark{w.turn, f} }

// leads reports whether every way that the tables give from a node gets to the destination, over links that exist.
func (t *Tracker) leads(node, to int) bool {
	w := &t.walk
	if f := w.found(node); f != unseen {
		return f == good
	}
	w.note(node, onPath)
	first := len(w.hops)
	w.hops = t.appendHops(w.hops, node, to)
	last := len(w.hops)
	arrives := last > first || !t.silent[node] && slices.Contains(t.Destinations[to].Ends, node)
	for i := first; i < last && arrives; i++ {
		arrives = t.carries(node, w.hops[i]) && t.leads(w.hops[i].To, to)
	}
	w.hops = w.hops[:first]
	if arrives {
		w.note(node, good)
	} else {
		w.note(node, bad)
	}
	return arrives
}

// cycleFrom finds a cycle to which a node's next hops lead, or returns nil.
func (t *Tracker) cycleFrom(node, to int) []int {
	w := &t.walk
	if f := w.found(node); f == onPath {
		return slices.Clone(w.path[slices.Index(w.path, node):])
	} else if f != unseen {
		return nil
	}
	w.note(node, onPath)
	w.path = append(w.path, node)
	first := len(w.hops)
	w.hops = t.appendHops(w.hops, node, to)
	for i, last := first, len(w.hops); i < last; i++ {
		if cycle := t.cycleFrom(w.hops[i].To, to); cycle != nil {
			return cycle
		}
	}
	w.hops, w.path = w.hops[:first], w.path[:len(w.path)-1]
	w.note(node, good)
	return nil
}
