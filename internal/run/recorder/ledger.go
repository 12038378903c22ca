package recorder

import (
	"encoding/binary"
	"math"
	"net/netip"
	"slices"
	"time"

	"testbed/internal/model/ip"
	"testbed/internal/model/tcp"
	"testbed/internal/run/paged"
	"testbed/internal/run/plan"
	"testbed/internal/run/results"
	"testbed/internal/run/spread"
	"testbed/routing"
	"testbed/topo"
)

// Port is the UDP and TCP port of the scenario's flows.
const Port = 7654

// A Label begins each application packet: its flow's number and its own, four bytes each.
type Label struct{ Flow, Packet uint32 }

// LabelSize is the length of a label.
const LabelSize = 8

// Put writes the label at the start of a payload.
func (l Label) Put(payload []byte) {
	binary.BigEndian.PutUint32(payload, l.Flow)
	binary.BigEndian.PutUint32(payload[4:], l.Packet)
}

// ReadLabel reads the label of a payload.
func ReadLabel(payload []byte) (Label, bool) {
	if len(payload) < LabelSize {
		return Label{}, false
	}
	return Label{binary.BigEndian.Uint32(payload), binary.BigEndian.Uint32(payload[4:])}, true
}

// Whereabouts is where a packet was last seen: at a node, or leaving it.
type Whereabouts struct {
	Node   int
	OnLink bool
}

// A ledger follows every application packet from its send to its delivery or its loss.
type ledger struct {
	tracer
	history history
	watch   *lossWatch // nil unless a camera shows losses

	plan    *plan.Plan
	wrapper routing.Definition // the source-routed protocol, if a node runs one
	flows   []paged.List[fate]
	reasons []routing.DropReason // a fate holds an index, to stay small; 0 is none
	// Only the first piece of a datagram has its label. The others are known by their IP header.
	pieces map[pieceKey]Label
	// A later piece may be lost before the first has been seen.
	early map[pieceKey]pieceLoss
}

type pieceLoss struct {
	at     time.Duration
	node   int16
	reason uint8
}

type pieceKey struct {
	source, destination netip.Addr
	id                  uint32
}

type fate struct {
	sent      time.Duration
	last      time.Duration // of the latest news: if delivered, the delivery
	path      pathID
	node      int16
	shortest  uint16 // hops when it was sent; 0 if it had no path
	reason    uint8
	onLink    bool
	broadcast bool // it was last seen leaving as one
	delivered bool
	inPieces  bool
	showing
}

func newLedger(p *plan.Plan) ledger {
	l := ledger{
		tracer: newTracer(), history: newHistory(p), plan: p, flows: make([]paged.List[fate], len(p.Flows)),
		reasons: []routing.DropReason{""}, pieces: map[pieceKey]Label{}, early: map[pieceKey]pieceLoss{},
	}
	for _, r := range p.Routings() {
		if r.Protocol.Unwrap != nil {
			l.wrapper = r.Protocol
		}
	}
	return l
}

// Originated records an application's send, and returns the label to put on the packet.
func (r *Recorder) Originated(now time.Duration, flow int) Label {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.plan.Flows[flow].ForMany() {
		return Label(r.spread.Originated(now, flow, r.worldAt(now)))
	}
	packets := &r.ledger.flows[flow]
	f := fate{sent: now, last: now, node: int16(r.plan.Flows[flow].From), shortest: r.ledger.fewestHops(flow, now)}
	r.ledger.history.lastSend = max(r.ledger.history.lastSend, now)
	if r.plan.Flows[flow].Type != topo.TCP {
		f.path = r.ledger.extend(0, int(f.node))
	}
	packets.Append(f)
	r.totals.Sent++
	if r.ledger.counts(&f) {
		r.measured.Sent++
	}
	return Label{uint32(flow), uint32(packets.Len() - 1)}
}

// Unroutable records that the sender's own kernel refused a packet for want of a route.
func (r *Recorder) Unroutable(label Label) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.countDrop(r.plan.Flows[label.Flow].From, routing.NoRoute)
	if f := r.ledger.find(label); f != nil {
		f.reason = r.ledger.code(routing.NoRoute)
		r.ledger.changed(label, f)
	} else if m := r.spread.Find(spread.ID(label)); m != nil {
		r.spread.Dropped(m, r.plan.Flows[label.Flow].From, routing.NoRoute)
	}
}

// Delivered records that a node's application read a packet. A duplicate counts once.
func (r *Recorder) Delivered(now time.Duration, node int, label Label) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.spread.Has(label.Flow) {
		r.deliverBroadcast(now, node, label)
		return
	}
	f := r.ledger.find(label)
	if f == nil || f.delivered || !slices.Contains(r.plan.Flows[label.Flow].To, node) {
		return
	}
	now = max(now, f.sent) // the two are read from the clock in different ways
	flow := &r.plan.Flows[label.Flow]
	// A node that is off keeps its kernel, and netem hands it the frames that were on their way.
	if why := routing.DropReason(r.ledger.history.silence(node, now)); why != "" && flow.Type != topo.TCP {
		r.countDrop(node, why)
		r.ledger.lose(label, f, pieceLoss{now, int16(node), r.ledger.code(why)})
		return
	}
	f.delivered, f.last, f.node = true, now, int16(node)
	if r.ledger.wrapper.Beside != nil { // its frames were for everybody
		r.nodes[node].Delivered++
	}
	r.ledger.changed(label, f)
	if flow.Type == topo.TCP {
		r.ledger.wholePath(f, flow)
	} else {
		r.ledger.follow(label, f, node)
	}
	r.nodes[node].Delay.Add(now - f.sent)
	r.totals.deliver(flow.Size, now-f.sent)
	if r.ledger.counts(f) {
		r.measured.deliver(flow.Size, now-f.sent)
		r.packets.arrived(label)
	}
}

// Resent records what a TCP flow had to send again since the warm-up.
func (r *Recorder) Resent(flow int, counts tcp.Counts, timeoutsKnown bool) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	resends := results.Resends{Retransmissions: new(float64(counts.Retransmissions))}
	if timeoutsKnown {
		resends.Timeouts = new(float64(counts.Timeouts))
	}
	r.resends[flow] = resends
}

func (l *ledger) find(label Label) *fate {
	if int(label.Flow) >= len(l.flows) || int(label.Packet) >= l.flows[label.Flow].Len() {
		return nil
	}
	return l.flows[label.Flow].At(int(label.Packet))
}

// counts is false for a packet of the warm-up.
func (l *ledger) counts(f *fate) bool { return f.sent >= l.plan.Warmup }

func (l *ledger) unwrap(packet ip.Packet) ip.Packet {
	if protocol := &l.wrapper; protocol.Unwrap != nil && !packet.Is6() && routing.Packet(packet).Protocol() == protocol.IPProtocol {
		return ip.Packet(protocol.Unwrap(routing.Packet(packet)))
	}
	return packet
}

// identify returns the application packet of which this is the whole or a piece. If it is an unknown later piece, the
// key is what the first will be known by.
func (l *ledger) identify(packet ip.Packet) (_ Label, _ *fate, later *pieceKey) {
	body := packet.Body()
	payload, _ := body.UDP(Port)
	label, known := ReadLabel(payload)
	if body.Offset > 0 {
		later = &pieceKey{packet.Source(), packet.Destination(), body.ID}
		label, known = l.pieces[*later]
	}
	f := l.find(label)
	if !known || f == nil || packet.Source() != l.plan.Source(&l.plan.Flows[label.Flow]) {
		return label, nil, later
	} else if body.Offset > 0 && f.delivered { // the ID may have come round again
		return label, f, later
	}
	if body.Offset == 0 && body.More {
		key := pieceKey{packet.Source(), packet.Destination(), body.ID}
		l.pieces[key], f.inPieces = label, true
		if loss := l.early[key]; loss.reason != 0 && f.reason == 0 && !f.delivered {
			l.lose(label, f, loss)
		}
		delete(l.early, key)
	}
	return label, f, nil
}

// sent reports whether the packet is one of a flow's.
func (l *ledger) sent(now time.Duration, packet ip.Packet, node int, broadcast bool) bool {
	label, f, _ := l.identify(l.unwrap(packet))
	if l.sighted(now, label, f, Whereabouts{Node: node, OnLink: true}) {
		f.broadcast = broadcast
	}
	return f != nil
}

func (l *ledger) received(now time.Duration, packet ip.Packet, from, to int) {
	packet = l.unwrap(packet)
	if label, f, _ := l.identify(packet); f == nil {
		l.segmentHopped(now, packet, from, to)
	} else if l.wrapper.Beside != nil {
		l.copied(now, label, f, from, to)
	} else {
		l.sighted(now, label, f, Whereabouts{Node: to})
		l.hopped(label, f, from, to)
	}
}

// sighted clears an earlier loss, since the packet has been sent again; but one piece's progress does not undo
// the loss of another. News from different goroutines may come out of order, and then the later time wins.
func (l *ledger) sighted(now time.Duration, label Label, f *fate, where Whereabouts) (latest bool) {
	if f == nil || f.delivered || now < f.last || f.inPieces && f.reason != 0 {
		return false
	}
	f.last, f.node, f.onLink, f.reason = now, int16(where.Node), where.OnLink, 0
	l.changed(label, f)
	return true
}

func (l *ledger) code(why routing.DropReason) uint8 {
	reason := slices.Index(l.reasons, why)
	if reason < 0 && len(l.reasons) <= math.MaxUint8 {
		reason, l.reasons = len(l.reasons), append(l.reasons, why)
	}
	return uint8(max(reason, 0))
}

func (l *ledger) dropped(now time.Duration, node int, packet ip.Packet, why routing.DropReason) {
	loss := pieceLoss{now, int16(node), l.code(why)}
	switch label, f, later := l.identify(l.unwrap(packet)); {
	case later != nil:
		l.early[*later] = loss
	case f == nil || f.delivered:
	case f.inPieces && f.reason != 0: // what follows the first piece's loss is only its consequence
	default:
		l.lose(label, f, loss)
	}
}

func (l *ledger) lose(label Label, f *fate, loss pieceLoss) {
	f.last, f.node, f.reason = max(f.last, loss.at), loss.node, loss.reason
	l.follow(label, f, int(loss.node))
	l.changed(label, f)
}
