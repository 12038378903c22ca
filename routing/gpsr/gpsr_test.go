package gpsr_test

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"testbed/routing"
	"testbed/routing/gpsr"
	rt "testbed/routing/routingtest"
	"testbed/units"
)

func field(t *testing.T, places []units.Point, settings ...string) *rt.Network {
	n := rt.NewField(rt.Configure(t, gpsr.Definition().Defaults(), settings...), 1, places...)
	n.Port = gpsr.Port
	n.Run(3 * time.Second)
	return n
}

// way lists the nodes that send a packet on, and whether it arrived.
func way(n *rt.Network, from, to int) (senders []int, arrived bool) {
	n.OnPacket = func(sender int, packet routing.Packet) {
		if packet.Protocol() == gpsr.IPProtocol {
			senders = append(senders, sender)
		}
	}
	before := len(n.Nodes[to].Delivered)
	n.Originate(from, to)
	n.Run(500 * time.Millisecond)
	return senders, len(n.Nodes[to].Delivered) > before
}

// In a void, node 0 is nearer to node 1 than its two neighbours are. One way round is to the north, and one to the south.
var void = []units.Point{{}, {X: 400}, {X: -50, Y: 200}, {X: 130, Y: 330}, {X: 340, Y: 220}, {X: -50, Y: -200}, {X: 130, Y: -330}, {X: 340, Y: -220}}

func TestHandDrawnVoids(t *testing.T) {
	for name, c := range map[string]struct {
		places   []units.Point
		settings []string
		want     []int
		arrives  bool
	}{
		"the right hand stays on the void":        {void, nil, []int{0, 2, 3, 4}, true},
		"greedy alone is stuck":                   {void, []string{"perimeter=false"}, nil, false},
		"it comes back out of a dead end":         {append(slices.Clone(void[:3]), void[5:]...), nil, []int{0, 2, 0, 3, 4, 5}, true},
		"with no way it goes round once":          {[]units.Point{void[0], void[1], void[2], void[5]}, nil, []int{0, 2, 0, 3}, false},
		"it stops when it has made its most hops": {void, []string{"most_hops=3"}, []int{0, 2, 3}, false},
	} {
		if got, arrived := way(field(t, c.places, c.settings...), 0, 1); !slices.Equal(got, c.want) || arrived != c.arrives {
			t.Errorf("%s: it went by %v, and arrived is %v", name, got, arrived)
		}
	}
}

func component(places []units.Point) (nodes []int) {
	nodes = []int{0}
	for i := 0; i < len(nodes); i++ {
		for next, at := range places {
			if at.Distance(places[nodes[i]]) <= rt.Range && !slices.Contains(nodes, next) {
				nodes = append(nodes, next)
			}
		}
	}
	return nodes
}

func TestItDeliversWhereverAStillFieldIsConnected(t *testing.T) {
	var detours uint64
	for seed := range uint64(60) {
		random, places := rand.New(rand.NewPCG(seed, 0)), make([]units.Point, 50)
		for i := range places {
			places[i] = units.Point{X: units.Metres(1300 * random.Float64()), Y: units.Metres(1300 * random.Float64())}
		}
		if seed%4 < 2 { // a lattice with holes, where many links are as long as each other, and in line
			cells := random.Perm(100)
			for i := range places {
				places[i] = units.Point{X: 170 * units.Metres(cells[i]%10), Y: 170 * units.Metres(cells[i]/10)}
			}
		}
		n, joined := field(t, places, "planar="+[]string{"rng", "gabriel"}[seed%2]), component(places)
		for range 30 {
			from, to := joined[random.IntN(len(joined))], joined[random.IntN(len(joined))]
			if from == to {
				continue
			}
			if senders, arrived := way(n, from, to); !arrived {
				t.Fatalf("seed %d: from %d to %d it went by %v, and was lost", seed, from, to, senders)
			}
		}
		for _, node := range n.Nodes {
			detours += node.Decisions("perimeter")
		}
	}
	if detours < 1000 {
		t.Errorf("only %d hops were in perimeter mode", detours)
	}
}
