package olsr

import (
	"cmp"
	"fmt"
	"slices"

	"testbed/routing"
)

// chooseRelays is the heuristic of section 8.3.1, with its optional last step. Only hellos tell of the choice, so it is
// made just before one.
func (r *router) chooseRelays() {
	if !r.relaysStale {
		return
	}
	r.relaysStale = false
	before := r.relays()
	willing := r.countOffers()
	for _, n := range willing {
		if n.willingness == willAlways || n.count(func(far *node) bool { return far.offers == 1 }) > 0 {
			n.setRelay(true)
		}
	}
	for n := bestRelay(willing); n != nil; n = bestRelay(willing) {
		n.setRelay(true)
	}
	slices.SortStableFunc(willing, func(a, b *node) int { return cmp.Compare(a.willingness, b.willingness) })
	for _, n := range willing {
		if n.relay && n.willingness < willAlways && n.count(func(far *node) bool { return far.covered == 1 }) == 0 {
			n.setRelay(false)
		}
	}
	if after := r.relays(); !slices.Equal(before, after) {
		routing.Log(r.host, func() string { return fmt.Sprint("has chosen the relays ", after) })
	}
}

// countOffers starts afresh: it returns the neighbours that would relay, and counts how many of them reach each node.
func (r *router) countOffers() []*node {
	for _, n := range r.nodes {
		n.relay, n.offers, n.covered = false, 0, 0
	}
	willing := r.scratch[:0]
	for _, n := range r.neighbours {
		if n.willingness != willNever {
			willing = append(willing, n)
			for _, a := range n.twoHop {
				a.to.offers++
			}
		}
	}
	r.scratch = willing
	return willing
}

// bestRelay is the most willing of the neighbours that reach a node not yet covered; then the one that reaches most such
// nodes; then most two-hop nodes of any kind; then the first.
func bestRelay(willing []*node) (best *node) {
	var bestScore [3]int
	for _, n := range willing {
		reach := n.count(func(far *node) bool { return far.covered == 0 })
		if reach == 0 {
			continue
		}
		score := [3]int{int(n.willingness), reach, n.count(func(*node) bool { return true })}
		if slices.Compare(score[:], bestScore[:]) > 0 {
			best, bestScore = n, score
		}
	}
	return best
}

// count is how many of the strict two-hop neighbours behind a neighbour pass a test.
func (n *node) count(test func(*node) bool) (count int) {
	for _, a := range n.twoHop {
		if a.to.link == nil && test(a.to) {
			count++
		}
	}
	return count
}

func (n *node) setRelay(relay bool) {
	step := -1
	if n.relay = relay; relay {
		step = 1
	}
	for _, a := range n.twoHop {
		a.to.covered += step
	}
}

func (r *router) relays() (relays []routing.Addr) {
	for _, n := range r.neighbours {
		if n.relay {
			relays = append(relays, n.address)
		}
	}
	return relays
}

// RelaysFor implements routing.RelayChooser.
func (r *router) RelaysFor(neighbour routing.Addr) (symmetric, chosen bool) {
	l := r.link(neighbour)
	if l == nil || l.neighbour.link == nil {
		return false, false
	}
	return true, l.neighbour.selectorUntil > 0
}
