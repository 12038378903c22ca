package lunar

import (
	"bytes"
	"maps"
	"slices"
	"testing"
	"time"

	"testbed/routing"
	"testbed/routing/aodv"
	rt "testbed/routing/routingtest"
)

// The paper's worked example, with Table 1's misprints fixed: N11's neighbours are N8, N9 and D, and N8's include N10 and
// N11. N1 to N11 are nodes 1 to 11.
const s, d = 0, 12

var (
	paperAPC   = []int{3, 4, 5, 3, 4, 3, 2, 3, 6, 3, 5, 3, 2}
	paperLinks = slices.Concat(
		rt.Star(s, 1, 2, 3), rt.Star(1, 2, 4, 5), rt.Star(2, 3, 4, 5, 6), rt.Star(3, 5, 6), rt.Star(4, 5, 7, 8),
		rt.Star(5, 6, 7, 8, 9), rt.Star(6, 8, 9), rt.Star(7, 8, 10), rt.Star(8, 9, 10, 11, d), rt.Star(9, 11), rt.Star(d, 10, 11))
)

// spy is LUNAR, with a record of the CAPCs that the destination weighs.
type spy struct {
	*config
	*variant
	weighed *[]float64
}

func (p spy) New(host routing.Host) routing.Protocol {
	p.variant = &variant{config: p.config, host: host}
	p.router = aodv.NewRouter(host, p.Config, p)
	return p.router
}

func (p spy) Choose(f *aodv.Flood) *aodv.Copy {
	chosen := p.variant.Choose(f)
	for _, c := range f.Copies {
		if f.ForMe {
			*p.weighed = append(*p.weighed, c.Cost)
		}
	}
	return chosen
}

// load gives a node so many routes that carry data, to nodes outside the example.
func load(node *rt.Node, routes int) {
	for i := range routing.Addr(routes) {
		far := rt.Address(1000) + i
		request := aodv.Request{ID: 1, Originator: far, OriginatorSequence: 1, Destination: rt.Address(999), Hops: 1, Trailer: make([]byte, fieldsSize)}
		node.Protocol.Receive(routing.Message{From: node.Protocol.Neighbours()[0], To: routing.Broadcast, TTL: 1, Payload: request.Encode()})
		node.Clock.At(node.Now()+40*time.Millisecond, func() { node.Protocol.Carried(routing.Traffic{Destination: far, Outgoing: true}) })
	}
}

func workedExample(t *testing.T, prune string, route ...int) (sent map[int]float64, atD []float64) {
	c, _ := rt.Configure(t, Definition().Defaults(), "jitter=0", "acceptance_time=10ms", "expanding_ring=false", "prune="+prune).(*config)
	n := rt.Settled(spy{config: c, weighed: &atD}, 13, paperLinks...)
	for i, node := range n.Nodes {
		load(node, paperAPC[i])
	}
	n.Run(100 * time.Millisecond)
	messages := n.Sent()
	n.ExpectRoute(t, 200*time.Millisecond, route...)
	sent = map[int]float64{}
	for _, m := range *messages {
		if r, err := aodv.DecodeRequest(m.Payload); err == nil {
			sent[rt.Index(m.From)] = float64(int(r.Trailer[2])<<8|int(r.Trailer[3])) / 64
		}
	}
	return sent, atD
}

func TestWorkedExampleWithoutPruning(t *testing.T) {
	sent, atD := workedExample(t, "false", s, 3, 6, 9, 11, d)
	want := map[int]float64{s: 3, 1: 3.5, 2: 4, 3: 3, 4: 3.75, 5: 3, 6: 2.5, 7: 3, 8: 4.25, 9: 2.75, 10: 4, 11: 2.875}
	if !maps.Equal(sent, want) || !slices.Equal(atD, []float64{3.125, 3, 2.4375}) {
		t.Errorf("nodes sent %v, and D weighed %v", sent, atD)
	}
}

// N10 and N11 find D covered by N8.
func TestWorkedExampleWithPruning(t *testing.T) {
	sent, atD := workedExample(t, "true", s, 3, 6, 8, d)
	if sent[10] != 0 || sent[11] != 0 || !slices.Equal(atD, []float64{3.125}) {
		t.Errorf("nodes sent %v, and D weighed %v", sent, atD)
	}
}

func TestRequestIsLaidOutAsInFigure1(t *testing.T) {
	n := rt.Settled(Definition().Defaults(), 4, rt.Star(0, 1, 2)...)
	load(n.Nodes[0], 3)
	n.Run(100 * time.Millisecond)
	sent := n.Sent()
	n.Originate(0, 3)
	want := []byte{
		1, 0x38, 0, 0, 0, 0, 0, 1, // type, G D U, hop count; ID
		10, 0, 0, 4, 0, 0, 0, 0, 10, 0, 0, 1, 0, 0, 0, 1, // destination and originator, with their numbers
		0, 2, 0, 3 << 6, // neighbour count, CAPC
		10, 0, 0, 2, 10, 0, 0, 3,
	}
	if got := (*sent)[0].Payload; !bytes.Equal(got, want) {
		t.Errorf("got  %v\nwant %v", got, want)
	}
	if fixed(5000) != 0xffff {
		t.Error("the CAPC does not saturate")
	}
}

func TestTiesGoToFewerHops(t *testing.T) {
	v := &variant{router: aodv.NewRouter(rt.Settled(aodv.Defaults(), 1).Nodes[0].Host, aodv.Defaults(), aodv.Plain{})}
	copies := []*aodv.Copy{{Cost: 2, Request: aodv.Request{Hops: 4}}, {Cost: 2, Request: aodv.Request{Hops: 3}}, {Cost: 3, Request: aodv.Request{Hops: 1}}}
	if got := v.Choose(&aodv.Flood{Copies: copies}); got != copies[1] {
		t.Errorf("chose %+v", got)
	}
}

func TestANeighbourListTooLongForOnePacket(t *testing.T) {
	const crowd = 400 // nodes 1 to 400 are round node 0, and 401 is behind the last of them
	n := rt.NewNetwork(Definition().Defaults(), crowd+2, 1, func(a, b int) bool {
		return min(a, b) == 0 && max(a, b) <= crowd || min(a, b) == crowd
	})
	n.Run(2 * time.Second)
	sent := n.Sent()
	n.ExpectRoute(t, 2*time.Second, 0, crowd, crowd+1)
	longest := len(slices.MaxFunc(*sent, func(a, b routing.Message) int { return len(a.Payload) - len(b.Payload) }).Payload)
	if longest != 1472 || n.Nodes[1].MalformedMessages > 0 {
		t.Errorf("the longest message has %d bytes", longest)
	}
}

// Ten relays hear the source and each other, and any of them reaches the destination.
func TestStaggeredRelaysPruneEachOther(t *testing.T) {
	const relays = 10
	for setting, want := range map[string][2]int{"acceptance_time=[1ms, 31ms]": {1, 3}, "acceptance_time=10ms": {relays, relays}} {
		config := rt.Configure(t, Definition().Defaults(), setting, "expanding_ring=false")
		n := rt.NewNetwork(config, relays+2, 1, func(a, b int) bool { return min(a, b) > 0 || max(a, b) <= relays })
		n.Run(3 * time.Second)
		began, forwarded := n.Clock.Now(), 0
		n.OnMessage = func(m routing.Message) {
			if took := n.Clock.Now() - began; m.Payload[0] == 1 && m.From != rt.Address(0) {
				if forwarded++; took < 2*time.Millisecond || took > 32*time.Millisecond {
					t.Errorf("%s: a relay sent after %v", setting, took)
				}
			}
		}
		n.Originate(0, relays+1)
		if n.Run(200 * time.Millisecond); forwarded < want[0] || forwarded > want[1] || len(n.Nodes[relays+1].Delivered) != 1 {
			t.Errorf("%s: %d relays passed the request on", setting, forwarded)
		}
	}
}

func TestAStaggeredRelayAddsNoJitter(t *testing.T) {
	n := rt.Settled(rt.Configure(t, Definition().Defaults(), "jitter=1s", "expanding_ring=false"), 6, rt.Line(0, 1, 2, 3, 4, 5)...)
	n.ExpectRoute(t, 180*time.Millisecond, 0, 1, 2, 3, 4, 5)
}

// Node 1 already sends to 3 by the short way through 2, which is busy. The way through 4 and 5 is idle.
func TestDataFollowsTheWinnerPastARelayThatHasAShorterRoute(t *testing.T) {
	config := rt.Configure(t, Definition().Defaults(), "jitter=0", "acceptance_time=10ms", "expanding_ring=false")
	n := rt.Settled(config, 6, rt.Line(0, 1, 2, 3)...)
	n.ExpectRoute(t, 200*time.Millisecond, 1, 2, 3)
	n.InRange = rt.Graph(append(rt.Line(0, 1, 2, 3), rt.Line(1, 4, 5, 3)...)...)
	n.Run(1500 * time.Millisecond)
	load(n.Nodes[2], 5)
	n.Run(100 * time.Millisecond)
	n.ExpectRoute(t, 200*time.Millisecond, 0, 1, 4, 5, 3)
}
