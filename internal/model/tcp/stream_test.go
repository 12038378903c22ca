package tcp

import (
	"encoding/binary"
	"flag"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"testbed/internal/model/ip"
	"testbed/routing"
	"testbed/units"
)

var seeds = flag.Int("seeds", 150, "how many rough paths to try")

// roughen loses, repeats and reorders segments both ways, each by a chance that is drawn for the path.
func (p *path) roughen(random *rand.Rand) {
	loss, repeat, late := 0.3*random.Float64()*random.Float64(), 0.3*random.Float64(), 0.5*random.Float64()
	latest := time.Millisecond << random.IntN(12)
	p.carry = func(*Segment, bool) (copies []time.Duration) {
		for more := random.Float64() >= loss; more; more = random.Float64() < repeat {
			if copies = append(copies, oneWay); random.Float64() < late {
				copies[len(copies)-1] += time.Duration(random.Int64N(int64(latest)))
			}
		}
		return copies
	}
}

// checkState holds the sender's counts to its segments, and what both ends keep to the receiver's window.
func (p *path) checkState() {
	s, recount := p.sender, flight{}
	for _, g := range s.segments {
		recount.mark(new(sent), g.sacked, g.lost, g.resending)
	}
	if recount.sacked != s.sacked || recount.lost != s.lost || recount.resending != s.resending || s.inNetwork() < 0 {
		p.t.Fatalf("the counts are %+v, and should be %+v", s.flight, recount)
	}
	if s.next > s.edge || s.Unsent() > 100<<10 || int64(len(s.segments)) > s.next-s.acked || len(s.writeEnds) > int(s.Unsent()) {
		p.t.Fatalf("the sender keeps %d bytes, %d segments and %d writes, with a window of %d", len(s.stream), len(s.segments), len(s.writeEnds), s.edge-s.acked)
	}
	if r := p.receiver; r != nil {
		end := r.next
		for _, piece := range r.early {
			if piece.start <= end {
				p.t.Fatalf("an early piece at %d touches what ends at %d", piece.start, end)
			}
			end = piece.end()
		}
		if end > r.edge || r.edge-r.next > largestWindow+1<<scale || len(r.recent) > mostBlocks+1 {
			p.t.Fatalf("the receiver keeps %d bytes, with a window of %d", end-r.next, r.edge-r.next)
		}
	}
}

func TestEachByteArrivesOnceAndInOrder(t *testing.T) {
	var resent uint64
	for seed := range uint64(*seeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 0))
			largest, window := int64(64)<<random.IntN(11), units.Bytes(1000)<<random.IntN(12)
			p := newPath(t, 200e3, Dialling{NewReno: seed%2 == 0, Segment: []units.Bytes{0, 0, 200}[seed%3], Window: window})
			p.message = func() int64 { return 1 + random.Int64N(largest) }
			p.changed = func() {
				if sent := p.sender.next - p.sender.acked; sent > max(int64(window), full) {
					t.Fatalf("%d bytes are on their way, with a window of %d", sent, window)
				}
				p.checkState()
			}
			p.roughen(random)
			p.finish()
			resent += p.sender.Retransmissions
		})
	}
	if resent < uint64(*seeds) {
		t.Errorf("only %d segments were sent again", resent)
	}
}

// A hole that stays open must not make either end keep more than the largest window.
func TestMemoryIsBoundedBehindAHole(t *testing.T) {
	p, most := newPath(t, 20e6, Dialling{}), 0
	p.carry = func(g *Segment, forward bool) []time.Duration {
		if forward && numberOf(g) == 5000 && p.clock.Now() < time.Minute {
			return nil
		}
		return once
	}
	p.changed = func() { most = max(most, len(p.sender.stream)) }
	if p.finish(); most < largestWindow/2 || most > largestWindow+32<<10 {
		t.Errorf("the sender kept %d bytes", most)
	}
}

// Either end may be handed any segment: a user's protocol can deliver what it likes.
func FuzzSegments(f *testing.F) {
	f.Add((&Segment{Seq: first + 2000, Ack: first + 3000, Flags: ACK, BlockCount: 1, Blocks: [3]Block{{first + 4000, 9000}}}).Packet(header).Body().Payload)
	f.Add((&Segment{Seq: first, Ack: first + 1, Flags: SYN | ACK, MSS: 1}).Packet(header).Body().Payload)
	f.Fuzz(func(t *testing.T, raw []byte) {
		packet := ip.Packet(routing.NewPacket(routing.Header{Protocol: Protocol}, raw))
		Refused(ip.Packet(routing.NewPacket(routing.Header{Protocol: routing.ProtocolICMP}, raw)))
		if len(raw) >= headerSize {
			clear(packet.Body().Payload[16:18])
			binary.BigEndian.PutUint16(packet.Body().Payload[16:], packet.Checksum())
		}
		g, ok := Parse(packet)
		if !ok {
			return
		}
		p := newPath(t, 50e3, Dialling{})
		p.clock.Advance(3 * oneWay)
		p.receiver.read = func([]byte) {}
		p.sender.Receive(&g)
		p.receiver.Receive(&g)
		p.clock.Advance(time.Minute)
		p.checkState()
	})
}
