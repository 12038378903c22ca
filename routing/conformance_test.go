package routing_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"testbed/internal/testkit/simtest"
	"testbed/routing"
	"testbed/routing/builtin"
	"testbed/routing/internal/srcroute"
	rt "testbed/routing/routingtest"
)

// TestConformance holds every protocol that routes, with its defaults, to the same behaviour.
func TestConformance(t *testing.T) {
	for _, protocol := range builtin.Protocols() {
		if protocol.Name == "none" {
			continue
		}
		for name, test := range map[string]func(*testing.T, routing.Definition){
			"chain": testChain, "break": testBreak, "partition": testPartition,
			"loops": testLoops, "bounded state": testBoundedState, "malformed": testMalformed,
			"release": testRelease, "public": func(t *testing.T, d routing.Definition) { rt.Conform(t, d, rt.Options{}) },
		} {
			if (protocol.Name == "flood" || protocol.Name == "gpsr") && name != "public" {
				continue // it has no routes
			}
			if needsIPv4 := name == "bounded state" || name == "malformed"; needsIPv4 && protocol.Group.IsValid() {
				continue // its own tests make its messages
			}
			t.Run(protocol.Name+"/"+name, func(t *testing.T) { test(t, protocol) })
		}
	}
}

// onEachMAC runs a scenario with one flow, and checks how many of its packets may be lost.
func onEachMAC(t *testing.T, protocol routing.Definition, scenario string, sent, leastLost, mostLost uint64) {
	t.Helper()
	for _, mac := range []string{"ideal", "802.11b"} {
		s := simtest.Run(t, scenario, "routing.protocol="+protocol.Name, "radio.mac="+mac).Summary
		if s.Sent != sent || s.Lost < leastLost || s.Lost > mostLost || (s.RequestsSent == 0) != simtest.Proactive(protocol.Name) || len(s.Decisions) == 0 && protocol.Name != "babel" {
			t.Errorf("\n%v", &s)
		}
	}
}

// learning is how long a protocol needs, with its defaults, before it can be asked for a route.
func learning(protocol routing.Definition) time.Duration {
	if simtest.Proactive(protocol.Name) {
		return 15 * time.Second
	}
	return 0
}

func testChain(t *testing.T, protocol routing.Definition) {
	start := 5 + learning(protocol).Seconds()
	scenario := fmt.Sprintf("duration: %g\ntraffic: [{from: 0, to: 7, start: %g}]\nnodes:\n", start+26, start)
	for i := range 8 {
		scenario += fmt.Sprintf("- at: [%d, 0]\n", 200*i)
	}
	onEachMAC(t, protocol, scenario, 100, 0, 0)
}

func testBreak(t *testing.T, protocol routing.Definition) {
	if simtest.Proactive(protocol.Name) {
		testBreakOfALearntRoute(t, protocol)
		return
	}
	onEachMAC(t, protocol, `
duration: 31s
nodes:
  - {at: [0, 0]}
  - {at: [200, 0]}
  - {at: [400, 0], waypoints: [{time: 15s, to: [400, 5000]}]}
  - {at: [400, -5000], waypoints: [{time: 10s, to: [400, -50]}]}
  - {at: [600, 0]}
traffic: [{from: 0, to: 4, start: 5s}]`, 100, 0, 2)
}

// The spare relay has come in time to be known. With no link feedback OLSR goes on using the other for up to 6 s, and
// the source may then have to wait 2 s for a hello. Babel gives a link up when six hellos have been missed, after 26 s.
func testBreakOfALearntRoute(t *testing.T, protocol routing.Definition) {
	onEachMAC(t, protocol, `
duration: 81s
nodes:
  - {at: [0, 0]}
  - {at: [200, 0]}
  - {at: [400, 0], waypoints: [{time: 45s, to: [400, 5000]}]}
  - {at: [400, -5000], waypoints: [{time: 25s, to: [400, -50]}]}
  - {at: [600, 0]}
traffic: [{from: 0, to: 4, start: 20s}]`, 240, 0, map[string]uint64{"olsr": 4 * 8, "dsdv": 2, "babel": 4 * 27}[protocol.Name])
}

// The destination is away for 45 s, longer than any packet is held. The last 20 s of the flow must all arrive.
func testPartition(t *testing.T, protocol routing.Definition) {
	const scenario = `
duration: 101s
nodes: [{at: [0, 0]}, {at: [200, 0]}, {at: [400, 0], waypoints: [{time: 10s, to: [5000, 0]}, {time: 55s, to: [400, 0]}]}]
traffic: [{from: 0, to: 2, start: 5s, stop: 80s}]`
	onEachMAC(t, protocol, scenario, 300, 40, 240)
	run := simtest.Run(t, scenario, "routing.protocol="+protocol.Name, "traffic=[{from: 0, to: 2, start: 5s, stop: 80s}, {from: 0, to: 2, start: 80s}]")
	if late := run.Flows[1]; late["sent"] != "80" || late["lost"] != "0" {
		t.Errorf("after the partition healed, %s of %s were lost", late["lost"], late["sent"])
	}
}

// While its route is sought the flow fills the buffer beyond what the queue holds.
func testRelease(t *testing.T, protocol routing.Definition) {
	if protocol.Name == "olsr" || protocol.Name == "babel" {
		t.Skip("it holds no packets")
	}
	scenario := fmt.Sprintf("duration: %v\ntraffic: [{from: 0, to: 4, rate: 90, size: 64, start: 3s, stop: 6s}]\nnodes:\n", 15*time.Second+learning(protocol))
	for i := range 5 {
		scenario += fmt.Sprintf("- at: [%d, 0]\n", 200*i)
	}
	for _, queue := range []string{"50", "10"} {
		// The sink is away at first, so that even the quickest discovery has a backlog.
		s := simtest.Run(t, scenario, "routing.protocol="+protocol.Name, "radio.queue="+queue, "routing.buffer=400",
			"events=[{time: 0s, action: cut, link: [3, 4]}, {time: 3.55s, action: restore, link: [3, 4]}]").Summary
		if s.Sent != 270 || s.Lost > 0 || *s.DelayP95 < 0.5 {
			t.Errorf("with a queue of %s:\n%v", queue, &s)
		}
	}
}

func testLoops(t *testing.T, protocol routing.Definition) {
	delivered := 0
	for seed := range uint64(10) {
		delivered += rt.Torment(t, protocol.Defaults(), seed, seed%2 == 1, func(n *rt.Network) {
			// OLSR's routes may loop while nodes disagree, and Babel's after a restart. Conform checks that this ends.
			if protocol.Name == "olsr" || protocol.Name == "babel" && seed%2 == 1 {
				n.AfterEvent = nil
			}
			if protocol.IPProtocol != 0 {
				n.OnPacket = func(_ int, packet routing.Packet) {
					if p, err := srcroute.Parse(packet); err != nil || srcroute.Repeats(p.Path()) {
						t.Fatalf("seed %d: at %v a packet's route loops, or cannot be read: %x", seed, n.Clock.Now(), packet)
					}
				}
			}
		})
	}
	if delivered < 1000 {
		t.Errorf("only %d packets arrived, so the routes were hardly used", delivered)
	}
}

// A sample is a routing packet that the protocol itself sent, from node 0 or 2 of a line.
func samples(protocol routing.Definition) (n *rt.Network, packets []routing.Packet) {
	n = rt.NewNetwork(protocol.Defaults(), 4, 1, rt.Graph([2]int{0, 1}, [2]int{1, 2}, [2]int{2, 3}))
	n.Port = cmp.Or(protocol.Port, n.Port)
	n.OnPacket = func(from int, packet routing.Packet) {
		if from%2 == 0 && protocol.TypeOf(packet) != "" {
			packets = append(packets, packet)
		}
	}
	n.Run(3 * time.Second)
	for step := range 12 {
		if step == 8 {
			n.InRange = rt.Graph([2]int{0, 1}, [2]int{1, 2})
		}
		n.Originate(0, 3)
		n.Run(500 * time.Millisecond)
	}
	n.OnPacket, n.InRange = nil, rt.Graph()
	return n, packets
}

func heapSize() int64 {
	runtime.GC()
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	return int64(memory.HeapAlloc)
}

// Real messages, with every address but the victim's swapped for a new one: a flood from ever more strangers.
func testBoundedState(t *testing.T, protocol routing.Definition) {
	n, packets := samples(protocol)
	stranger := rt.Address(100)
	flood := func(count int) int64 {
		for i := range count {
			packet := slices.Clone(packets[i%len(packets)])
			stranger += 4
			for at := 12; at+4 <= len(packet); at++ {
				if address := routing.ReadAddr(packet[at:]); address != rt.Address(1) && address >= rt.Address(0) && address <= rt.Address(3) {
					(stranger + address&3).Append(packet[:at])
					at += 3
				}
			}
			n.Inject(1, packet)
			n.Nodes[1].Protocol.NoRoute(routing.NewDatagram(routing.Header{Source: rt.Address(1), Destination: stranger, TTL: 9}, 9, nil))
			n.Run(time.Microsecond)
		}
		return heapSize()
	}
	before := heapSize()
	filled := flood(60000)
	if grown := flood(60000) - filled; grown > 2<<20 || filled-before > 32<<20 || n.Nodes[1].MalformedMessages > 0 {
		t.Errorf("the first flood took %d kB, and the second %d kB more; %d were malformed", (filled-before)>>10, grown>>10, n.Nodes[1].MalformedMessages)
	}
	if n.Run(20 * time.Minute); len(n.Nodes[1].Protocol.Routes()) > 0 || len(n.Nodes[1].Protocol.Neighbours()) > 0 {
		t.Error("routes or neighbours outlive their use")
	}
}

func testMalformed(t *testing.T, protocol routing.Definition) {
	n, packets := samples(protocol)
	n.Run(20 * time.Minute)
	victim, answers := n.Nodes[1], 0
	n.OnPacket = func(int, routing.Packet) { answers++ }
	for _, packet := range packets {
		before := victim.MalformedMessages
		if n.Inject(1, packet[:len(packet)-1]); victim.MalformedMessages != before+1 || answers > 0 || len(victim.Protocol.Routes()) > 0 {
			t.Fatalf("a %s cut short was not just counted and dropped: %x", protocol.TypeOf(packet), packet)
		}
	}
	// Whatever else damage does, it must not panic, nor stop the node from routing once it has passed.
	random := rand.New(rand.NewPCG(1, 1))
	for range 30000 {
		packet := slices.Clone(packets[random.IntN(len(packets))])
		for range 1 + random.IntN(3) {
			packet[routing.IPHeaderSize+random.IntN(len(packet)-routing.IPHeaderSize)] = byte(random.Uint32() >> random.IntN(32))
		}
		n.Inject(1, packet[:len(packet)-random.IntN(2)*random.IntN(len(packet)-routing.IPHeaderSize)])
		n.Run(time.Millisecond)
	}
	n.Run(20 * time.Minute)
	n.InRange = rt.Graph([2]int{0, 1}, [2]int{1, 2})
	n.Run(3*time.Second + learning(protocol))
	n.Originate(0, 2)
	if n.Run(30 * time.Second); len(n.Nodes[2].Delivered) != 1 {
		t.Error("the node no longer routes")
	}
}
