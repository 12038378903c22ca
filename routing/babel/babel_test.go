package babel

import (
	"flag"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"testbed/routing"
	rt "testbed/routing/routingtest"
)

var seeds = flag.Uint64("seeds", 20, "how many networks to search for loops")

func TestConformance(t *testing.T) {
	for _, setting := range []string{"v4_via_v6=false", "v4_via_v6=true"} {
		t.Run(setting, func(t *testing.T) {
			rt.Conform(t, Definition(), rt.Options{LoopFree: true, Settings: []string{setting}})
		})
	}
}

// Quick hellos make routes change as fast as the nodes move.
func TestRoutesNeverLoop(t *testing.T) {
	delivered := 0
	for seed := range *seeds {
		delivered += rt.Torment(t, rt.Configure(t, defaults(), "hello_interval=400ms", "etx_window=3"), seed, false)
	}
	if delivered < 100*int(*seeds) {
		t.Errorf("only %d packets arrived, so the routes were hardly used", delivered)
	}
}

var everything, outside = netip.MustParsePrefix("0.0.0.0/0"), netip.MustParseAddr("172.16.0.1")

// Wires are pulled and plugged at random, and routers restarted. Each time, every node must come to take a cheapest way
// to the nearer gateway, or to have no route if it is cut off from both.
func TestRoutesSettleOnTheNearestGateway(t *testing.T) {
	const nodes = 8
	for seed := range *seeds {
		random := rand.New(rand.NewPCG(seed, 4))
		layout := rt.Layout{Nodes: nodes, InRange: rt.Graph(), Announces: map[int][]netip.Prefix{0: {everything}, 1: {everything}}}
		for range 12 {
			layout.Wires = append(layout.Wires, [2]int(random.Perm(nodes)))
		}
		n := rt.NewMesh(defaults(), seed, layout)
		for round := range 4 {
			for wire := range layout.Wires {
				n.Unplugged[wire] = random.IntN(3) == 0
			}
			n.Boot(random.IntN(nodes))
			n.Run(2 * time.Minute)
			for node, hops := range hopsToGateway(layout, n.Unplugged) {
				path, _ := n.PathTo(node, outside)
				if len(path)-1 != max(hops, 0) || (path[len(path)-1] < 2) != (hops >= 0) {
					t.Fatalf("seed %d, round %d: node %d is %d hops from a gateway, and takes %v", seed, round, node, hops, path)
				}
			}
		}
	}
}

// hopsToGateway is -1 for a node that has no way to node 0 or 1.
func hopsToGateway(layout rt.Layout, unplugged map[int]bool) []int {
	hops := append([]int{0, 0}, slices.Repeat([]int{-1}, layout.Nodes-2)...)
	for distance := range layout.Nodes {
		for i, wire := range layout.Wires {
			for end, node := range wire {
				if other := wire[1-end]; !unplugged[i] && hops[node] == distance && hops[other] < 0 {
					hops[other] = distance + 1
				}
			}
		}
	}
	return hops
}

func TestTwoWiresBeatOneRadioLink(t *testing.T) {
	n := rt.NewMesh(defaults(), 1, rt.Layout{Nodes: 3, InRange: rt.Graph([2]int{0, 2}), Wires: [][2]int{{0, 1}, {1, 2}}})
	n.Run(time.Minute)
	n.ExpectRoute(t, time.Second, 0, 1, 2)
	n.Unplugged[1] = true
	n.Run(11 * time.Second) // two hellos are missed after 10 s at most
	n.ExpectRoute(t, time.Second, 0, 2)
}

func lone() (*rt.Host, *router) {
	host := rt.NewHost(rt.Lettered("N"), new(rt.Clock), rand.New(rand.NewPCG(1, 1)))
	host.Address6 = rt.Address6(1)
	r := newRouter(host, defaults())
	r.Start()
	return host, r
}

func hear(r *router, from netip.Addr, packet []byte) {
	r.ReceiveOn(routing.LinkMessage{From: from, To: group, Payload: packet})
}

func packetOf(text string) []byte {
	packet, _ := notation{}.Compose(strings.Fields(text))
	return packet
}

func expectEmpty(t *testing.T, host *rt.Host, r *router) {
	t.Helper()
	left := len(r.interfaces[0].neighbours) + r.routeCount + len(r.triggered) + len(host.PrefixRoutes())
	if own := len(host.Addresses()); left > 0 || len(r.destinations) != own || len(r.byPrefix) != own {
		t.Errorf("left: %d neighbours, %d destinations and %d routes", len(r.interfaces[0].neighbours), len(r.destinations), r.routeCount)
	}
}

func TestAFullRouterKeepsWhatItHasAndLaterEmpties(t *testing.T) {
	host, r := lone()
	largest := 0
	host.OnSendOn = func(m routing.LinkMessage) { largest = max(largest, len(m.Payload)) }
	hear(r, linkLocalOf("B"), packetOf("link 256"))
	for i := range routing.Addr(2 * leastDestinationLimit) {
		var b builder
		b.add(tlv{kind: kindUpdate, prefix: netip.PrefixFrom((11<<24 + i).IP(), 32), origin: 7, interval: time.Minute})
		hear(r, linkLocalOf("B"), b.finish())
		hear(r, rt.LinkLocal(12<<24+i), packetOf("hello 1"))
	}
	host.Clock.Advance(time.Second)
	if len(r.destinations) != leastDestinationLimit || len(r.interfaces[0].neighbours) != mostNeighbours || largest < 1400 || largest > 1452 {
		t.Errorf("%d destinations, %d neighbours, and a packet of %d bytes", len(r.destinations), len(r.interfaces[0].neighbours), largest)
	}
	host.OnSendOn = nil
	hear(r, linkLocalOf("B"), packetOf("hello 2 + retract 11.0.0.0/32"))
	if first := host.PrefixRoutes()[0]; first.NextHop.IsValid() {
		t.Errorf("a retraction left %+v", first)
	}
	host.Clock.Advance(10 * time.Minute)
	expectEmpty(t, host, r)
}

func TestTheOriginsOfOnePrefixAreBounded(t *testing.T) {
	host, r := lone()
	hear(r, linkLocalOf("B"), packetOf("link 256"))
	for origin := range routerID(2 * mostSources) {
		var b builder
		b.add(tlv{kind: kindUpdate, prefix: everything, origin: 1 + origin, interval: time.Minute})
		hear(r, linkLocalOf("B"), b.finish())
		host.Clock.Advance(host.Now() + time.Second)
	}
	if d := r.byPrefix[everything]; len(d.sources) != mostSources || d.selected != nil {
		t.Errorf("%d sources, and the route %+v", len(d.sources), d.selected)
	}
}

// FuzzReceive gives two packets to a router that has a route, and then lets all that they said lapse.
func FuzzReceive(f *testing.F) {
	f.Add(packetOf("link 96 + update 10.1.0.0/16 D:4 9 via=C + update fd07::/64 D:1 0 + update fd07::1/128 E:1 0"), packetOf("retract * + ask *"))
	f.Add(packetOf("seqno 10.1.0.0/16 D:4 + ack-request 1 + ask fd07::/64"), packetOf("unicast-hello 3 + update 10.1.0.0/16 D:2 900"))
	f.Fuzz(func(t *testing.T, first, second []byte) {
		host, r := lone()
		r.config.helloInterval = time.Minute // for speed: a neighbour may be remembered for three hours
		host.OnSendOn = func(m routing.LinkMessage) {
			if _, ok := parse(nil, m.Payload, m.From); !ok || len(m.Payload) > 1452 {
				t.Fatalf("it sends %x", m.Payload)
			}
		}
		hear(r, linkLocalOf("B"), packetOf("link 256 + update 10.1.0.0/16 D:3 100 via=B"))
		for i, packet := range [][]byte{first, second, first} {
			classify(packet)
			hear(r, linkLocalOf("CBB"[i:]), packet)
			host.Clock.Advance(host.Now() + time.Second)
			for _, d := range r.destinations {
				if route := d.selected; route != nil && (d.own || route.metric == infinity || !route.feasible()) {
					t.Fatalf("it has selected %+v for %v", route, d.prefix)
				}
			}
		}
		host.Clock.Advance(4 * time.Hour)
		expectEmpty(t, host, r)
	})
}
