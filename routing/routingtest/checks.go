package routingtest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"testbed/internal/model/mobility"
	"testbed/routing"
	"testbed/units"
)

func (t *trial) definition() {
	const flowsPort = 7654
	d := &t.protocol
	t.begin(1, units.Point{})
	_, carries := t.Nodes[0].Protocol.(routing.SourceRouter)
	_, wraps := t.config.(routing.Encapsulator)
	_, linked := t.Nodes[0].Protocol.(routing.LinkProtocol)
	switch {
	case d.Name == "":
		t.fail("it has no Name")
	case d.Port == flowsPort:
		t.fail("port %d is that of a scenario's flows", flowsPort)
	case d.Group.IsValid() && (!linked || !d.Group.Is6() || !d.Group.IsLinkLocalMulticast()):
		t.fail("a Group is a link-local multicast address of IPv6, and only a LinkProtocol has one")
	case carries != (d.IPProtocol != 0):
		t.fail("a SourceRouter, and nothing else, has an IPProtocol")
	case carries && (!wraps || d.Unwrap == nil):
		t.fail("a SourceRouter's Config is an Encapsulator, and its definition has Unwrap, or its packets cannot be traced")
	}
	if err := d.CheckMeasures(); err != nil {
		t.fail("%w", err)
	}
	fresh := d.Defaults().Settings()
	for i, s := range t.config.Settings() { // a lab passes settings to its routers as text
		if err := fresh[i].Set(s.String()); err != nil || fresh[i].String() != s.String() {
			t.fail("the setting %s prints %q, and reads that back as %q (%v)", s.Key, s, fresh[i], err)
		}
	}
}

func row(nodes int) (places []units.Point) {
	for i := range nodes {
		places = append(places, units.Point{X: 200 * units.Metres(i)})
	}
	return places
}

// expectDelivery lets a flow from node 0 run for the patience, and then wants every packet.
func (t *trial) expectDelivery(to int, when string) {
	t.flow(0, to, t.Patience)
	if delivered := t.flow(0, to, 10*time.Second); delivered != 10 {
		t.fail("%v %s, %d of 10 packets arrive; the drops so far are %v", t.Patience, when, delivered, t.drops())
	}
}

func (t *trial) chain() {
	t.begin(1, row(5)...)
	t.expectDelivery(4, "after the start")
}

func (t *trial) recovery() {
	for relay := 1; relay <= 2; relay++ {
		t.begin(1, units.Point{}, units.Point{X: 200, Y: 100}, units.Point{X: 200, Y: -100}, units.Point{X: 400})
		t.expectDelivery(3, "after the start")
		t.Nodes[relay].State.Position.Y *= 100
		t.expectDelivery(3, fmt.Sprintf("after node %d left", relay))
	}
}

// wander has eight nodes jump about for a minute, often out of reach, and send to each other.
func (t *trial) wander(seed uint64, send func(from, to int)) {
	random := rand.New(rand.NewPCG(seed, 2))
	anywhere := func() units.Point { return mobility.Area{Width: 700, Height: 400}.RandomPoint(random) }
	places := make([]units.Point, 8)
	for i := range places {
		places[i] = anywhere()
	}
	t.begin(seed, places...)
	for send(0, 1); t.Clock.Now() < time.Minute; t.Run(100 * time.Millisecond) {
		if random.IntN(20) == 0 {
			t.Nodes[random.IntN(len(places))].State.Position = anywhere()
		}
		ends := random.Perm(len(places))
		send(ends[0], ends[1])
	}
	t.checkLists()
}

func (t *trial) repeatable() {
	type sending struct {
		at     time.Duration
		from   int
		packet string
	}
	var first []sending
	for run := range 3 {
		count := 0
		t.watch = func(from int, packet routing.Packet) {
			if s := (sending{t.Clock.Now(), from, string(packet)}); run == 0 {
				first = append(first, s)
			} else if count >= len(first) || first[count] != s {
				t.fail("node %d sends %x, which it did not then with the same seed. Does it range over a map, keep state in "+
					"its Config or its package, or take time or randomness from elsewhere than its Host?", from, packet)
			}
			count++
		}
		t.watchLinks = func(from int, m routing.LinkMessage) { t.watch(from, append(m.To.AsSlice(), m.Payload...)) }
		if t.wander(1, func(from, to int) { t.Originate(from, to) }); count != len(first) {
			t.fail("one seed gave %d packets, and then %d", len(first), count)
		}
	}
}

func (t *trial) accounted() {
	var sent []routing.Header
	ended := map[uint16]bool{}
	end := func(packet routing.Packet) {
		if t.protocol.TypeOf(packet) != "" {
			return
		} else if t.protocol.Unwrap != nil && packet.Protocol() == t.protocol.IPProtocol {
			packet = t.protocol.Unwrap(packet)
		}
		ended[packet.ID()] = true
	}
	send := func(from, to int) {
		t.ended, sent = end, append(sent, routing.Header{Source: Address(from), Destination: Address(to), ID: uint16(len(sent) + 1)})
		t.originate(from, to, uint16(len(sent)))
	}
	t.wander(1, send)
	t.InRange = Graph()
	send(0, 1) // so that something is held at the end
	t.Run(10 * time.Millisecond)
	for _, node := range t.Nodes {
		node.Protocol.Stop()
	}
	if missing := slices.DeleteFunc(sent, func(h routing.Header) bool { return ended[h.ID] }); len(missing) > 0 {
		t.fail("%d packets vanished, the first from node %d to %d. Give each back with Transmit, Deliver or Drop, and drop what is held in Stop",
			len(missing), Index(missing[0].Source), Index(missing[0].Destination))
	}
}

func (t *trial) badBytes() {
	var samples []routing.Packet
	t.watch = func(from int, packet routing.Packet) {
		if from%2 == 0 && (t.protocol.TypeOf(packet) != "" || t.protocol.IPProtocol != 0) {
			samples = append(samples, slices.Clone(packet))
		}
	}
	var linkSamples []routing.LinkMessage
	t.watchLinks = func(from int, m routing.LinkMessage) {
		if from%2 == 0 {
			linkSamples = append(linkSamples, m)
		}
	}
	t.begin(1, row(4)...)
	t.flow(0, 3, t.Patience)
	t.Nodes[3].State.Position.Y = 1e4
	t.flow(0, 3, t.Patience)
	t.watch, t.watchLinks = nil, nil
	if len(samples)+len(linkSamples) == 0 {
		return
	}
	random := rand.New(rand.NewPCG(1, 3))
	for range 5000 {
		if len(linkSamples) > 0 {
			m := linkSamples[random.IntN(len(linkSamples))]
			m.Payload = slices.Clone(m.Payload)
			m.Payload = slices.Clip(m.Payload[:len(m.Payload)-damage(m.Payload, random)])
			t.protocol.TypeOfMessage(m.Payload)
			router{t.Nodes[1].Protocol}.ReceiveOn(m)
		} else {
			t.injectDamaged(slices.Clone(samples[random.IntN(len(samples))]), random)
		}
		t.Run(time.Millisecond)
	}
	if t.Run(t.Patience); t.Nodes[1].MalformedMessages == 0 {
		t.fail("of 5,000 damaged messages it reported none as Malformed")
	}
}

func (t *trial) injectDamaged(packet routing.Packet, random *rand.Rand) {
	body := packet.Payload()
	if message, is := packet.UDP(t.Port); is {
		body = message
	}
	packet = slices.Clip(packet[:len(packet)-damage(body, random)])
	t.protocol.TypeOf(packet)
	t.Inject(1, packet)
}

// damage changes a few bytes, and says how many to cut off the end.
func damage(body []byte, random *rand.Rand) (lost int) {
	for i := random.IntN(4); i > 0 && len(body) > 0; i-- {
		body[random.IntN(len(body))] = byte(random.Uint32() >> random.IntN(32))
	}
	return random.IntN(2) * random.IntN(len(body)+1)
}

func (t *trial) loops() {
	_, wraps := t.config.(routing.Encapsulator)
	for seed := range uint64(5) {
		if t.LoopFree {
			t.Network = nil
			torment(t.fail, t.config, seed, false)
		}
		t.wander(seed, func(from, to int) { t.Originate(from, to) })
		t.Run(t.Patience)
		before := t.drops()[routing.TTLExpired]
		for from := range t.Nodes {
			to := (from + 3) % len(t.Nodes)
			t.flow(from, to, 2*time.Second)
			if path, loops := t.Path(from, to); loops && !wraps || t.drops()[routing.TTLExpired] > before {
				t.fail("seed %d: nothing has moved for %v, and the way from node %d to %d still loops: %v", seed, t.Patience, from, to, path)
			}
		}
	}
}
