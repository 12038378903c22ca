package tcp

import (
	"cmp"
	"slices"
	"time"

	"testbed/internal/model/clock"
)

const (
	firstWindow   = 65160
	largestWindow = 3 << 20
	ackDelay      = 40 * time.Millisecond
	quickAcks     = 16 // at the start, and after anything odd
	synAckRetries = 5
)

// A Receiver is the end that accepts a connection. Its application reads everything as soon as it is in order.
type Receiver struct {
	end      End
	read     func([]byte)
	from, to uint16
	peer     uint32 // the sender's first sequence number
	size     int64  // the most that a segment may hold
	outgoing Segment

	open    bool
	retries int
	timer   *clock.Timer // for the SYN-ACK, and then for a delayed acknowledgement

	next, reported int64 // the first place that is missing; what was last acknowledged
	edge           int64
	window         int64
	early          []piece // in order, and apart from each other
	recent         []int64 // a place in each of the blocks to report, latest first

	echo      uint32
	largest   int // payload seen
	quick     int
	lastHeard time.Duration
}

type piece struct {
	start int64
	data  []byte
}

func (p *piece) end() int64 { return p.start + int64(len(p.data)) }

// Accept answers a SYN. The bytes given to read are valid only during the call.
func Accept(end End, syn *Segment, read func([]byte)) *Receiver {
	r := &Receiver{
		end: end, read: read, from: syn.To, to: syn.From, peer: syn.Seq, echo: syn.Stamp, size: int64(min(syn.MSS, end.mss())) - stampsSize,
		edge: firstWindow, window: firstWindow, quick: quickAcks, largest: 536, lastHeard: end.Clock.Now(),
	}
	r.timer = end.Clock.NewTimer(func() {
		if r.open {
			r.acknowledge(nil)
		} else if r.retries++; r.retries <= synAckRetries {
			r.answer()
		}
	})
	r.answer()
	return r
}

// Close stops the receiver's timer.
func (r *Receiver) Close() { r.timer.Stop() }

func (r *Receiver) answer() {
	now := r.end.Clock.Now()
	r.end.Send(&Segment{From: r.from, To: r.to, Seq: r.end.Initial, Ack: r.peer + 1, Flags: SYN | ACK, Window: firstWindow, MSS: r.end.mss(), Stamp: stampAt(now), Echo: r.echo})
	r.timer.Set(now + firstTimeout<<r.retries)
}

// Receive takes a segment from the other end.
func (r *Receiver) Receive(g *Segment) {
	if g.Flags&SYN != 0 {
		if !r.open && g.Seq == r.peer {
			r.echo = g.Stamp
			r.answer()
		}
		return
	}
	if g.Flags&ACK == 0 || g.Ack != r.end.Initial+1 {
		return
	} else if !r.open {
		r.open = true
		r.timer.Stop()
	}
	p := piece{unwrap(g.Seq, r.peer, r.next), g.Payload}
	if p.start <= r.reported && int32(g.Stamp-r.echo) > 0 {
		r.echo = g.Stamp
	}
	if len(p.data) == 0 {
		return
	}
	now, inOrder := r.end.Clock.Now(), p.start == r.next && len(r.early) == 0
	twice := r.repeated(p)
	if twice != nil || now-r.lastHeard > leastTimeout {
		r.quick = quickAcks
	}
	r.lastHeard, r.largest = now, max(r.largest, len(p.data))
	if p.end() <= r.edge {
		r.store(p)
	}
	// A reader that has emptied the socket at the end of a write acknowledges at once, so only long writes are delayed.
	ended := g.Flags&PSH != 0 || len(p.data) < r.largest
	if !inOrder || ended || r.quick > 0 || r.next-r.reported > int64(r.largest) {
		r.acknowledge(twice)
	} else {
		r.timer.Set(now + ackDelay)
	}
}

// around finds the first early piece that ends at or after a place.
func (r *Receiver) around(place int64) int {
	i, _ := slices.BinarySearchFunc(r.early, place, func(p piece, place int64) int { return cmp.Compare(p.end(), place) })
	return i
}

// repeated is the first part of a piece that has arrived before, or nil.
func (r *Receiver) repeated(p piece) *Block {
	start, end := p.start, min(p.end(), r.next)
	if i := r.around(p.start + 1); start >= end && i < len(r.early) {
		start, end = max(p.start, r.early[i].start), min(p.end(), r.early[i].end())
	}
	if start >= end {
		return nil
	}
	return &Block{wrap(start, r.peer), wrap(end, r.peer)}
}

func (r *Receiver) store(p piece) {
	if p.start > r.next {
		r.keep(p)
		return
	}
	for r.deliver(p); len(r.early) > 0 && r.early[0].start <= r.next; r.early = slices.Delete(r.early, 0, 1) {
		r.deliver(r.early[0])
	}
}

func (r *Receiver) deliver(p piece) {
	if p.end() > r.next {
		fresh := p.data[r.next-p.start:]
		r.next, r.window = p.end(), min(r.window+2*int64(len(fresh)), largestWindow)
		r.read(fresh)
	}
}

// keep joins an early piece to those that it touches.
func (r *Receiver) keep(p piece) {
	i := r.around(p.start)
	if i == len(r.early) || r.early[i].start > p.start {
		r.early = slices.Insert(r.early, i, piece{start: p.start})
	}
	into := &r.early[i]
	join := func(other piece) {
		into.data = append(into.data, other.data[min(into.end()-other.start, int64(len(other.data))):]...)
	}
	for join(p); i+1 < len(r.early) && r.early[i+1].start <= into.end(); r.early = slices.Delete(r.early, i+1, i+2) {
		join(r.early[i+1])
	}
	r.recent = slices.DeleteFunc(r.recent, func(place int64) bool { return place >= into.start && place < into.end() || place < r.next })
	r.recent = slices.Insert(r.recent[:min(len(r.recent), mostBlocks)], 0, p.start)
}

func (r *Receiver) acknowledge(twice *Block) {
	r.timer.Stop()
	r.reported, r.quick = r.next, max(r.quick-1, 0)
	offer := (max(r.window, r.edge-r.next) + 1<<scale - 1) >> scale
	r.edge = r.next + offer<<scale
	g := &r.outgoing
	*g = Segment{
		From: r.from, To: r.to, Seq: r.end.Initial + 1, Ack: wrap(r.next, r.peer), Flags: ACK, Window: uint16(offer),
		Stamp: stampAt(r.end.Clock.Now()), Echo: r.echo,
	}
	if twice != nil {
		g.Blocks[0], g.BlockCount = *twice, 1
	}
	for _, place := range r.recent {
		if place >= r.next && g.BlockCount < mostBlocks {
			p := &r.early[r.around(place+1)]
			g.Blocks[g.BlockCount] = Block{wrap(p.start, r.peer), wrap(p.end(), r.peer)}
			g.BlockCount++
		}
	}
	r.end.Send(g)
}
