package olsr

import (
	"iter"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"testbed/routing"
	rt "testbed/routing/routingtest"
	"testbed/units"
)

func messagesOf(packet []byte) iter.Seq[message] {
	return func(yield func(message) bool) {
		for m, rest := cut(packet[packetHeaderSize:], messageHeaderSize); m != nil && yield(m); {
			m, rest = cut(rest, messageHeaderSize)
		}
	}
}

// Package routing runs these checks with the defaults.
func TestConformanceWithFeedbackAndHysteresis(t *testing.T) {
	rt.Conform(t, Definition(), rt.Options{Settings: []string{"link_feedback=true", "hysteresis=true"}, Patience: 40 * time.Second})
}

func TestTimesAreThoseOfTheRFC(t *testing.T) {
	for field, want := range map[uint8]time.Duration{0x05: 2 * time.Second, 0x86: 6 * time.Second, 0xe7: 15 * time.Second, 0xe8: 30 * time.Second} {
		if decodeTime(field) != want {
			t.Errorf("%#x is read as %v, not %v", field, decodeTime(field), want)
		}
	}
	for field := range 256 {
		if exact := decodeTime(uint8(field)); encodeTime(exact) != uint8(field) || encodeTime(exact-1) != uint8(field) {
			t.Errorf("%v is written as %#x, and a little less as %#x, not %#x", exact, encodeTime(exact), encodeTime(exact-1), field)
		}
	}
}

func TestSettingsThatContradictEachOtherAreRefused(t *testing.T) {
	crossed, hasty := defaults(), defaults()
	crossed.low, hasty.tcInterval = 0.9, 500*time.Millisecond
	if crossed.Validate() == nil || hasty.Validate() == nil {
		t.Errorf("crossed thresholds: %v; a TC interval within the jitter: %v", crossed.Validate(), hasty.Validate())
	}
}

// distances counts the hops from a node to those that it can reach, through nodes that will relay.
func distances(n *rt.Network, from int, relays func(int) bool) map[int]int {
	hops := map[int]int{from: 0}
	for queue := []int{from}; len(queue) > 0; queue = queue[1:] {
		for to := range n.Nodes {
			if _, known := hops[to]; !known && n.InRange(queue[0], to) && (queue[0] == from || relays(queue[0])) {
				hops[to], queue = hops[queue[0]]+1, append(queue, to)
			}
		}
	}
	delete(hops, from)
	return hops
}

// A mixed config gives each node its own willingness, and its host an MTU.
type mixed struct {
	*config
	willingness []int
	mtu         units.Bytes
}

func (m mixed) New(host routing.Host) routing.Protocol {
	own := *m.config
	own.willingness = m.willingness[rt.Index(host.Node().Address)]
	host.(*rt.Host).Self.MTU = m.mtu
	return own.New(host)
}

// Fields from sparse to crowded are each checked as first laid out, and again after a third of the nodes have jumped.
// The relays are read from the hellos on the air.
func TestAStillNetworkHasShortestRoutesAndRelaysThatCover(t *testing.T) {
	longest := 0
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 0))
		places, side := make([]units.Point, 5+random.IntN(30)), 400+600*random.Float64()
		anywhere := func() units.Point {
			return units.Point{X: units.Metres(1.5 * side * random.Float64()), Y: units.Metres(side / 2 * random.Float64())}
		}
		// With the small MTU, hellos and TCs must be split.
		c := mixed{defaults(), slices.Repeat([]int{willDefault}, len(places)), []units.Bytes{1500, 1500, 64}[seed%3]}
		for i := range places {
			if places[i] = anywhere(); seed%2 == 1 {
				c.willingness[i] = random.IntN(willAlways + 1)
			}
		}
		n := rt.NewField(c, seed, places...)
		for range 2 {
			n.Run(35 * time.Second)
			chosen := overhearRelays(t, n, c.mtu)
			for from := range n.Nodes {
				longest = max(longest, checkNode(t, n, from, chosen[from], c.willingness))
			}
			if t.Failed() {
				t.Fatalf("seed %d, at %v", seed, n.Clock.Now())
			}
			for range len(places) / 3 {
				n.Nodes[random.IntN(len(places))].State.Position = anywhere()
			}
		}
	}
	if longest < 6 {
		t.Errorf("the longest route had only %d hops", longest)
	}
}

func overhearRelays(t *testing.T, n *rt.Network, mtu units.Bytes) map[int][]int {
	t.Helper()
	chosen := map[int][]int{}
	n.OnMessage = func(packet routing.Message) {
		if size := len(packet.Payload) + routing.IPHeaderSize + routing.UDPHeaderSize; size > int(mtu) {
			t.Errorf("a packet has %d bytes", size)
		}
		for m := range messagesOf(packet.Payload) {
			if m.kind() != typeHello {
				continue
			}
			for code, address := range m.listed() {
				if from := rt.Index(packet.From); code.neighbour() == relayNeighbour {
					chosen[from] = append(chosen[from], rt.Index(address))
				}
			}
		}
	}
	n.Run(2 * time.Second)
	n.OnMessage = nil
	return chosen
}

func checkNode(t *testing.T, n *rt.Network, from int, chosen, willingness []int) (longest int) {
	t.Helper()
	relays := func(i int) bool { return willingness[i] != willNever }
	want, got := distances(n, from, relays), map[int]int{}
	for _, route := range n.Nodes[from].Protocol.Routes() {
		to := rt.Index(route.Destination)
		got[to], longest = route.Hops, max(longest, route.Hops)
		if path, _ := n.Path(from, to); len(path)-1 != route.Hops || !n.InRange(from, path[1]) || n.Nodes[from].Table[route.Destination] != route.NextHop {
			t.Errorf("node %d has %+v, and the way is %v", from, route, path)
		}
	}
	if !maps.Equal(got, want) || len(n.Nodes[from].Table) != len(want) {
		t.Errorf("node %d has the distances %v, not %v", from, got, want)
	}
	for to, hops := range want {
		if hops == 2 && !slices.ContainsFunc(chosen, func(relay int) bool { return relays(relay) && n.InRange(from, relay) && n.InRange(relay, to) }) {
			t.Errorf("node %d's relays %v do not reach node %d", from, chosen, to)
		}
	}
	return longest
}

// checkShortcuts checks that a router's routes are what a search from scratch gives, and that it points to nothing
// that it has forgotten.
func checkShortcuts(t *testing.T, r *router) {
	t.Helper()
	before, arcCount := r.Routes(), 0
	r.routesStale = true
	if r.updateRoutes(); !slices.Equal(before, r.Routes()) {
		t.Fatalf("at %v the routes are\n%v, and worked out afresh\n%v", r.host.Now(), before, r.Routes())
	}
	for _, n := range r.nodes {
		for _, a := range slices.Concat(n.twoHop, n.topology) {
			if arcCount++; r.byAddress.Get(a.to.address) != a.to {
				t.Fatalf("%v has an arc to %v, which is forgotten", n.address, a.to.address)
			}
		}
	}
	if arcCount != r.arcCount || r.byAddress.Get(r.self) != nil {
		t.Fatalf("%d arcs are counted as %d, or the node knows of itself", arcCount, r.arcCount)
	}
}

// OLSR's routes may loop while its nodes disagree, so this replaces the search for loops.
func TestSkippingSearchesChangesNoRoute(t *testing.T) {
	for _, options := range []string{"", "link_feedback=true", "hysteresis=true"} {
		for seed := range uint64(6) {
			delivered := rt.Torment(t, rt.Configure(t, defaults(), strings.Fields(options)...), seed, seed%2 == 1, func(n *rt.Network) {
				n.AfterEvent = func(node int) { checkShortcuts(t, n.Nodes[node].Protocol.(*router)) }
			})
			if delivered == 0 {
				t.Errorf("%s, seed %d: nothing arrived", options, seed)
			}
		}
	}
}

func lone(c *config) (*rt.Host, *router) {
	host := rt.NewHost(rt.Lettered("N"), new(rt.Clock), rand.New(rand.NewPCG(1, 1)))
	r := newRouter(host, c)
	r.Start()
	return host, r
}

func hear(r *router, from string, messages ...message) {
	packet := slices.Concat(append([]message{make(message, packetHeaderSize)}, messages...)...)
	packet[0], packet[1] = byte(len(packet)>>8), byte(len(packet))
	r.Receive(routing.Message{From: rt.Lettered(from), To: routing.Broadcast, TTL: 1, Payload: packet})
}

func TestAFullRouterKeepsWhatItHasAndLaterEmpties(t *testing.T) {
	host, r := lone(defaults())
	hello := composeMessage(strings.Fields("hello A mpr=N sym=X"))
	hear(r, "A", hello)
	for i := range routing.Addr(2 * leastNodeLimit) {
		body := make([]byte, bodyHeaderSize)
		for j := range routing.Addr(300) {
			body = (11<<24 + (i+j)%leastNodeLimit).Append(body)
		}
		networks := routing.Broadcast.Append((13<<24 + i).Append(routing.Broadcast.Append((12<<24 + i).Append(nil))))
		hear(r, "A", newMessage(typeTC, time.Minute, 11<<24+i, 9, 1, body), newMessage(typeHNA, time.Minute, 11<<24+i, 9, 2, networks))
	}
	if len(r.nodes) != leastNodeLimit || r.arcCount != mostArcs || r.associations != mostAssociations || len(r.waiting) > r.room() {
		t.Errorf("%d nodes, %d arcs, %d networks and %d bytes waiting", len(r.nodes), r.arcCount, r.associations, len(r.waiting))
	}
	host.Clock.Advance(5 * time.Second)
	hear(r, "A", hello)
	if host.Clock.Advance(10 * time.Second); len(r.Routes()) != 2 {
		t.Errorf("the routes are %v", r.Routes())
	}
	if host.Clock.Advance(2 * time.Minute); len(r.nodes)+r.byAddress.Len()+len(r.links)+len(r.announced)+len(r.byPrefix)+r.associations+r.arcCount+len(host.Table)+len(host.PrefixRoutes()) > 0 {
		t.Errorf("%d nodes and %d arcs are left", len(r.nodes), r.arcCount)
	}
}

func TestEachFloodedCopyHasADecision(t *testing.T) {
	host, r := lone(defaults())
	say := func(from, text string) { hear(r, from, composeMessage(strings.Fields(text))) }
	say("A", "hello A mpr=N")
	say("B", "hello B sym=N")
	for _, c := range [][3]string{
		{"C", "tc X n=1", "not_symmetric"}, {"A", "tc X n=1", "mpr"}, {"A", "tc X n=1", "duplicate"}, {"B", "tc X n=2", "not_mpr"}, {"A", "tc X n=3 ttl=1", "ttl"},
	} {
		if say(c[0], c[1]); host.Decisions(c[2]) != 1 {
			t.Errorf("%v: that reason was given %d times", c, host.Decisions(c[2]))
		}
	}
}

// FuzzReceive gives two packets to a router that has a neighbour, and then lets all that they said lapse.
func FuzzReceive(f *testing.F) {
	for _, texts := range [][2]string{
		{"hello B mpr=N sym=XA lost=Y", "tc X n=1 ansn=2 to=YZ + hna X n=2 net=P/30"},
		{"mid X n=1 to=YB + hello C sym=NY", "#9 hello B will=0 asym=N + unknown X n=3"},
	} {
		first, _ := notation{}.Compose(strings.Fields(texts[0]))
		second, _ := notation{}.Compose(strings.Fields(texts[1]))
		f.Add(first, second, false)
		f.Add(second, first, true)
	}
	f.Fuzz(func(t *testing.T, first, second []byte, extras bool) {
		c := defaults()
		c.hysteresis, c.linkFeedback, c.scaling = extras, extras, 0.9
		c.helloInterval, c.tcInterval = time.Minute, time.Minute // for speed: a message may be valid for an hour
		host, r := lone(c)
		host.OnSend = func(m routing.Message) {
			if !wellFormed(m.Payload) {
				t.Fatalf("it sends %x", m.Payload)
			}
		}
		hear(r, "A", composeMessage(strings.Fields("hello A mpr=N sym=X")))
		for i, packet := range [][]byte{first, second, first} {
			r.Receive(routing.Message{From: rt.Lettered("ABB"[i:]), Payload: packet[:min(len(packet), 1472)]})
			checkShortcuts(t, r)
			r.TransmitFailed(routing.NewDatagram(routing.Header{Destination: rt.Lettered("Q")}, 9, nil), rt.Lettered("CCA"[i:]))
			host.Clock.Advance(host.Now() + time.Second)
			checkShortcuts(t, r)
		}
		if host.Clock.Advance(2 * time.Hour); len(r.nodes)+len(r.links)+len(r.neighbours)+len(host.Table) > 0 {
			t.Errorf("%d nodes, %d links and the entries %v are left", len(r.nodes), len(r.links), host.Table)
		}
	})
}
