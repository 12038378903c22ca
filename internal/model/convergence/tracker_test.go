package convergence_test

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"testbed/internal/model/convergence"
	"testbed/internal/model/forward"
	"testbed/internal/model/mesh"
	"testbed/internal/model/reach"
	"testbed/linkmodel"
)

const nodes = 5

// A world is looked at whole, by the definitions, at every instant.
type world struct {
	table        *mesh.Table
	acknowledged bool
	link         [nodes][nodes]bool
	silent       [nodes]bool
	next         [nodes][nodes][]int // by node and destination
}

func (w *world) hops(hops []convergence.Hop, node int, to netip.Addr) []convergence.Hop {
	for _, next := range w.next[node][w.table.NodeAt(to)] {
		hops = append(hops, convergence.Hop{To: next})
	}
	return hops
}

func (w *world) links() []reach.Links {
	table := make(reach.Table, nodes)
	for from := range nodes {
		for to := range nodes {
			if w.link[from][to] {
				table[from] = append(table[from], reach.Link{To: to, Link: linkmodel.Link{InRange: true}})
			}
		}
	}
	return []reach.Links{table}
}

func (w *world) reaches(a, b int) bool { return w.link[a][b] && !w.silent[a] && !w.silent[b] }

// distances are in two-way hops, and -1 where there is no path.
func (w *world) distances(to int) []int {
	found := slices.Repeat([]int{-1}, nodes)
	found[to] = 0
	for hops := range nodes {
		for a := range nodes {
			for b := range nodes {
				if found[a] == hops && found[b] < 0 && w.reaches(a, b) && w.reaches(b, a) {
					found[b] = hops + 1
				}
			}
		}
	}
	return found
}

func (w *world) leads(node, to, hopsLeft int) bool {
	fails := func(next int) bool {
		return !w.reaches(node, next) || w.acknowledged && !w.reaches(next, node) || !w.leads(next, to, hopsLeft-1)
	}
	return node == to || hopsLeft > 0 && len(w.next[node][to]) > 0 && !slices.ContainsFunc(w.next[node][to], fails)
}

// goesOn reports whether some way from a node has so many hops.
func (w *world) goesOn(node, to, hops int) bool {
	return hops == 0 || node != to && !w.silent[node] &&
		slices.ContainsFunc(w.next[node][to], func(next int) bool { return w.goesOn(next, to, hops-1) })
}

func (w *world) state() (converged, loops bool) {
	converged = true
	for to := range nodes {
		for from, distance := range w.distances(to) {
			converged = converged && (distance < 0 || w.leads(from, to, nodes))
			loops = loops || w.goesOn(from, to, nodes+1)
		}
	}
	return converged, loops
}

// mend gives a node all of its shortest ways.
func (w *world) mend(node, to int) {
	distances := w.distances(to)
	w.next[node][to] = nil
	for next := range nodes {
		if distances[node] > 0 && distances[next] == distances[node]-1 && w.reaches(node, next) && w.reaches(next, node) {
			w.next[node][to] = append(w.next[node][to], next)
		}
	}
}

func (w *world) change(random *rand.Rand, tracker *convergence.Tracker) (isEvent bool) {
	a, b := random.IntN(nodes), random.IntN(nodes)
	switch draw := random.IntN(20); {
	case draw < 4 && a != b:
		w.link[a][b] = random.IntN(3) > 0
		w.link[b][a] = w.link[a][b] != (random.IntN(5) == 0)
	case draw == 4:
		w.silent[a] = random.IntN(3) == 0
	case draw < 7:
		w.next[a][b] = slices.DeleteFunc(random.Perm(nodes)[:random.IntN(3)], func(next int) bool { return next == a })
		tracker.Changed(a, forward.Single(w.table.Main(b)))
		return false
	default:
		for to := range nodes {
			w.mend(a, to)
		}
		tracker.Changed(a, mesh.Subnet)
		return false
	}
	tracker.Reshape(w.links(), w.silent[:])
	return true
}

func TestItAgreesWithLookingAtEverythingEveryTime(t *testing.T) {
	var waited, looped, never int
	for seed := range uint64(200) {
		random, w := rand.New(rand.NewPCG(seed, 0)), &world{table: mesh.NewFlat(nodes), acknowledged: seed%2 == 0}
		options := convergence.Options{Mesh: w.table, Acknowledged: []bool{w.acknowledged}, Tables: w.hops, Warmup: 20}
		for node := range nodes {
			options.Routers = append(options.Routers, node)
			options.Destinations = append(options.Destinations,
				convergence.Destination{Address: w.table.Main(node), Ends: []int{node}, ForAll: true})
		}
		var (
			tracker = convergence.New(options)
			want    = []convergence.Wait{{}}
			looping time.Duration
		)
		const end = 150
		for now := range time.Duration(end) {
			tracker.Advance(now)
			for range random.IntN(3) {
				if w.change(random, tracker) && random.IntN(2) == 0 {
					tracker.Await(now)
					want = append(want, convergence.Wait{Began: now})
				}
			}
			converged, loops := w.state()
			for i := range want {
				if converged && !want[i].Ended {
					want[i].Ended, want[i].Took = true, now-want[i].Began
				}
			}
			if loops && now >= options.Warmup {
				looping++
			}
		}
		tracker.Finish(end)
		for i, got := range tracker.Waits() {
			if got.Ended != want[i].Ended || got.Took != want[i].Took || (got.Last == nil) != (got.Ended && got.Took == 0) {
				t.Fatalf("seed %d: wait %d is %+v, not %+v", seed, i, got, want[i])
			}
			waited += min(int(got.Took), 1)
			if !got.Ended {
				never++
			}
		}
		if got, first := tracker.Looping(); got != looping || (first == nil) != (got == 0) {
			t.Fatalf("seed %d: it looped for %d, not %d", seed, got, looping)
		}
		looped += min(int(looping), 1)
	}
	if waited < 500 || looped < 50 || never < 20 {
		t.Errorf("too little happened: %d waits, %d never ended, and %d runs had loops", waited, never, looped)
	}
}

// Once a network has converged, neither a change nor an event makes it look at all pairs again.
func TestItsWorkFollowsTheChanges(t *testing.T) {
	const count = 200
	table, lookups := mesh.NewFlat(count), 0
	star := make(reach.Table, count)
	options := convergence.Options{Mesh: table, Acknowledged: []bool{true}}
	options.Tables = func(hops []convergence.Hop, node int, to netip.Addr) []convergence.Hop {
		lookups++
		if node == 0 {
			return append(hops, convergence.Hop{To: table.NodeAt(to)})
		}
		return append(hops, convergence.Hop{To: 0})
	}
	for node := range count {
		options.Routers = append(options.Routers, node)
		options.Destinations = append(options.Destinations, convergence.Destination{Address: table.Main(node), Ends: []int{node}, ForAll: true})
		if node > 0 {
			star[0] = append(star[0], reach.Link{To: node, Link: linkmodel.Link{InRange: true}})
			star[node] = []reach.Link{{To: 0, Link: linkmodel.Link{InRange: true}}}
		}
	}
	tracker := convergence.New(options)
	tracker.Reshape([]reach.Links{star}, make([]bool, count))
	tracker.Advance(1)
	lookups = 0
	for now := time.Duration(1); now <= 100; now++ {
		tracker.Advance(now)
		tracker.Changed(int(now), forward.Single(table.Main(150)))
	}
	tracker.Reshape([]reach.Links{star}, make([]bool, count))
	tracker.Await(100)
	tracker.Finish(101)
	if !tracker.Waits()[1].Ended || lookups > 2*100+count {
		t.Errorf("%d lookups, for %+v", lookups, tracker.Waits())
	}
}
