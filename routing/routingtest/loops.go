package routingtest

import (
	"math/rand/v2"
	"testing"
	"time"

	"testbed/internal/model/mobility"
	"testbed/routing"
	"testbed/units"
)

// Torment runs routers among fast-moving nodes, on links that lose, repeat and reorder, and fails the test at the
// first instant at which their routes form a loop. It returns how many packets got through all the same.
// A source router's routes are in its packets, so give a function that sets OnPacket to check those.
func Torment(t testing.TB, config routing.Config, seed uint64, restarts bool, prepare ...func(*Network)) (delivered int) {
	t.Helper()
	return torment(t.Fatalf, config, seed, restarts, prepare...)
}

// A failure ends a check, and does not return.
type failure func(format string, args ...any)

func torment(fail failure, config routing.Config, seed uint64, restarts bool, prepare ...func(*Network)) (delivered int) {
	const nodes, step = 8, 100 * time.Millisecond
	random := rand.New(rand.NewPCG(seed, 1))
	model := mobility.RandomWaypoint{Area: mobility.Area{Width: 700, Height: 400}, Speeds: mobility.Speeds{Min: 1, Max: 80}, Pause: 2 * time.Second}
	movers := make([]mobility.Mover, nodes)
	for i := range movers {
		movers[i] = model.SteadyState(random)
	}
	n := newNetwork(config, nodes, seed)
	n.InRange = func(a, b int) bool {
		return movers[a].At(n.Clock.Now()).Position.Distance(movers[b].At(n.Clock.Now()).Position) <= Range
	}
	n.start(make([]units.Point, nodes))
	n.Loss, n.Repeat = 0.3*random.Float64(), 0.2*random.Float64()
	n.Delay = func() time.Duration {
		if random.IntN(10) == 0 {
			return time.Duration(random.Int64N(int64(time.Second)))
		}
		return time.Duration(random.Int64N(int64(20 * time.Millisecond)))
	}
	// A new loop passes through the node whose table has just changed.
	n.AfterEvent = func(node int) {
		for _, route := range n.Nodes[node].Protocol.Routes() {
			if route.NextHop == route.Destination {
				continue
			}
			if path, loops := n.Path(node, Index(route.Destination)); loops {
				fail("seed %d: at %v the routes to node %d loop: %v", seed, n.Clock.Now(), Index(route.Destination), path)
			}
		}
		for _, route := range n.Nodes[node].PrefixRoutes() {
			if path, loops := n.PathTo(node, route.Prefix.Addr()); loops {
				fail("seed %d: at %v the routes to %v loop: %v", seed, n.Clock.Now(), route.Prefix, path)
			}
		}
	}
	if _, wraps := config.(routing.Encapsulator); wraps { // the packet has the route, and caches need not agree
		n.AfterEvent, n.Overhear = nil, seed%3 == 0
	}
	for _, change := range prepare {
		change(n)
	}
	var flows [4][2]int
	for tick := range int(time.Minute / step) {
		for i, node := range n.Nodes {
			state := movers[i].At(n.Clock.Now())
			node.State.Position, node.State.Speed = state.Position, state.Speed()
		}
		for i := range flows {
			if tick == 0 || random.IntN(40) == 0 { // so that routes fall idle, expire, and are wanted again
				flows[i] = [2]int(random.Perm(nodes))
			}
			if random.IntN(3) == 0 {
				n.Originate(flows[i][0], flows[i][1])
			}
		}
		if restarts && random.IntN(200) == 0 {
			n.Boot(random.IntN(nodes))
		}
		n.Run(step)
	}
	for _, node := range n.Nodes {
		delivered += len(node.Delivered)
	}
	return delivered
}
