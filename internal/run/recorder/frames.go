package recorder

import (
	"time"

	"testbed/internal/model/ethernet"
	"testbed/internal/model/forward"
	"testbed/internal/model/mac"
	"testbed/routing"
	"testbed/units"
)

// This file takes what the medium and the routers report of frames.

// Sent implements mac.Listener.
func (r *Recorder) Sent(now time.Duration, frame *mac.Frame) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	defer r.guard(now, frame.From)
	if r.capture != nil {
		r.capture.Write(now, frame.From, frame.Data)
	}
	node := &r.nodes[frame.From]
	if kind, size := r.controlType(frame); kind != "" {
		node.CountControl(kind, size)
		r.totals.Control.Packets++
		r.totals.Control.Bytes += uint64(size)
		if kind == routing.Request && r.Camera != nil {
			r.Camera.Trails.Request(now, frame.From)
		}
		return
	}
	r.noteUnmatched(frame)
	packet, ok := ethernet.Packet(frame)
	if !ok {
		return
	}
	broadcast := frame.To == mac.Broadcast
	ours := r.ledger.sent(now, packet, frame.From, broadcast)
	if broadcast && !ours {
		return
	}
	if broadcast {
		r.flooded.Store(true)
	}
	node.CountData(ethernet.Address(frame.From), routing.Traffic{Source: packet.Source(), Outgoing: true})
	r.dataBytes += uint64(packet.Size())
	r.trail(now, frame, packet)
}

// data returns the packet in a frame, if it is IPv4 and not a control packet.
func (r *Recorder) data(frame *mac.Frame) (routing.Packet, bool) {
	packet, ok := ethernet.Packet(frame)
	kind, _ := r.controlType(frame)
	return packet, ok && kind == ""
}

// Received implements mac.Listener.
func (r *Recorder) Received(now time.Duration, node int, frame *mac.Frame, _ units.Watts) {
	forIt := frame.To == node || frame.To == mac.Broadcast && r.flooded.Load()
	if r.capture == nil && !forIt {
		return
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	defer r.guard(now, node)
	if r.capture != nil {
		r.capture.Write(now, node, frame.Data)
	}
	packet, ok := r.data(frame)
	if !ok || !forIt {
		return
	}
	taken, why := r.arrival(node, frame, packet)
	if !taken {
		return
	}
	r.nodes[node].CountData(ethernet.Address(node), routing.Traffic{Destination: packet.Destination()})
	r.ledger.received(now, packet, frame.From, node)
	if why != "" {
		r.drop(now, node, packet, why)
	}
}

// arrival works out whether a node takes a data packet, and whether it loses it at once: a kernel does not say.
func (r *Recorder) arrival(node int, frame *mac.Frame, packet routing.Packet) (taken bool, why routing.DropReason) {
	rules := &r.rules[node]
	action := rules.Decide(packet, ethernet.Addressing(frame, node))
	if r.routings[node].External == nil {
		return action != forward.Ignore, action.Loss()
	}
	if packet.Source() == rules.Self && frame.To == node { // Linux, as it comes, takes no packet from its own address
		return true, Loop
	}
	return true, action.Loss() // a daemon may read even what its kernel ignores
}

// Missed implements mac.Listener.
func (r *Recorder) Missed(now time.Duration, node int, frame *mac.Frame, why mac.Loss) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	defer r.guard(now, frame.From)
	if packet, ok := r.data(frame); ok {
		r.ledger.received(now, packet, frame.From, node)
		r.drop(now, node, packet, routing.DropReason(why))
	}
}

// Lost implements mac.Listener.
func (r *Recorder) Lost(now time.Duration, frame *mac.Frame, why mac.Loss) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	defer r.guard(now, frame.From)
	if why == mac.QueueFull {
		r.nodes[frame.From].QueueDrops++
	}
	if packet, ok := r.data(frame); ok {
		r.drop(now, frame.From, packet, routing.DropReason(why))
	}
}

// Dropped records that a router gave a data packet up. The packet's first bytes are enough.
func (r *Recorder) Dropped(now time.Duration, node int, packet routing.Packet, why routing.DropReason) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	defer r.guard(now, node)
	r.drop(now, node, packet, why)
}

func (r *Recorder) drop(now time.Duration, node int, packet routing.Packet, why routing.DropReason) {
	r.countDrop(node, why)
	r.ledger.dropped(now, node, packet, why)
}

func (r *Recorder) countDrop(node int, why routing.DropReason) {
	n := &r.nodes[node]
	if n.Drops == nil {
		n.Drops = map[routing.DropReason]uint64{}
	}
	n.Drops[why]++
}

// Queued implements mac.Listener.
func (r *Recorder) Queued(node, length int) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.nodes[node].Queued = length
}

// QueuePolled takes the state of a queue that the kernel keeps, whose drops are known only by their number.
func (r *Recorder) QueuePolled(node, length int, drops uint64) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	n := &r.nodes[node]
	n.Queued, n.QueueDrops = length, max(n.QueueDrops, drops)
}

// Collided implements mac.Listener.
func (r *Recorder) Collided(node int) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.nodes[node].Collisions++
}
